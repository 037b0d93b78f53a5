package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"
	"github.com/spf13/cobra"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/platform"
)

var _ = register(newPlatformCommand)

func newPlatformCommand() *cobra.Command {
	efforts, simulate := newPlatformEffortsCommand(), newPlatformSimulateCommand()
	cmd := &cobra.Command{
		Use:   "platform",
		Short: "Find the efforts or the motion of a six-leg platform",
		Long: `Find the efforts or the motion of a six-leg platform, such as a flight simulator's.

FILE describes it in YAML; 'omnidrive papers' writes one to start from, hexapod.yaml.
The pose is that of the platform's centre of mass, turned by Rz(yaw) Ry(pitch) Rx(roll).
Velocities, accelerations and loads are in the world frame, with z up. Units are SI.`,
		Example: efforts.Example + "\n" + simulate.Example,
		Args:    operands(),
		RunE:    func(*cobra.Command, []string) error { return usageErrorf("say what to find: efforts or simulate") },
	}
	cmd.AddCommand(efforts, simulate)
	return cmd
}

func platformPose(v []float64) platform.Pose {
	return platform.Pose{Position: mgl64.Vec3(v), Roll: v[3], Pitch: v[4], Yaw: v[5]}
}

func platformTwist(v []float64) platform.Twist {
	return platform.Twist{Angular: mgl64.Vec3(v), Linear: mgl64.Vec3(v[3:])}
}

// looksLikeDegrees is whether a pose is turned further than any such platform can turn.
func looksLikeDegrees(p platform.Pose) bool {
	return max(math.Abs(p.Roll), math.Abs(p.Pitch), math.Abs(p.Yaw)/2) > math.Pi/2
}

const degreesWarning = "the platform is upside down or turned right round; are the angles in degrees? Give them in radians"

// platformStates is the format of STATES.csv. Its rows stand alone, so their times may be in any order.
func platformStates() table.Format {
	format := table.Format{Columns: []table.Column{{Name: "t", Kind: table.Time}}, Recording: true}
	add := func(kind table.Kind, optional bool, names ...string) {
		for _, name := range names {
			format.Columns = append(format.Columns, table.Column{Name: name, Kind: kind, Optional: optional})
		}
	}
	add(table.Length, false, "x", "y", "z")
	add(table.Angle, false, "roll", "pitch", "yaw")
	add(table.TurnRate, false, "wx", "wy", "wz")
	add(table.Speed, false, "vx", "vy", "vz")
	add(table.Number, false, "dwx", "dwy", "dwz", "dvx", "dvy", "dvz")
	add(table.Torque, true, "mx", "my", "mz")
	add(table.Number, true, "fx", "fy", "fz")
	return format
}

func newPlatformEffortsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "efforts FILE STATES.csv",
		Short: "Find the actuators' positions and efforts for each state",
		Long: `Find the actuators' positions and efforts for each state (inverse dynamics).

The states have t,x,y,z,roll,pitch,yaw,wx,wy,wz,vx,vy,vz,dwx,dwy,dwz,dvx,dvy,dvz, and
optionally a load on the platform, mx,my,mz,fx,fy,fz. The output has t,q1...q6,effort1...effort6:
metres and newtons for prismatic legs, radians and newton metres for revolute ones.`,
		Example: "  omnidrive platform efforts hexapod.yaml states.csv --plot efforts.png",
		Args:    operands("FILE", "STATES.csv"),
	}
	json, plot := addJSONFlag(cmd), addPlotFlag(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		p, err := platform.Load(args[0])
		if err != nil {
			return err
		}
		states, err := table.Load(args[1], platformStates())
		if err != nil {
			return err
		}
		warn(cmd, states.Warnings...)
		out := newTracedTable(cmd.OutOrStdout(), *json, chart.PlatformEffortColumns)
		out.SetEpoch(states.Epoch)
		pose, err := writeEfforts(cmd, out, p, args[1], states)
		if err := out.finish(err); err != nil || *plot == "" {
			return err
		}
		return figure.Save(*plot, 1200, 640, figure.Row{chart.Platform("At the last row", p, pose), out.trace.Actuators(p)})
	}
	return cmd
}

// writeEfforts returns the last pose.
func writeEfforts(cmd *cobra.Command, out *tracedTable, p *platform.Platform, name string, states *table.Table) (platform.Pose, error) {
	var s platform.State
	row, warned := make([]float64, len(states.Columns)), false
	for i, line := range states.Lines {
		for k, column := range states.Columns {
			if column != nil {
				row[k] = column[i]
			}
		}
		s = platform.State{Pose: platformPose(row[1:]), Twist: platformTwist(row[7:])}
		if looksLikeDegrees(s.Pose) && !warned {
			warned = true
			warn(cmd, fmt.Sprintf("%s:%d: %s", name, line, degreesWarning))
		}
		accel, load := platformTwist(row[13:]), platform.Wrench{Moment: mgl64.Vec3(row[19:]), Force: mgl64.Vec3(row[22:])}
		efforts, err := p.Efforts(s, accel, load)
		if err != nil {
			return s.Pose, fmt.Errorf("%s:%d: %w", name, line, err)
		}
		q, err := p.Actuators(s, accel)
		if err == nil {
			err = out.add(slices.Concat(row[:1], q.Position[:], efforts[:]))
		}
		if err != nil {
			return s.Pose, err
		}
	}
	return s.Pose, nil
}

func newPlatformSimulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate FILE --efforts=E1,...,E6 --pose=X,Y,Z,ROLL,PITCH,YAW --duration S",
		Short: "Find the motion that constant efforts cause",
		Long: `Find the motion that constant efforts cause (forward dynamics).

The output has t,x,y,z,roll,pitch,yaw,wx,wy,wz,vx,vy,vz. If a leg reaches the end of
its range, the rows stop there, and the error names it.`,
		Example: "  omnidrive platform simulate hexapod.yaml --efforts=-26,-26,-26,-26,-26,-26 --pose=0,0,0.85,0,0,0 --duration 0.5",
		Args:    operands("FILE"),
	}
	efforts := addNumbersFlag(cmd, "efforts", platform.NumLegs, "each actuator's force or torque: `E1,...,E6`")
	pose := addNumbersFlag(cmd, "pose", 6, "start at `X,Y,Z,ROLL,PITCH,YAW`, in m and rad")
	twist := addNumbersFlag(cmd, "twist", 6, "start at `WX,WY,WZ,VX,VY,VZ`, in rad/s and m/s (default at rest)")
	duration, every := addDurationFlag(cmd, "run for `S` seconds"), addEveryFlag(cmd)
	json, plot := addJSONFlag(cmd), addPlotFlag(cmd)
	for _, name := range []string{"efforts", "pose", "duration"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := checkRows(*duration, *every); err != nil {
			return err
		}
		p, err := platform.Load(args[0])
		if err != nil {
			return err
		}
		s := platform.State{Pose: platformPose(*pose)}
		if *twist != nil {
			s.Twist = platformTwist(*twist)
		}
		if looksLikeDegrees(s.Pose) {
			warn(cmd, "--pose: "+degreesWarning)
		}
		sim, err := p.NewSimulation(s)
		if err != nil {
			return fmt.Errorf("--pose: %w", err)
		}
		copy(sim.Efforts[:], *efforts)
		out := newTracedTable(cmd.OutOrStdout(), *json, chart.PlatformStateColumns)
		for t := range rowTimes(*duration, *every) {
			if s, err = sim.Advance(t); err == nil {
				err = out.add(chart.PlatformStateRow(t, s))
			}
			if err != nil {
				break
			}
		}
		if err := out.finish(err); err != nil || *plot == "" {
			return err
		}
		return figure.Save(*plot, 1200, 640, figure.Row{chart.Platform("At the end", p, s.Pose), figure.Column{
			out.trace.Against("Position", "m", "x", "y", "z"), out.trace.Against("Orientation", "rad", "roll", "pitch", "yaw"),
		}})
	}
	return cmd
}
