package main

import (
	"cmp"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/replay"
	"omnidrive/internal/logs/drivelog"
	"omnidrive/internal/logs/table"
	"omnidrive/internal/plot/figure"
	"omnidrive/internal/ros"
)

var _ = register(newReplayCommand)

func newReplayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay ROBOT LOG",
		Short: "Run odometry over a log, and compare it with ground truth",
		Long: `Run the odometry node's own estimator over a log, and write a row for each wheel
sample: t,x,y,yaw,vx,vy,wz,slip,cov_xx,cov_xy,cov_yy,cov_yaw.

LOG is a ROS 2 bag (SQLite or MCAP; its folder or one file), or a CSV file with
the column t and the angle of each wheel and steering joint under its name. With
true poses, the path starts from the first one, and the summary gives the error.
For layout external, the base's own odometry stands for the wheels: a bag's
Odometry topic, or the columns odom_x, odom_y and odom_yaw.

The node's parameters apply: -p use_imu:=true takes the heading from the gyro,
and -p use_scan:=true, or --scan, corrects the pose with a bag's laser scans.`,
		Example: `  omnidrive replay rover.yaml run.csv --plot replay.png > odometry.csv
  omnidrive replay rover.yaml my_bag --truth map > odometry.csv
  omnidrive replay rover.yaml my_bag --scan /scan > odometry.csv`,
		Args: operands("ROBOT", "LOG"),
	}
	robots := takesRobot(cmd, append(logSettings, "use_imu", "use_scan", "scan_topics", "imu_timeout", "twist_lag", "base_frame_id", "tf_frame_prefix")...)
	logs := takesLogs(cmd, drivelog.Options{Gyro: true, Scans: true})
	asJSON, picture := addJSONFlag(cmd), addPlotFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := robots.load(args[0])
		if err != nil {
			return err
		}
		options, done, err := replayOptions(file, logs, args[1])
		if err != nil {
			return err
		}
		options.Picture = *picture != ""
		result, err := replay.Run(cmd.OutOrStdout(), table.Encoding(*asJSON), file.robot, args[1], options)
		done()
		if err != nil {
			return err
		}
		warn(cmd, result.Warnings...)
		say(cmd, "%v", result)
		if !options.Picture {
			return nil
		}
		return figure.Save(*picture, 1300, 680, result.Figure(filepath.Base(args[1])))
	}
	return cmd
}

// replayOptions takes from the robot file the odometry node's parameters that change its estimate.
func replayOptions(file *robotFile, logs *logLoader, name string) (options replay.Options, done func(), err error) {
	if options.Log, done, err = logs.optionsFor(file, name); err != nil {
		return options, done, err
	}
	settings := file.settings("odometry")
	seconds := func(name string) time.Duration {
		s, ok := settings[name]
		if !ok {
			return 0
		}
		value, fault := s.Float()
		if fault == nil && !(value >= 0 && value <= 1e6) {
			fault = s.Errorf("it is %g; give a time in seconds, such as 0.2", value)
		}
		err = cmp.Or(err, fault)
		return ros.Seconds(value)
	}
	options.GyroTimeout, options.TwistLag = seconds("imu_timeout"), seconds("twist_lag")
	options.Log.Gyro = options.Log.IMU != ""
	if s, ok := settings["use_imu"]; ok && !options.Log.Gyro && err == nil {
		options.Log.Gyro, err = s.Bool()
	}
	options.Log.Scans = len(options.Log.ScanTopics) > 0
	if s, ok := settings["use_scan"]; ok && !options.Log.Scans && err == nil {
		options.Log.Scans, err = s.Bool()
		if topics, ok := settings["scan_topics"]; ok && options.Log.Scans {
			options.Log.ScanTopics, err = topics.Words()
		}
	}
	return options, done, err
}
