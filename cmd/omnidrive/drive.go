package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/drive"
	"omnidrive/internal/logs/bag"
	"omnidrive/internal/logs/table"
	"omnidrive/internal/ros"
	"omnidrive/pkg/model"
)

var _ = register(newDriveCommand)

type driveFlags struct {
	commands, path, out, bag string
	force                    bool
	duration                 *float64
	plot                     *string
	json                     *bool
}

func newDriveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "drive [ROBOT]",
		Short: "Drive a simulated robot through the three nodes, without ROS",
		Long: `Run the odometry, controller and simulator nodes in one process, on simulated
time, and write run.csv and run.png. With neither --cmd-vel nor --path, drive a
demo. The same input gives the same run.csv, byte for byte.`,
		Example: `  omnidrive drive
  omnidrive drive ackermann
  omnidrive drive omni3 --cmd-vel commands.csv --out runs/first
  omnidrive drive rover.yaml --path eight.csv --plant rover_loaded.yaml
  omnidrive drive mecanum -p contact:=slip -p floor_friction:=0.1 -p map:=rooms
  omnidrive drive differential -p map:=rooms --bag runs/tour`,
		Args: operands("[ROBOT]"),
	}
	f := driveFlags{
		duration: addSecondsFlag(cmd, "duration", 0, "run for `S` seconds (default: to the end of the commands or path)"),
		plot:     addPlotFlag(cmd), json: addJSONFlag(cmd),
	}
	cmd.Flags().StringVar(&f.commands, "cmd-vel", "", "send the commands in `CSV`: t,vx,vy,wz")
	cmd.Flags().StringVar(&f.path, "path", "", "follow the path in `CSV`: t,x,y,yaw")
	cmd.Flags().StringVar(&f.out, "out", ".", "write run.csv and run.png in `DIR`")
	cmd.Flags().StringVar(&f.bag, "bag", "", "record the topics as a ROS 2 bag (MCAP) in `DIR`; scans need a map")
	cmd.Flags().BoolVar(&f.force, "force", false, "replace that bag if it exists")
	cmd.MarkFlagsMutuallyExclusive("cmd-vel", "path")
	nodes := runsNodes(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return f.run(cmd, nodes, args) }
	return cmd
}

func (f *driveFlags) run(cmd *cobra.Command, nodes *nodesLoader, args []string) error {
	config, robot, err := nodes.load(args)
	if err != nil {
		return err
	}
	task, err := f.task(cmd, robot)
	if err != nil {
		return err
	}
	run, err := drive.New(config, task)
	if err != nil {
		return err
	}
	if err := nodes.started(run.Simulation); err != nil {
		return err
	}

	log, picture := filepath.Join(f.out, "run.csv"), filepath.Join(f.out, "run.png")
	if err := f.recordAll(cmd, run, log); err != nil {
		return err
	}
	failure := run.Conclude()
	say(cmd, "%v", run.Summary)
	err = run.Draw(picture)
	if err == nil && *f.plot != "" {
		err = run.Draw(*f.plot)
	}
	if err == nil {
		say(cmd, "Wrote %s and %s.", log, picture)
	}
	if run.Bag != nil {
		say(cmd, "Recorded %d messages in %s.", run.Bag.Messages(), f.bag)
	}
	if *f.json {
		err = errors.Join(err, json.NewEncoder(cmd.OutOrStdout()).Encode(run.Summary))
	}
	return errors.Join(failure, err)
}

func (f *driveFlags) task(cmd *cobra.Command, robot *model.Robot) (drive.Task, error) {
	switch {
	case f.path != "":
		rows, err := table.ReadPath(f.path)
		if err != nil {
			return nil, err
		}
		warn(cmd, rows.Warnings...)
		return drive.Path(f.path, rows)
	case f.commands != "":
		rows, err := table.ReadCommands(f.commands)
		if err != nil {
			return nil, err
		}
		warn(cmd, rows.Warnings...)
		if len(rows.Times) == 1 && *f.duration == 0 {
			return nil, fmt.Errorf("%s: it has one row, and the last row ends the run; add a row at the end time, or give --duration", f.commands)
		}
		return drive.Commands(rows), nil
	}
	return drive.Demo(robot), nil
}

// recordAll writes the log and any bag. Only a run that comes to its end leaves a bag.
func (f *driveFlags) recordAll(cmd *cobra.Command, run *drive.Run, log string) (err error) {
	if f.bag == "" {
		return f.record(run, log)
	}
	if run.Bag, err = bag.Create(f.bag, f.force); err != nil {
		return err
	}
	if run.Simulation.Walls == nil {
		warn(cmd, "the bag will have no /scan, since the laser has no walls to see; add -p map:=rooms, or a map of your own")
	}
	if err := f.record(run, log); err != nil {
		run.Bag.Discard()
		return err
	}
	return run.Bag.Finish()
}

func (f *driveFlags) record(run *drive.Run, log string) error {
	if isSameFile(cmp.Or(f.path, f.commands), log) {
		return fmt.Errorf("%s is the input, and the run would overwrite it; give another folder with --out", log)
	}
	var file *os.File
	err := os.MkdirAll(f.out, 0o777)
	if err == nil {
		file, err = os.Create(log)
	}
	if err != nil {
		return fmt.Errorf("%w; give a folder that can be written with --out", err)
	}
	return errors.Join(run.Record(file, ros.Seconds(*f.duration)), file.Close())
}
