package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/logs/drivelog"
	"omnidrive/internal/logs/table"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/calibrate"
)

var _ = register(newIdentifyCommand)

func newIdentifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "identify ROBOT LOG... --out ROBOT",
		Short: "Fit mass, inertia, centre of mass and friction to logged torques",
		Long: `Fit the body's mass, inertia and centre of mass, and the wheels' friction, to
logs of torques and wheel angles. --out gets the robot file with what the motion
determined; the rest of it, comments too, stays as it is.

LOG is a ROS 2 bag, or a CSV file with the column t, the angle of each wheel and
steering joint under its name, and torque_<wheel>. Standard output gets one row with
each estimate and its standard error, blank where the motion did not determine it.
The commands in params/excite.csv determine everything, within a 2 m square; but a
car needs more room, and a steered robot's body.com.x stays as it is.

A log of duty mode has duty_<wheel> in place of the torques. It also gives the
motors' no_load_rate, and kS, kV and kA.`,
		Example: `  omnidrive drive mecanum --cmd-vel params/excite.csv --out excited
  omnidrive identify mecanum excited/run.csv --out identified.yaml --plot torques.png`,
		Args: operands("ROBOT", "LOG..."),
	}
	robots, logs, asJSON := takesRobot(cmd, logSettings...), takesLogs(cmd, drivelog.Options{Torques: true}), addJSONFlag(cmd)
	out := cmd.Flags().String("out", "", "write the fitted robot to `ROBOT`")
	force := cmd.Flags().Bool("force", false, "overwrite that file if it exists")
	picture := addPlotFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, all, err := loadForFit(robots, logs, args, *out, *force)
		if err != nil {
			return err
		}
		identify, duties := calibrate.Identify, all[0].Duties
		if other := slices.IndexFunc(all, func(l *drivelog.Log) bool { return l.Duties != duties }); other >= 0 {
			return fmt.Errorf("one of %s and %s has duties, and the other torques; fit each kind by itself", all[0].Name, all[other].Name)
		} else if duties {
			identify = calibrate.IdentifyDuties
		}
		found, err := identify(file.robot, drivesOf(all)...)
		if err != nil {
			return fmt.Errorf("%s: %w", strings.Join(args[1:], ", "), err)
		}
		if err := reportDynamics(cmd, found, *asJSON); err != nil {
			return err
		}
		if *picture != "" {
			if err := saveTorqueFit(*picture, file.robot.WheelNames(), found.Trace); err != nil {
				return err
			}
		}
		if !slices.ContainsFunc(found.Estimates, func(e calibrate.Estimate) bool { return e.Determined }) {
			return errors.New("the motion determines nothing, so no file is written; drive as advised above")
		}
		return writeFitted(cmd, file, found.Robot, *out, *force)
	}
	return cmd
}

func drivesOf(logs []*drivelog.Log) []calibrate.Drive {
	drives := make([]calibrate.Drive, len(logs))
	for i, log := range logs {
		n := len(log.Samples)
		d := calibrate.Drive{Times: make([]float64, n), Angles: make([][]float64, n), Torques: make([][]float64, n), Steering: make([][]float64, n)}
		for k, s := range log.Samples {
			d.Times[k], d.Angles[k], d.Torques[k], d.Steering[k] = s.T, s.Angles, s.Torques, s.Steering
		}
		drives[i] = d
	}
	return drives
}

// saveTorqueFit draws the first few wheels' torques: logged, and as the given and the fitted robot need.
func saveTorqueFit(path string, wheels []string, trace []calibrate.TorquePoint) error {
	const mostWheels, panelHeight = 6, 230
	var panels figure.Column
	for i, name := range wheels[:min(len(wheels), mostWheels)] {
		var sketch figure.Sketch
		for _, point := range trace {
			given := math.NaN()
			if point.Given != nil {
				given = point.Given[i]
			}
			sketch.Add(point.Time, point.Logged[i], given, point.Fitted[i])
		}
		panel, t := figure.NewPanel(name, "time (s)", "mean torque (N m)"), sketch.Column(0)
		if trace[0].Given != nil {
			panel.Line("the given robot", t, sketch.Column(2), figure.Style{Colour: figure.Orange, Dashed: true})
		}
		panel.Line("the fitted robot", t, sketch.Column(3), figure.Style{Colour: figure.Blue})
		panel.Dots("logged", t, sketch.Column(1), figure.Style{Colour: figure.Black, Width: 1.5})
		panels = append(panels, panel)
	}
	return figure.Save(path, 1100, panelHeight*len(panels), panels)
}

// reportDynamics writes the estimates for people to standard error, and for programs to standard output.
func reportDynamics(cmd *cobra.Command, found *calibrate.Dynamics, asJSON bool) error {
	var names []string
	var values []float64
	summary := tabwriter.NewWriter(cmd.ErrOrStderr(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(summary, "\tgiven\tfitted\tstandard error")
	for _, e := range slices.Concat(found.Estimates, found.FeedForward) {
		names = append(names, e.Name, e.Name+"_error")
		if e.Determined {
			fmt.Fprintf(summary, "%s\t%.5g\t%.5g\t%.2g %s\n", e.Name, e.Given, e.Value, e.Error, e.Unit)
			values = append(values, e.Value, paramfile.Round(e.Error, 2))
		} else {
			fmt.Fprintf(summary, "%s\t%.5g\tkept\tnot excited: %s\n", e.Name, e.Given, e.Advice)
			values = append(values, math.NaN(), math.NaN())
		}
	}
	if err := summary.Flush(); err != nil {
		return err
	}
	say(cmd, "the torques act with a delay of %d ms; %.1f %% of them is not explained", int(math.Round(1000*found.Delay)), 100*found.Unexplained)
	warn(cmd, found.Warnings...)

	w := table.NewWriter(cmd.OutOrStdout(), table.Encoding(asJSON), append(slices.Clone(names), "delay", "unexplained")...)
	w.AllowBlanks(names...)
	return cmp.Or(w.Write(append(values, found.Delay, found.Unexplained)...), w.Close())
}
