package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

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
	force, failOnCollision   bool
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
demo. The same input gives the same run.csv, byte for byte.

With --world, run all the robots of a world file, each by its cmd_vel table, and
write NAME/run.csv for each and one run.png.`,
		Example: `  omnidrive drive
  omnidrive drive ackermann
  omnidrive drive omni3 --cmd-vel commands.csv --out runs/first
  omnidrive drive rover.yaml --path eight.csv --plant rover_loaded.yaml
  omnidrive drive mecanum -p contact:=slip -p floor_friction:=0.1 -p map:=rooms
  omnidrive drive differential -p map:=rooms --bag runs/tour
  omnidrive drive --world warehouse --json --fail-on-collision`,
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
	cmd.Flags().BoolVar(&f.failOnCollision, "fail-on-collision", false, "with --world: end with status 1 if a robot touched anything")
	nodes := runsNodes(cmd)
	nodes.takesWorld()
	cmd.MarkFlagsMutuallyExclusive("world", "cmd-vel")
	cmd.MarkFlagsMutuallyExclusive("world", "path")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case cmd.Flags().Changed("world"):
			return f.runWorld(cmd, nodes, args)
		case f.failOnCollision:
			return usageErrorf("--fail-on-collision needs --world; a world may have one robot")
		}
		return f.run(cmd, nodes, args)
	}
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

	if f.bag != "" && run.Simulation.Walls == nil {
		warn(cmd, "the bag will have no /scan, since the laser has no walls to see; add -p map:=rooms, or a map of your own")
	}
	var failure error
	recorded, err := f.record([]string{log}, picture, run.Picture, func(logs []io.Writer, to *bag.Writer) (err error) {
		run.Bag = to
		if err = run.Record(logs[0], ros.Seconds(*f.duration)); err == nil {
			failure = run.Conclude()
		}
		return err
	})
	if err != nil {
		return err
	}
	return errors.Join(failure, f.report(cmd, run.Summary, log+" and "+picture, run.Picture, recorded))
}

// A drawer returns a run's picture, in the format of a file's name.
type drawer func(file string) ([]byte, error)

// report tells of a run that is on the disk, and writes any --plot.
func (f *driveFlags) report(cmd *cobra.Command, summary fmt.Stringer, files string, draw drawer, recorded *bag.Writer) (err error) {
	say(cmd, "%v", summary)
	say(cmd, "Wrote %s.", files)
	if *f.plot != "" {
		var drawn []byte
		if drawn, err = draw(*f.plot); err == nil {
			err = text.WriteFile(*f.plot, drawn, true)
		}
	}
	if recorded != nil {
		say(cmd, "Recorded %d messages in %s.", recorded.Messages(), f.bag)
	}
	if *f.json {
		err = errors.Join(err, json.NewEncoder(cmd.OutOrStdout()).Encode(summary))
	}
	return err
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

// record makes a run, and returns its bag, if it has one. The logs, the picture and the bag
// replace earlier ones only when all are on the disk.
func (f *driveFlags) record(logNames []string, pictureName string, draw drawer, run func([]io.Writer, *bag.Writer) error) (recorded *bag.Writer, err error) {
	var outputs []*text.Output
	var writers []io.Writer
	for _, name := range append(slices.Clip(logNames), pictureName) {
		out, err := f.create(name)
		if err != nil {
			return nil, err
		}
		defer out.Discard()
		outputs, writers = append(outputs, out), append(writers, out)
	}
	if f.bag != "" {
		if recorded, err = bag.Create(f.bag, f.force); err != nil {
			return nil, err
		}
	}
	if err = run(writers[:len(logNames)], recorded); err == nil {
		var drawn []byte
		drawn, err = draw(pictureName)
		_, _ = outputs[len(logNames)].Write(drawn) // Close returns the error
		for _, out := range outputs {
			err = cmp.Or(err, out.Close())
		}
	}
	if recorded != nil && err != nil {
		recorded.Discard()
	} else if recorded != nil {
		err = recorded.Finish()
	}
	if err != nil {
		return nil, err
	}
	return recorded, text.Commit(outputs...)
}

// create begins a file in the folder of --out. It needs no --force, so it spares a file that is read-only.
func (f *driveFlags) create(path string) (out *text.Output, err error) {
	if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o222 == 0 {
		return nil, fmt.Errorf("%s: is read-only; give another folder with --out", path)
	}
	folder, _ := filepath.Split(path)
	if err = os.MkdirAll(cmp.Or(folder, "."), 0o777); err == nil {
		out, err = text.Create(path, true)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; give a folder that can be written with --out", err)
	}
	return out, nil
}
