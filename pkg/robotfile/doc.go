// Package robotfile reads, checks and writes robot files.
//
// A robot file is an ordinary ROS 2 parameter file whose parameters under
// "robot" describe the body and the wheels; docs/robot-file.md lists the keys.
// The nodes and the command line load it with this same code, so a file means
// the same to all of them.
//
// [Load] and [Parse] return a model. Each line of their errors gives the file,
// the line, the key and a remedy. Their warnings are about values that are
// allowed but probably wrong, such as a radius in millimetres: show them.
//
// [Update] puts a changed model back into the text of its file, and keeps the
// other settings and the comments. [Write] saves such a text.
package robotfile
