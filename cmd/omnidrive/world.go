package main

import (
	"cmp"
	"path/filepath"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/worldlaunch"
	"omnidrive/internal/sim"
)

var _ = register(newWorldCommand)

func newWorldCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "world WORLD",
		Short: "Check a world file, or write what launches it",
		Long: `Check a world file by starting all its nodes, and list its robots. With --launch,
write the files that start those nodes on ROS 2. sim.launch.xml and
nav2.launch.xml run this themselves.`,
		Example: "  omnidrive world warehouse",
		Args:    operands("WORLD"),
	}
	var opts worldlaunch.Options
	flags := cmd.Flags()
	paramsFile := flags.String("params-file", "", "more parameters of the nodes, in a `FILE`")
	walls := flags.String("map", "", "a map's YAML `FILE`, in place of the world's")
	folder := flags.String("launch", "", "write the launch and parameter files in `DIR`")
	flags.StringVar(&opts.Namespace, "namespace", "", "with --launch: the `NAMESPACE` that holds the robots' own")
	flags.StringVar(&opts.Navigate, "navigate", "", "with --launch: the `ROBOTS` that get a Nav2, such as r1,r2, or * for all")
	flags.BoolVar(&opts.Play, "play", false, "with --launch: the other robots follow their cmd_vel tables")
	force := flags.Bool("force", false, "overwrite the files in DIR")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		nodes := &nodesLoader{robotLoader: &robotLoader{cmd: cmd}, world: args[0]}
		config, err := nodes.loadWorld(nil)
		if err == nil && *paramsFile != "" {
			err = cmp.Or(reads(cmd, "input", *paramsFile), config.User.AddFile(*paramsFile))
		}
		if err != nil {
			return err
		}
		for _, s := range config.User.For(filepath.Join("/", opts.Namespace, sim.Simulator)) {
			if s.Name == "map" {
				*walls = cmp.Or(*walls, s.Text)
			}
		}
		if *walls != "" {
			if err := cmp.Or(readsMap(cmd, *walls), config.File.ReplaceMap(*walls)); err != nil {
				return err
			}
		}
		opts.User = config.User
		files, err := worldlaunch.Files(config.File, opts)
		if err != nil {
			return err
		}
		world, err := sim.StartWorld(config)
		if err != nil {
			return err
		}
		if *folder != "" { // the nodes will give their own warnings
			return writeFolder(cmd, "--launch", *folder, files, *force)
		}
		for _, r := range config.File.Robots {
			say(cmd, "%s: %s at x = %g, y = %g, facing %g°, with %s.", r.Name, r.File, r.X, r.Y, r.YawDeg, cmp.Or(r.CommandsFile, "no cmd_vel table"))
		}
		say(cmd, "Obstacles: %d. Map: %s.", len(config.File.Obstacles), cmp.Or(config.File.Map, "none"))
		return nodes.started(world)
	}
	return cmd
}
