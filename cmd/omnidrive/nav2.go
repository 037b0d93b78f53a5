package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/nav2"
	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
)

var _ = register(newNav2Command)

func newNav2Command() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "nav2 ROBOT --map MAP",
		Short: "Write the Nav2 settings that depend on the robot",
		Long: `Write the Nav2 settings that depend on the robot: its footprint, frames, motion
model and limits, and for a car a planner that knows its turning radius. They go
on top of params/nav2.yaml. nav2.launch.xml runs this itself; run it to see what
Nav2 is told, or for a launch file of your own.

Nav2's names differ between ROS 2 releases. The settings are for the release in
ROS_DISTRO, or for Jazzy if that is not set.`,
		Example: "  omnidrive nav2 mecanum --map params/maps/rooms.yaml -p controller:max_speed:=0.4",
		Args:    operands("ROBOT"),
	}
	loader := takesRobot(cmd)
	loader.forNodes = true
	var opts nav2.Options
	flags := cmd.Flags()
	flags.StringVar(&opts.Map, "map", "", "the map's YAML `FILE`")
	flags.StringVar(&opts.Namespace, "namespace", "", "the nodes' `NAMESPACE`")
	distros := strings.Join(nav2.Distros(), ", ")
	flags.StringVar(&opts.Distro, "distro", "", "the ROS 2 `RELEASE`: "+distros+" (default: ROS_DISTRO)")
	flags.BoolVar(&opts.Simulated, "sim", false, "add a start pose in free space, for the simulator and AMCL")
	flags.StringVar(&opts.Trees, "trees", "", "for a car: the `FOLDER` params/trees (default: as launch finds it, with allow_substs)")
	paramsFile := flags.String("params-file", "", "more parameters of the nodes, in a `FILE` that wins over ROBOT and -p")
	out := flags.String("out", "", "write to `FILE` and not to standard output")
	force := flags.Bool("force", false, "overwrite the file that --out names")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if opts.Map == "" {
			return usageErrorf("--map is missing; give the map's YAML file")
		}
		if opts.Distro == "" {
			opts.Distro = os.Getenv("ROS_DISTRO")
		} else if !slices.Contains(nav2.Distros(), opts.Distro) {
			return usageErrorf("--distro is %q; give one of %s", opts.Distro, distros)
		}
		if err := cmp.Or(writes(cmd, output{flag: "--out", path: *out}), readsMap(cmd, opts.Map), reads(cmd, "input", *paramsFile), readsTrees(cmd, opts.Trees)); err != nil {
			return err
		}
		robot, err := loader.load(args[0])
		if err != nil {
			return err
		}
		if *paramsFile != "" {
			if err := robot.sources.AddFile(*paramsFile); err != nil {
				return err
			}
		}
		sources, err := withWheels(robot, opts.Simulated)
		if err != nil {
			return err
		}
		settings, warnings, err := nav2.Settings(sources, opts)
		if err != nil {
			return err
		}
		warn(cmd, warnings...)
		warnOfGuessedFootprint(cmd, robot)
		return writeOut(cmd, *out, settings, *force)
	}
	return cmd
}

// readsTrees enters as inputs the behaviour trees in a folder, and in those of each release below it.
func readsTrees(cmd *cobra.Command, folder string) error {
	if folder == "" {
		return nil
	}
	top, _ := fs.Glob(os.DirFS(folder), "*.xml") // the patterns are well formed
	below, _ := fs.Glob(os.DirFS(folder), "*/*.xml")
	trees := slices.Concat(top, below)
	for i, name := range trees {
		trees[i] = filepath.Join(folder, name)
	}
	return reads(cmd, "behaviour tree", trees...)
}

// withWheels returns a robot's parameters. The limits come from the controller, which needs wheels, so an external base
// is given some that move as it can. Its outline stays, and nothing depends on their sizes.
func withWheels(file *robotFile, simulated bool) (*paramfile.Sources, error) {
	base, external := file.robot.External()
	if !external {
		return file.sources, nil
	}
	robot, _, err := robotparams.FromSources(file.sources)
	switch {
	case err != nil:
		return nil, err
	case simulated:
		return nil, fmt.Errorf("%s: --sim: %w", file.name, robot.NeedWheels())
	case robot.Spec().Footprint == nil:
		return nil, fmt.Errorf("%s: Nav2 needs the outline of an external base; give robot.footprint.radius, or its length and width, in m", file.name)
	}
	sources := &paramfile.Sources{}
	for _, section := range file.sources.Sections() {
		section.Settings = slices.DeleteFunc(slices.Clone(section.Settings), func(s paramfile.Setting) bool {
			return robotparams.Owns(s.Name) && !strings.Contains(s.Name, ".footprint.") && !strings.Contains(s.Name, ".base_offset.")
		})
		sources.Add(section)
	}
	layout, size := "robot.layout:=differential", "robot.track:=0.4"
	if base.Holonomic {
		layout, size = "robot.layout:=omni", "robot.wheel_distance:=0.2"
	}
	return sources, errors.Join(sources.AddFlag(layout), sources.AddFlag(size), sources.AddFlag("robot.wheel.radius:=0.1"))
}
