package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/export"
)

var _ = register(newExportCommand)

func newExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export ROBOT",
		Short: "Write the calibrated geometry as settings of ros2_controllers",
		Long: `Write the calibrated geometry as settings of the matching controller of
ros2_controllers: differential (also for skid steer), Mecanum, omni-wheel,
bicycle, tricycle or Ackermann. Merge them into the settings that you have.

Those controllers have only a few radii and sizes. The summary says how much
accuracy that loses. An external base gets factors for its own sizes.`,
		Example: `  omnidrive export differential
  omnidrive export calibrated.yaml --controller base_controller --out geometry.yaml`,
		Args: operands("ROBOT"),
	}
	loader := takesRobot(cmd)
	options := addExportOptions(cmd)
	out := cmd.Flags().String("out", "", "write to `FILE` and not to standard output")
	force := cmd.Flags().Bool("force", false, "overwrite the file that --out names")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := writes(cmd, output{flag: "--out", path: *out}); err != nil {
			return err
		}
		file, err := loader.load(args[0])
		if err != nil {
			return err
		}
		result, err := export.Export(file.robot, *options)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		if err := writeOut(cmd, *out, result.File, *force); err != nil {
			return err
		}
		for _, line := range result.Summary {
			say(cmd, "%s", line)
		}
		warn(cmd, result.Warnings...)
		return nil
	}
	return cmd
}

func addExportOptions(cmd *cobra.Command) *export.Options {
	options := &export.Options{}
	cmd.Flags().Func("controller", "the controller's `NAME` (default: that of its package)", func(s string) error {
		if options.Controller = s; !regexp.MustCompile(`^/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*$`).MatchString(s) {
			return errors.New("give a node's name, such as base_controller")
		}
		return nil
	})
	cmd.Flags().Func("track", "for an external base: the wheel separation that it assumes, in `METRES`", func(s string) (err error) {
		if options.Track, err = strconv.ParseFloat(s, 64); err != nil || !(options.Track >= 0.01 && options.Track <= 10) {
			return errors.New("give a number of metres from 0.01 to 10, such as 0.3")
		}
		return nil
	})
	return options
}
