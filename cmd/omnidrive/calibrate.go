package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"omnidrive/internal/logs/drivelog"
	"omnidrive/internal/logs/table"
	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/internal/text"
	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

var _ = register(newCalibrateCommand)

func newCalibrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calibrate ROBOT LOG... --out ROBOT",
		Short: "Fit the odometry and its noise to logs with true poses, scans or a gyro",
		Long: `Fit the odometry to the logs' true poses, and write the robot file with its
calibration, noise and any steering offsets; the rest of it, comments too, stays
as it is.

LOG is a ROS 2 bag, or a CSV file with the column t, the angle of each wheel and
steering joint under its name, and the true x, y and yaw, blank where unknown.
Ground truth may be motion capture, a SLAM pose, or a tape measure on a few rows.
It may lack the yaw. If the logs have a gyro, its scale and noise are fitted too.
With --truth /scan, the robot's own laser is the ground truth, and its mounting
and delay are fitted too. With --truth gyro, only the turning scale is fitted.

Standard output gets log,before,after: each log's worst position error in
metres, with ROBOT as it is and as calibrated on the other logs.`,
		Example: `  omnidrive calibrate rover.yaml square.csv circle.csv eight.csv --out calibrated.yaml
  omnidrive calibrate rover.yaml bags/* --truth map --out calibrated.yaml --plot calibration.png
  omnidrive calibrate rover.yaml tour --truth /scan --out calibrated.yaml --plot scans.png
  omnidrive calibrate rover.yaml bags/* --truth gyro --out calibrated.yaml`,
		Args: operands("ROBOT", "LOG..."),
	}
	robots, logs := takesRobot(cmd, append(logSettings, "base_frame_id", "tf_frame_prefix")...), takesLogs(cmd, drivelog.Options{NeedTruth: true, Gyro: true})
	asJSON, picture := addJSONFlag(cmd), addPlotFlag(cmd)
	out := cmd.Flags().String("out", "", "write the calibrated robot to `ROBOT`")
	force := cmd.Flags().Bool("force", false, "overwrite that file if it exists")
	var options calibrate.Options
	cmd.Flags().BoolVar(&options.FixedMarker, "fixed-marker", false,
		"fit no offset: the ground truth is exactly that of the base frame, or of robot.calibration.marker; a laser is where it is stated to be")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, all, err := loadForFit(robots, logs, args, *out, *force)
		if err != nil {
			return err
		}
		result, draw, err := calibrateOn(file.robot, all, options)
		if err != nil {
			return err
		}
		summariseCalibration(cmd, result)
		if err := writeFitted(cmd, file, result.Robot, *out, *force); err != nil {
			return err
		}
		if err := writeTrials(cmd.OutOrStdout(), result, *asJSON); err != nil || *picture == "" {
			return err
		}
		return draw(*picture)
	}
	return cmd
}

// calibrateOn makes the fit that suits the logs' ground truth, and returns a function that draws it to a file.
func calibrateOn(robot *model.Robot, logs []*drivelog.Log, options calibrate.Options) (result *calibrate.Result, draw func(string) error, err error) {
	switch {
	case logs[0].TruthFromScans:
		return calibrateOnScans(robot, logs, options)
	case logs[0].TruthFromGyro:
		result, err = calibrate.Turning(robot, runsOf(logs))
	default:
		result, err = calibrate.Odometry(robot, runsOf(logs), options)
	}
	return result, func(path string) error { return figure.Save(path, 1300, 900, chart.Calibration(result)) }, err
}

// loadForFit reads ROBOT and LOG..., after it has refused a bad --out.
func loadForFit(robots *robotLoader, logs *logLoader, args []string, out string, force bool) (*robotFile, []*drivelog.Log, error) {
	if err := checkFittedOut(robots.cmd, out, force, args[0]); err != nil {
		return nil, nil, err
	}
	file, err := robots.load(args[0])
	if err != nil {
		return nil, nil, err
	}
	all, err := logs.load(file, args[1:])
	return file, all, err
}

// checkFittedOut lets --out name the robot file itself, since a fit keeps all of it but the fitted values.
func checkFittedOut(cmd *cobra.Command, out string, force bool, robot string) error {
	if out == "" {
		return usageErrorf("--out is missing; name the robot file to write")
	}
	if err := writes(cmd, output{flag: "--out", path: out, updates: robot}); err != nil {
		return err
	}
	return text.CheckWritable(out, force)
}

// writeFitted writes a robot file, changed to describe the fitted robot, to out.
func writeFitted(cmd *cobra.Command, file *robotFile, fitted *model.Robot, out string, force bool) error {
	data, err := robotfile.Update(file.name, file.data, fitted)
	if err == nil {
		err = robotfile.Write(out, data, force)
	}
	if err == nil {
		say(cmd, "wrote %s", out)
	}
	return err
}

func runsOf(logs []*drivelog.Log) []calibrate.Run {
	runs := make([]calibrate.Run, len(logs))
	for i, log := range logs {
		runs[i] = calibrate.Run{Name: log.Name, Samples: make([]calibrate.Sample, len(log.Samples))}
		for k, s := range log.Samples {
			gyro := make([]calibrate.GyroReading, len(s.Gyro))
			for j, reading := range s.Gyro {
				gyro[j] = calibrate.GyroReading(reading)
			}
			runs[i].Samples[k] = calibrate.Sample{
				T: s.T, Angles: s.Angles, Steering: s.Steering, Truth: s.Truth, HasTruth: s.HasTruth, NoHeading: s.NoHeading, Gyro: gyro,
			}
		}
	}
	return runs
}

func summariseCalibration(cmd *cobra.Command, r *calibrate.Result) {
	where := fmt.Sprintf("averaged over %d runs or parts, each left out of its fit", len(r.Trials))
	if !r.LeftOut {
		where = "on the very log that was fitted, as there is too little to leave any out"
	}
	say(cmd, "Worst position error, %s:\n  before %.4f m\n  after  %.4f m", where, r.Before, r.After)
	for _, line := range slices.Concat(r.Findings, r.Advice) {
		say(cmd, "%s", line)
	}
	warn(cmd, r.Warnings...)
}

func writeTrials(out io.Writer, r *calibrate.Result, asJSON bool) error {
	type row struct {
		Log    string  `json:"log"`
		Before float64 `json:"before"`
		After  float64 `json:"after"`
	}
	var rows []row
	records := [][]string{{"log", "before", "after"}}
	for _, t := range r.Trials {
		rows = append(rows, row{t.Name, t.Before, t.After})
		records = append(records, []string{table.Text(t.Name), strconv.FormatFloat(t.Before, 'g', -1, 64), strconv.FormatFloat(t.After, 'g', -1, 64)})
	}
	if !asJSON {
		return csv.NewWriter(out).WriteAll(records)
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(map[string]any{
		"before": r.Before, "after": r.After, "left_out": r.LeftOut, "logs": rows,
		"findings": r.Findings, "advice": append([]string{}, r.Advice...), "warnings": append([]string{}, r.Warnings...),
	})
}
