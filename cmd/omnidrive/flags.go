package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/plot/figure"
)

// operands checks a command's arguments against their names, and names a
// missing one. As in a usage line, [NAME] is optional and NAME... repeats.
// Each argument is an input, which no output may replace.
func operands(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
			return fmt.Errorf("%s is missing", strings.TrimSuffix(names[len(args)], "..."))
		}
		if len(args) > len(names) && (len(names) == 0 || !strings.HasSuffix(names[len(names)-1], "...")) {
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		for i, path := range args {
			if err := readsOperand(cmd, strings.Trim(names[min(i, len(names)-1)], "[]."), path); err != nil {
				return err
			}
		}
		return nil
	}
}

func readsOperand(cmd *cobra.Command, name, path string) error {
	switch name {
	case "ROBOT":
		return reads(cmd, "robot file", path)
	case "LOG":
		return reads(cmd, "log", append(bag.Files(path), path)...)
	}
	return reads(cmd, "input", path)
}

// addJSONFlag adds --json.
func addJSONFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "write JSON to standard output")
}

// addPlotFlag adds --plot, which is empty unless given.
func addPlotFlag(cmd *cobra.Command) *string {
	path := new(string)
	cmd.Flags().Func("plot", "draw a picture to `FILE` (.png or .svg)", func(s string) error {
		*path = s
		return cmp.Or(figure.CheckName(s), writes(cmd, output{flag: "--plot", path: s}))
	})
	cobra.CheckErr(cmd.MarkFlagFilename("plot", "png", "svg"))
	return path
}

// addSecondsFlag adds a flag that takes a finite time above 0. Its usage should
// name the default.
func addSecondsFlag(cmd *cobra.Command, name string, value float64, usage string) *float64 {
	cmd.Flags().Func(name, usage, func(s string) (err error) {
		value, err = parseSeconds(s)
		return err
	})
	return &value
}

func parseSeconds(s string) (float64, error) {
	value, err := strconv.ParseFloat(s, 64)
	if err != nil || !(value > 0) || math.IsInf(value, 0) {
		return 0, errors.New("give a number of seconds above 0, such as 2.5")
	}
	return value, nil
}
