package main

import (
	"github.com/spf13/cobra"

	"omnidrive/internal/cli/importer"
)

// warnOfGuessedFootprint says if a robot's footprint is not one that somebody gave: there is none, or import guessed it.
func warnOfGuessedFootprint(cmd *cobra.Command, file *robotFile) {
	settings, origin := file.settings("controller"), "the box around the wheels"
	for _, key := range []string{"robot.footprint.length", "robot.footprint.radius"} {
		s, given := settings[key]
		if given && (s.Origin.File != file.name || !importer.HasGuessedFootprint(file.data)) {
			return
		} else if given {
			origin = "from omnidrive import"
		}
	}
	warn(cmd, file.name+": the footprint is only a guess, "+origin+", and Nav2 keeps only that clear of obstacles; measure the robot, and give robot.footprint")
}
