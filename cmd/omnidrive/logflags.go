package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"omnidrive/internal/logs/drivelog"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/ros/param"
)

// logSettings are the odometry node's parameters that say how a log's wheels are read.
var logSettings = []string{"position_feedback", "stamp_on_arrival"}

// A logLoader reads a command's LOG arguments.
type logLoader struct {
	cmd     *cobra.Command
	options drivelog.Options
}

// takesLogs adds the flags that choose a bag's topics: those for the parts that options ask for.
func takesLogs(cmd *cobra.Command, options drivelog.Options) *logLoader {
	l := &logLoader{cmd, options}
	flags := cmd.Flags()
	flags.StringVar(&l.options.Wheels, "wheels", "", "a bag's `TOPIC` of wheels, if several fit")
	if options.Torques {
		flags.StringVar(&l.options.TorqueTopic, "torques", "", "a bag's `TOPIC` of torques (default: the wheels' efforts, or else joint_commands)")
		flags.BoolVar(&l.options.Duties, "duty", false, "the efforts are a PWM bridge's duties, although the log does not say so")
		return l
	}
	flags.StringVar(&l.options.Odom, "odom", "", "for layout external: a bag's `TOPIC` of the base's own odometry, if several fit")
	truth := "a bag's true pose: a `TOPIC`, a tf frame such as map, or two frames as map:marker"
	if options.NeedTruth {
		truth += "; or a laser's topic, or gyro"
	}
	flags.StringVar(&l.options.Truth, "truth", "", truth+" (default: ground_truth, if recorded)")
	if options.Scans {
		flags.StringArrayVar(&l.options.ScanTopics, "scan", nil, "a bag's `TOPIC` of laser scans; repeat it for several (default: all)")
	}
	if options.Gyro {
		flags.StringVar(&l.options.IMU, "imu", "", "a bag's `TOPIC` of the gyro, if it has several")
	}
	return l
}

// optionsFor returns the options for one log, with the robot file's settings for the odometry node.
// While that log is read, a terminal shows the progress; call done to clear it.
func (l *logLoader) optionsFor(file *robotFile, name string) (options drivelog.Options, done func(), err error) {
	frame := map[string]string{"tf_frame_prefix": "", "base_frame_id": "base_link"}
	for key, s := range file.settings("odometry") {
		if _, ok := frame[key]; ok && err == nil {
			frame[key], err = s.Word()
		}
	}
	var feedback nodekit.Feedback
	declared := param.NewSet(slices.Collect(maps.Values(file.settings("odometry"))))
	feedback.Declare(declared)
	err = cmp.Or(err, declared.Err())
	options = l.options
	options.Feedback, options.StampOnArrival = feedback.Choice(), feedback.StampOnArrival
	options.BaseFrame = path.Join("/", frame["tf_frame_prefix"], frame["base_frame_id"])
	options.OnProgress, done = showProgress(l.cmd, name)
	return options, done, err
}

// load reads whole logs, and prints their warnings.
func (l *logLoader) load(file *robotFile, names []string) ([]*drivelog.Log, error) {
	var logs []*drivelog.Log
	room := drivelog.MaxKept(file.robot)
	for _, name := range names {
		options, done, err := l.optionsFor(file, name)
		if err != nil {
			return nil, err
		}
		log, err := drivelog.Load(name, file.robot, options)
		done()
		if err != nil {
			return nil, err
		}
		if room -= len(log.Samples); room < 0 {
			return nil, fmt.Errorf("%s: with it, the logs have more than %d wheel samples, too many for one fit; give fewer", name, drivelog.MaxKept(file.robot))
		}
		warn(l.cmd, log.Warnings...)
		logs = append(logs, log)
	}
	return logs, nil
}

// showProgress returns a function that keeps one line of progress on standard
// error, if that is a terminal, and one that removes the line.
func showProgress(cmd *cobra.Command, name string) (update func(share float64), done func()) {
	const every, clearLine = 100 * time.Millisecond, "\r\x1b[K"
	out, ok := cmd.ErrOrStderr().(*os.File)
	if !ok || !term.IsTerminal(int(out.Fd())) {
		return nil, func() {}
	}
	var shown time.Time
	update = func(share float64) {
		if time.Since(shown) >= every {
			shown = time.Now()
			fmt.Fprintf(out, "%sreading %.60s: %.0f %%\r", clearLine, filepath.Base(name), 100*share)
		}
	}
	return update, func() {
		if !shown.IsZero() {
			fmt.Fprint(out, clearLine)
		}
	}
}
