package main

import (
	"github.com/spf13/cobra"

	"omnidrive/internal/cli/urdf"
)

var _ = register(newURDFCommand)

func newURDFCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "urdf ROBOT",
		Short: "Write the robot as a URDF, for robot_state_publisher and RViz",
		Long: `Write the robot as a URDF, for robot_state_publisher and RViz.

It has the body, wheels, steering, casters and sensors. Its root link is
base_frame_id, and its joints and sensor frames have the names that the nodes
use. omnidrive import reads it back to the same robot.`,
		Example: `  omnidrive urdf mecanum > mecanum.urdf
  omnidrive urdf robot.yaml -p base_frame_id:=base_footprint`,
		Args: operands("ROBOT"),
	}
	loader := takesRobot(cmd, "base_frame_id")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := loader.load(args[0])
		if err != nil {
			return err
		}
		base := "base_link"
		// Odometry is the node that publishes the base frame.
		if s, ok := file.settings("odometry")["base_frame_id"]; ok {
			if base, err = s.Word(); err != nil {
				return err
			}
		}
		data, err := urdf.Write(file.robot, base)
		if err != nil {
			return err
		}
		_, err = cmd.OutOrStdout().Write(data)
		return err
	}
	return cmd
}
