package main

import (
	"errors"
	"fmt"
	"math"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

var _ = register(newTorquesCommand)

func newTorquesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "torques ROBOT PATH.csv",
		Short: "Find the wheel torques that a path needs, and size the motors",
		Long: `Find the wheel torques that a path needs (inverse dynamics), and size the motors.

The path has the columns t,x,y,yaw. Its times may be uneven and its digits rounded.
The output has a row for each of its rows, which 'omnidrive simulate --torques' reads:
t,x,y,yaw,vx,vy,wz,rate_<wheel>...,swivel_<caster>...,ax,ay,az,torque_<wheel>...
A robot that steers also has steering_<joint>..., in rad to the left.`,
		Example: "  omnidrive torques mecanum path.csv --plot torques.png > torques.csv",
		Args:    operands("ROBOT", "PATH.csv"),
	}
	loader, variant, swivel := takesRobot(cmd), addModelFlag(cmd), addSwivelFlag(cmd)
	json, plot := addJSONFlag(cmd), addPlotFlag(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		file, err := loader.load(args[0])
		if err != nil {
			return err
		}
		r := file.robot
		if err := errors.Join(r.NeedBody(), r.Controllability().Err()); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		start, err := swivel(make([]float64, r.NumCasters()))
		if err != nil {
			return err
		}
		path, err := table.ReadPath(args[1])
		if err != nil {
			return err
		}
		warn(cmd, path.Warnings...)
		plan, err := sizing.Follow(r, *variant, sizing.Path{Times: path.Times, Poses: path.Poses, Swivel: start})
		if skid, ok := errors.AsType[*sizing.SkidError](err); ok {
			return fmt.Errorf("%s:%d: %w", args[1], path.Lines[skid.Index], err)
		} else if turn, ok := errors.AsType[*sizing.TurnError](err); ok {
			return fmt.Errorf("%s:%d: %w", args[1], path.Lines[turn.Index], err)
		} else if err != nil {
			return fmt.Errorf("%s: %w", args[1], err)
		}

		out := newTracedTable(cmd.OutOrStdout(), *json, chart.SampleColumns(r))
		out.SetEpoch(path.Epoch)
		for i := 0; i < len(plan.Samples) && err == nil; i++ {
			err = out.add(chart.SampleRow(plan.Samples[i]))
		}
		if err = out.finish(err); err != nil {
			return err
		}
		if err := errors.Join(sayDuties(cmd, r, plan), saySteering(cmd, r, plan)); err != nil || *plot == "" {
			return err
		}
		return figure.Save(*plot, 1300, 860, out.trace.Motion(r))
	}
	return cmd
}

func sayDuties(cmd *cobra.Command, r *model.Robot, plan *sizing.Plan) error {
	const rpm = 60 / (2 * math.Pi)
	if n := plan.Noise; max(n.X, n.Y, n.Yaw) > 1e-9 {
		say(cmd, "The path scatters by about %.1g m and %.1g rad, as rounded or measured numbers do, and was smoothed by that much.", max(n.X, n.Y), n.Yaw)
	}
	duties := sizing.Summarise(r, plan)
	rows, work, braking := tabwriter.NewWriter(cmd.ErrOrStderr(), 0, 0, 3, ' ', 0), 0.0, 0.0
	fmt.Fprintln(rows, "wheel\tpeak torque\tRMS torque\tpeak speed\tpeak power\tenergy")
	for i, d := range duties {
		fmt.Fprintf(rows, "%s\t%.4g N m\t%.4g N m\t%.4g rad/s (%.0f rpm)\t%.4g W\t%.4g J\n",
			r.Wheel(i).Name, d.PeakTorque, d.RMSTorque, d.PeakRate, d.PeakRate*rpm, d.PeakPower, d.Work)
		work, braking = work+d.Work, braking+d.Braking
	}
	if err := rows.Flush(); err != nil {
		return err
	}
	say(cmd, "Energy: the motors give %.4g J, and take back %.4g J in braking. All figures are at the wheels.", work, braking)

	limited, passed := false, false
	for i, d := range duties {
		w := r.Wheel(i)
		sayExcesses(cmd, w.Name+" passes its torque limit", "N m", d.OverTorque)
		sayExcesses(cmd, w.Name+" passes its speed limit", "rad/s", d.OverRate)
		limited = limited || w.MaxTorque.IsSet() || w.MaxRate.IsSet() || w.NoLoadRate.IsSet()
		passed = passed || len(d.OverTorque)+len(d.OverRate) > 0
	}
	if !limited {
		say(cmd, "The robot has no max_torque or max_rate to compare these with.")
	} else if !passed {
		say(cmd, "Every wheel stays within its limits.")
	}
	return nil
}

func saySteering(cmd *cobra.Command, r *model.Robot, plan *sizing.Plan) error {
	if r.NumSteering() == 0 {
		return nil
	}
	duties, joints := sizing.SummariseSteering(r, plan), r.SteeringJoints()
	rows := tabwriter.NewWriter(cmd.ErrOrStderr(), 0, 0, 3, ' ', 0)
	fmt.Fprintln(rows, "steering joint\tpeak angle\tpeak rate")
	for i, d := range duties {
		fmt.Fprintf(rows, "%s\t%.1f°\t%.3f rad/s\n", joints[i].Joint, d.PeakAngle*180/math.Pi, d.PeakRate)
	}
	err := rows.Flush()
	for i, d := range duties {
		sayExcesses(cmd, joints[i].Joint+" passes its steering_rate", "rad/s", d.OverRate)
	}
	return err
}

func sayExcesses(cmd *cobra.Command, what, unit string, excesses []sizing.Excess) {
	const shown = 3
	for _, e := range excesses[:min(shown, len(excesses))] {
		warn(cmd, fmt.Sprintf("%s from t = %g to %g s: it needs %.4g %s and has %.4g", what, e.From, e.To, e.Asked, unit, e.Allowed))
	}
	if more := len(excesses) - shown; more > 0 {
		warn(cmd, fmt.Sprintf("%s in %d more places, up to t = %g s", what, more, excesses[len(excesses)-1].To))
	}
}
