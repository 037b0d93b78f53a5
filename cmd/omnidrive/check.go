package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/go-gl/mathgl/mgl64"
	"github.com/spf13/cobra"

	"omnidrive/internal/cli/check"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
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
		if base, external := file.robot.External(); external {
			if *plot != "" {
				warn(cmd, "--plot has no effect, since an external base has no wheels to draw")
			}
			return checkExternal(cmd.OutOrStdout(), file.robot, base, friction, *asJSON)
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

// checkExternal says the little that is known of a base which gives only its own odometry.
func checkExternal(out io.Writer, robot *model.Robot, base model.External, friction float64, asJSON bool) error {
	mobility, moves := 2, "drive and turn, but not move sideways"
	if base.Holonomic {
		mobility, moves = 3, "move any way while it turns"
	}
	if asJSON {
		unknown := check.Bound(math.NaN())
		return json.NewEncoder(out).Encode(check.Report{
			Name: robot.Name(), Mobility: mobility, Rank: mobility, Holonomic: base.Holonomic, Controllable: true,
			Reason: robot.Controllability().Reason, FloorFriction: friction, TurningRadius: unknown, EffectiveTrack: unknown, TrackMultiplier: unknown,
			Wheels: []string{}, PassiveWheels: []string{}, Jacobian: []mgl64.Vec3{}, Directions: []check.Direction{}, Steering: []check.SteeringJoint{},
		})
	}
	_, err := fmt.Fprintf(out, "The robot is an external base: it has a controller of its own, and gives only its odometry.\n"+
		"By robot.holonomic it can %s (%d degrees of freedom).\n\n"+
		"Its wheels are unknown, and so are its top speed and acceleration. The odometry node, replay, calibrate, export and nav2 serve it.\n", moves, mobility)
	return err
}
