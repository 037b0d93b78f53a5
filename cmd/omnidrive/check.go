package main

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/check"
	"omnidrive/internal/plot/figure"
)

var _ = register(newCheckCommand)

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check ROBOT",
		Short: "Say whether a robot's layout works, and what it can do",
		Long: `Say whether a robot's layout works, and give its top speed and acceleration in
each direction, with any effective track, turning radius and steering ranges.
If it is not controllable, say why, and exit with status 1.`,
		Example: "  omnidrive check mecanum --plot mecanum.png\n  omnidrive check rover.yaml --json -p robot.body.mass:=45 -p floor_friction:=0.5",
		Args:    operands("ROBOT"),
	}
	loader, asJSON, plot := takesRobot(cmd, "floor_friction"), addJSONFlag(cmd), addPlotFlag(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		file, err := loader.load(args[0])
		if err != nil {
			return err
		}
		friction, err := file.floorFriction()
		if err != nil {
			return err
		}
		report, err := check.Of(file.robot, friction)
		if err != nil {
			return err
		}
		if *asJSON {
			if report.Warning != "" {
				warn(cmd, report.Warning)
			}
			err = json.NewEncoder(cmd.OutOrStdout()).Encode(report)
		} else {
			_, err = fmt.Fprint(cmd.OutOrStdout(), report)
		}
		if err == nil && *plot != "" {
			picture := report.Picture()
			err = figure.Save(*plot, 160+440*len(picture), 540, picture)
		}
		if fault := file.robot.Controllability().Err(); err == nil && fault != nil {
			return fmt.Errorf("%s: %w", args[0], fault)
		}
		return err
	}
	return cmd
}
