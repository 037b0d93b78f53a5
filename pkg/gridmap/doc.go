// Package gridmap holds the walls of a ROS occupancy map, and answers what a simulator
// asks of them: how far a ray travels, and how deep a point lies in a wall.
//
// [Load] reads a map as Nav2's map server does: a YAML file that names a PGM, PNG or BMP
// image. Cells that are occupied are walls. Free cells, unknown cells and everything
// beyond the image's edge are open floor.
//
// A [Map] is immutable, so any number of goroutines may share one. Positions are in the
// map frame, in metres.
package gridmap
