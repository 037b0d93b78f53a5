package main

import (
	"errors"
	"math"
	"os"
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
The file's opening comment says what was assumed and what is missing.`,
		Example: `  omnidrive import controllers.yaml robot.urdf --out robot.yaml
  omnidrive import robot.urdf --wheel-type mecanum --radius 0.05 > robot.yaml`,
		Args: operands("FILE..."),
	}
	out := cmd.Flags().String("out", "", "write the robot file to `ROBOT`, not to standard output")
	force := cmd.Flags().Bool("force", false, "replace the --out file if it exists")
	wheelType := addChoiceFlag(cmd, "wheel-type", "for a URDF alone: the wheels' `TYPE`", "auto", importer.Mecanum, importer.Omni, importer.Conventional)
	addImportOptions(cmd, &options)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		inputs := make([]importer.Input, len(args))
		for i, name := range args {
			if isSameFile(name, *out) {
				return usageErrorf("--out names the input %s; choose another name", name)
			}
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
		if *out == "" {
			_, err = cmd.OutOrStdout().Write(result.File)
		} else {
			err = robotfile.Write(*out, result.File, *force)
		}
		if err == nil {
			reportImport(cmd, result, *out)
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

func isSameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func reportImport(cmd *cobra.Command, result *importer.Result, out string) {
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
	warn(cmd, result.Warnings...)
	if out != "" {
		say(cmd, "wrote %s; next: omnidrive check %[1]s", out)
	}
}
