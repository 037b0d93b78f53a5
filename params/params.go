// Package params holds the example robot files that are built into the command line.
package params

import "embed"

//go:embed mecanum.yaml omni3.yaml differential.yaml skid_steer.yaml swerve.yaml ackermann.yaml tricycle.yaml bicycle.yaml
var files embed.FS

// Examples returns the names of the example robots.
func Examples() []string {
	return []string{"mecanum", "omni3", "differential", "skid_steer", "swerve", "ackermann", "tricycle", "bicycle"}
}

// Example returns the robot file of the named example, and false if there is none.
func Example(name string) ([]byte, bool) {
	data, err := files.ReadFile(name + ".yaml")
	return data, err == nil
}
