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
	"omnidrive/internal/text"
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
		duration: addDurationFlag(cmd, "run for `S` seconds (default: to the end of the commands or path)"),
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
	log, picture := filepath.Join(f.out, "run.csv"), filepath.Join(f.out, "run.png")
	if err := cmp.Or(reads(cmd, "input", f.path, f.commands), writesInFolder(cmd, "--out", log, picture),
		writesInFolder(cmd, "--bag", bag.Files(f.bag)...)); err != nil {
		return err
	}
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

	failure, err := f.record(cmd, run, log, picture)
	if err != nil {
		return err
	}
	say(cmd, "%v", run.Summary)
	say(cmd, "Wrote %s and %s.", log, picture)
	if *f.plot != "" {
		var drawn []byte
		if drawn, err = run.Picture(*f.plot); err == nil {
			err = text.WriteFile(*f.plot, drawn, true)
		}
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
		if err := checkSpan(f.path, rows.Times, *f.duration); err != nil {
			return nil, err
		}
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
		return drive.Commands(rows), checkSpan(f.commands, rows.Times, *f.duration)
	}
	return drive.Demo(robot), nil
}

// record makes the run, and returns why its task failed, if it did. The log, the picture
// and any bag replace earlier ones only when all are on the disk.
func (f *driveFlags) record(cmd *cobra.Command, run *drive.Run, logName, pictureName string) (failure, err error) {
	log, err := f.create(logName)
	if err != nil {
		return nil, err
	}
	defer log.Discard()
	picture, err := f.create(pictureName)
	if err != nil {
		return nil, err
	}
	defer picture.Discard()
	if f.bag != "" {
		if run.Bag, err = bag.Create(f.bag, f.force); err != nil {
			return nil, err
		}
		if run.Simulation.Walls == nil {
			warn(cmd, "the bag will have no /scan, since the laser has no walls to see; add -p map:=rooms, or a map of your own")
		}
	}
	if err = run.Record(log, ros.Seconds(*f.duration)); err == nil {
		failure = run.Conclude()
		var drawn []byte
		drawn, err = run.Picture(pictureName)
		_, _ = picture.Write(drawn) // Close returns the error
		err = cmp.Or(err, log.Close(), picture.Close())
	}
	if run.Bag != nil && err != nil {
		run.Bag.Discard()
	} else if run.Bag != nil {
		err = run.Bag.Finish()
	}
	if err != nil {
		return nil, err
	}
	return failure, text.Commit(log, picture)
}

// create begins a file in the folder of --out. It needs no --force, so it spares a file that is read-only.
func (f *driveFlags) create(path string) (out *text.Output, err error) {
	if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o222 == 0 {
		return nil, fmt.Errorf("%s: is read-only; give another folder with --out", path)
	}
	if err = os.MkdirAll(f.out, 0o777); err == nil {
		out, err = text.Create(path, true)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; give a folder that can be written with --out", err)
	}
	return out, nil
}
