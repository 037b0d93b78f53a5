package main

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/importer"
	"omnidrive/pkg/robotfile"
)

var _ = register(newImportCommand)

func newImportCommand() *cobra.Command {
	var options importer.Options
	cmd := &cobra.Command{
		Use:   "import FILE...",
		Short: "Write a robot file from ros2_controllers' settings, a URDF, or both",
		Long: `Write a robot file from ros2_controllers' settings, a URDF, or both.

The settings are those of mecanum_drive_controller, omni_wheel_drive_controller,
diff_drive_controller, tricycle_controller, or the bicycle, tricycle or Ackermann
steering controller. They give the wheels, which then turn as that controller
turned them, and the limits, frames and timeout. A URDF adds the masses,
inertias, torque limits and sensors; alone, it gives the wheels and steering too.
The file's opening comment says what was assumed, what is missing, and which
settings are not carried over.

--bringup writes all that the swap needs into a folder: robot.yaml, the settings
of the controllers that forward the commands, and a launch file with the old
controller's topics.`,
		Example: `  omnidrive import controllers.yaml robot.urdf --out robot.yaml
  omnidrive import controllers.yaml robot.urdf --bringup my_robot
  omnidrive import robot.urdf --wheel-type mecanum --radius 0.05 > robot.yaml`,
		Args: operands("FILE..."),
	}
	out := cmd.Flags().String("out", "", "write the robot file to `ROBOT`, not to standard output")
	bringup := cmd.Flags().String("bringup", "", "write the robot file, ros2_control's settings and a launch file into `FOLDER`")
	force := cmd.Flags().Bool("force", false, "replace the files of --out or --bringup if they exist")
	wheelType := addChoiceFlag(cmd, "wheel-type", "for a URDF alone: the wheels' `TYPE`", "auto", importer.Mecanum, importer.Omni, importer.Conventional)
	addImportOptions(cmd, &options)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *out != "" && *bringup != "" {
			return usageErrorf("--bringup writes the robot file too; leave out --out")
		}
		if err := writes(cmd, output{flag: "--out", path: *out}); err != nil {
			return err
		}
		options.Bringup, options.Distro = *bringup != "", os.Getenv("ROS_DISTRO")
		inputs := make([]importer.Input, len(args))
		for i, name := range args {
			var err error
			if inputs[i], err = importer.ReadInput(name); err != nil {
				return err
			}
		}
		if *wheelType != "auto" {
			options.WheelType = *wheelType
		}
		result, err := importer.Import(inputs, options)
		if err != nil {
			return err
		}
		switch {
		case options.Bringup:
			err = writeBringup(cmd, *bringup, result.Files, *force)
		case *out == "":
			_, err = cmd.OutOrStdout().Write(result.File)
		default:
			err = robotfile.Write(*out, result.File, *force)
		}
		if err == nil {
			reportImport(cmd, result, *out, *bringup)
		}
		return err
	}
	return cmd
}

func addImportOptions(cmd *cobra.Command, options *importer.Options) {
	flags := cmd.Flags()
	flags.StringVar(&options.Controller, "controller", "", "the `NAME` of the drive controller, if the settings have several")
	flags.StringSliceVar(&options.Wheels, "wheels", nil, "for a URDF alone: the driven wheels' `JOINTS`, with commas between")
	flags.Func("radius", "for a URDF alone: the wheels' radius in `METRES`", func(s string) (err error) {
		if options.Radius, err = strconv.ParseFloat(s, 64); err != nil || !(options.Radius > 0) || math.IsInf(options.Radius, 0) {
			return errors.New("give a number of metres above 0, such as 0.05")
		}
		return nil
	})
}

// writeBringup writes files into a folder, or none if one of them is in the way or cannot be written.
func writeBringup(cmd *cobra.Command, folder string, files []importer.Input, force bool) error {
	contents := map[string][]byte{}
	for _, f := range files {
		contents[f.Name] = f.Data
	}
	return writeFolder(cmd, "--bringup", folder, contents, force)
}

func reportImport(cmd *cobra.Command, result *importer.Result, out, bringup string) {
	say(cmd, "%s has the wheels %s", result.Robot.Name(), strings.Join(result.Robot.WheelNames(), ", "))
	if r := result.Robot; r.NumSteering() > 0 {
		say(cmd, "it steers by %s", strings.Join(r.JointNames()[r.NumWheels():], ", "))
	}
	for _, note := range result.Assumed {
		say(cmd, "assumed: %s", note)
	}
	for _, note := range result.Missing {
		say(cmd, "missing: %s", note)
	}
	for _, note := range result.Dropped {
		say(cmd, "not carried over: %s", note)
	}
	warn(cmd, result.Warnings...)
	for _, f := range result.Files {
		say(cmd, "wrote %s", filepath.Join(bringup, f.Name))
	}
	if bringup != "" {
		say(cmd, "next: omnidrive check %s, and then the steps at the top of the launch file", filepath.Join(bringup, result.Files[0].Name))
	}
	if out != "" {
		say(cmd, "wrote %s; next: omnidrive check %[1]s", out)
	}
}
