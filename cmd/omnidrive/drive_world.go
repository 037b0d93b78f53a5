package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/drive"
	"omnidrive/internal/logs/bag"
	"omnidrive/internal/ros"
	"omnidrive/internal/world/worldfile"
)

// runWorld is drive with --world.
func (f *driveFlags) runWorld(cmd *cobra.Command, nodes *nodesLoader, args []string) error {
	config, err := nodes.loadWorld(args)
	if err != nil {
		return err
	}
	picture := filepath.Join(f.out, "run.png")
	var logs []string
	for _, r := range config.File.Robots {
		logs = append(logs, filepath.Join(f.out, r.Name, "run.csv"))
	}
	duration, err := worldDuration(config.File, *f.duration)
	if err := cmp.Or(err, writesInFolder(cmd, "--out", picture), writesInFolder(cmd, "--out", logs...),
		writesInFolder(cmd, "--bag", bag.Files(f.bag)...)); err != nil {
		return err
	}
	run, err := drive.NewWorld(config)
	if err != nil {
		return err
	}
	if err := nodes.started(run.World); err != nil {
		return err
	}
	recorded, err := f.record(logs, picture, run.Picture, func(logs []io.Writer, to *bag.Writer) error {
		return run.Record(logs, to, ros.Seconds(duration))
	})
	if err != nil {
		return err
	}
	written := logs[0]
	if len(logs) > 1 {
		written += fmt.Sprintf(" and %d more like it,", len(logs)-1)
	}
	if err = f.report(cmd, run.Summary, written+" and "+picture, run.Picture, recorded); f.failOnCollision {
		return errors.Join(run.Summary.Collision(), err)
	}
	return err
}

// worldDuration returns the given one (s) or, if that is 0, that of the longest table of commands.
func worldDuration(w *worldfile.World, given float64) (duration float64, err error) {
	for _, r := range w.Robots {
		if r.Commands != nil && given == 0 {
			times := r.Commands.Times
			duration, err = max(duration, times[len(times)-1]-times[0]), cmp.Or(err, checkSpan(r.CommandsFile, times, 0))
		}
	}
	if duration = cmp.Or(given, duration); duration == 0 {
		return 0, fmt.Errorf("%s: no robot has a cmd_vel table of two rows or more, whose end would end the run; give --duration", w.File)
	}
	return duration, err
}
