package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/go-gl/mathgl/mgl64"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
	"omnidrive/pkg/sizing"
)

var _ = register(newSimulateCommand)

type simulateCall struct {
	cmd              *cobra.Command
	loader           *robotLoader
	torques, contact *string
	duration, every  *float64
	pose, twist      *[]float64
	steering         *[]float64
	swivel           func(usual []float64) ([]float64, error)
	variant          *model.Variant
	hold, json       *bool
	plot             *string
}

func newSimulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate ROBOT --torques=A,B,...|CSV --duration S",
		Short: "Find the motion that wheel torques cause",
		Long: `Find the motion that wheel torques cause (forward dynamics), from t = 0.

Torques are in N m at the wheel, and act as given, whatever the motors' limits.
They are constant, in the order of the robot's wheels, or come from a table with
the columns t and torque_<wheel>, such as 'omnidrive torques' writes. Its first row
is t = 0 and also gives the starting state, where it has those columns.

A robot that steers also needs its angles, in rad to the left: from --steering, or
from the table's columns steering_<joint>. They too act as given.

The output has t,x,y,yaw,vx,vy,wz,rate_<wheel>...,swivel_<caster>...,steering_<joint>...`,
		Example: `  omnidrive simulate mecanum --torques=0.4,0.7,0.2,0.6 --duration 5 --plot run.png
  omnidrive simulate mecanum --torques=8,8,8,8 --duration 1 --contact slip -p floor_friction:=0.3
  omnidrive simulate bicycle --torques=0.1 --steering 0.3 --duration 4
  omnidrive simulate rover.yaml --torques torques.csv`,
		Args: operands("ROBOT"),
	}
	c := simulateCall{
		cmd: cmd, loader: takesRobot(cmd, "floor_friction"), json: addJSONFlag(cmd), plot: addPlotFlag(cmd),
		torques:  cmd.Flags().String("torques", "", "a torque for each wheel, or a table of them: `A,B,...|CSV`"),
		hold:     cmd.Flags().Bool("hold", false, "hold each row's torques until the next, instead of joining them smoothly"),
		duration: addDurationFlag(cmd, "run for `S` seconds (default: to the table's last row)"),
		every:    addEveryFlag(cmd),
		pose:     addNumbersFlag(cmd, "pose", 3, "start at `X,Y,YAW`, in m and rad"),
		twist:    addNumbersFlag(cmd, "twist", 3, "start at `VX,VY,WZ`, in m/s and rad/s in the base frame"),
		steering: addNumbersFlag(cmd, "steering", 0, "hold the steering joints at `A,B,...`, in rad to the left"),
		swivel:   addSwivelFlag(cmd),
		variant:  addModelFlag(cmd),
		contact:  addChoiceFlag(cmd, "contact", "the `KIND` of contact with the floor", "rolling", "slip"),
	}
	cobra.CheckErr(cmd.MarkFlagRequired("torques"))
	cmd.RunE = func(_ *cobra.Command, args []string) error { return c.run(args[0]) }
	return cmd
}

func (c *simulateCall) run(name string) error {
	if *c.contact == "slip" && *c.variant != model.Exact {
		return usageErrorf("the %s model has no slip; leave out --model or --contact", *c.variant)
	}
	file, err := c.loader.load(name)
	if err != nil {
		return err
	}
	if err := file.robot.NeedBody(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	schedule, start, err := c.input(file.robot)
	if err != nil {
		return err
	}
	if err := checkRows(*c.duration, *c.every); err != nil {
		return err
	}
	if err := c.steer(file.robot, &schedule); err != nil {
		return err
	}
	if start, err = c.override(file.robot, schedule, start); err != nil {
		return err
	}
	sim, err := c.simulator(file, schedule, start)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	playback, err := schedule.Play(sim)
	if err != nil {
		return fmt.Errorf("%s: %w", *c.torques, err)
	}
	columns := append(chart.StateColumns(file.robot), chart.SteeringColumns(file.robot)...)
	out := newTracedTable(c.cmd.OutOrStdout(), *c.json, columns, table.Prefixed("torque_", file.robot.WheelNames())...)
	if err := out.finish(c.write(out, file.robot, schedule, playback)); err != nil || *c.plot == "" {
		return err
	}
	return figure.Save(*c.plot, 1300, 860, out.trace.Motion(file.robot))
}

// input returns the torques and the start that go with them, and settles the duration.
func (c *simulateCall) input(r *model.Robot) (s sizing.Schedule, start model.State, err error) {
	start.Swivel = make([]float64, r.NumCasters())
	constant, notNumbers := parseNumbers(*c.torques)
	_, notFile := os.Stat(*c.torques)
	switch {
	case notNumbers == nil && len(constant) != r.NumWheels():
		return s, start, usageErrorf("--torques has %d numbers; give one for each wheel: %s", len(constant), strings.Join(r.WheelNames(), ","))
	case notNumbers == nil:
		s = sizing.Constant(constant...)
	case notFile != nil && (*c.torques == "" || strings.Contains(*c.torques, ",")):
		return s, start, usageErrorf("--torques: %v", notNumbers)
	default:
		if s, start, err = c.readTorques(r); err != nil {
			return s, start, err
		}
		if err := cmp.Or(reads(c.cmd, "input", *c.torques), checkSpan(*c.torques, s.Times, *c.duration)); err != nil {
			return s, start, err
		}
	}
	s.Hold = *c.hold
	switch span := s.Times[len(s.Times)-1] - s.Times[0]; {
	case *c.duration == 0 && span == 0:
		err = usageErrorf("--duration is missing; give it in seconds")
	case *c.duration == 0:
		*c.duration = span
	case span > 0 && *c.duration > span*(1+1e-9) && !s.Hold:
		warn(c.cmd, fmt.Sprintf("%s ends after %g s; its last torques hold from then on", *c.torques, span))
	}
	return s, start, err
}

func (c *simulateCall) readTorques(r *model.Robot) (s sizing.Schedule, start model.State, err error) {
	columns := []table.Column{{Name: "t", Kind: table.Time}}
	for _, name := range table.Prefixed("torque_", r.WheelNames()) {
		columns = append(columns, table.Column{Name: name, Kind: table.Torque})
	}
	for _, name := range chart.SteeringColumns(r) {
		columns = append(columns, table.Column{Name: name, Kind: table.Angle, Optional: true})
	}
	start.Swivel = make([]float64, r.NumCasters())
	var targets []*float64
	starts := func(target *float64, name string, kind table.Kind) {
		columns, targets = append(columns, table.Column{Name: name, Kind: kind, Optional: true, Blanks: true}), append(targets, target)
	}
	starts(&start.Pose.X, "x", table.Length)
	starts(&start.Pose.Y, "y", table.Length)
	starts(&start.Pose.Yaw, "yaw", table.Heading)
	starts(&start.Twist.X, "vx", table.Speed)
	starts(&start.Twist.Y, "vy", table.Speed)
	starts(&start.Twist.Yaw, "wz", table.TurnRate)
	for i := range start.Swivel {
		starts(&start.Swivel[i], "swivel_"+r.Caster(i).Name, table.Angle)
	}
	var geared []int // a log, known by its wheels' angles, has these wheels' torques in the driver's units
	for i, w := range r.Wheels() {
		if w.Joint.Torque(1) != 1 {
			columns, geared = append(columns, table.Column{Name: w.Name, Optional: true, Blanks: true}), append(geared, i)
		}
	}
	file, err := table.Load(*c.torques, table.Format{Columns: columns})
	if err != nil {
		return s, start, err
	}
	warn(c.cmd, file.Warnings...)
	torques, rest := file.Columns[1:1+r.NumWheels()], file.Columns[1+r.NumWheels():]
	steering, rest := rest[:r.NumSteering()], rest[r.NumSteering():]
	for i, target := range targets {
		if values := rest[i]; values != nil && !math.IsNaN(values[0]) {
			*target = values[0]
		}
	}
	for k, i := range geared {
		if rest[len(targets)+k] != nil {
			floats.Scale(r.Wheel(i).Joint.Torque(1), torques[i])
		}
	}
	return sizing.Schedule{Times: file.Columns[0], Torques: torques, Steering: steering}, start, nil
}

// steer puts --steering in place of any angles that the schedule has, and checks them.
func (c *simulateCall) steer(r *model.Robot, s *sizing.Schedule) error {
	const rounding = 1e-3 // rad
	names := strings.Join(r.JointNames()[r.NumWheels():], ",")
	switch given := *c.steering; {
	case r.NumSteering() == 0 && given != nil:
		return usageErrorf("this robot has no steering joints; leave out --steering")
	case r.NumSteering() == 0:
		return nil
	case *c.variant != model.Exact:
		return usageErrorf("the %s model has no steering; leave out --model", *c.variant)
	case len(given) == r.NumSteering():
		s.Steering = nil
		for _, angle := range given {
			s.Steering = append(s.Steering, slices.Repeat([]float64{angle}, len(s.Times)))
		}
	case given != nil:
		return usageErrorf("--steering has %d numbers; give one for each steering joint: %s", len(given), names)
	case s.Steering == nil || slices.ContainsFunc(s.Steering, func(angles []float64) bool { return angles == nil }):
		return usageErrorf("this robot steers, so torques alone do not say where it goes; "+
			"give --steering with an angle for each of %s, or a table with the columns steering_<joint>", names)
	}
	for k, j := range r.SteeringJoints() {
		if peak := floats.Norm(s.Steering[k], math.Inf(1)); peak > j.Range+rounding {
			return fmt.Errorf("%s is steered to %.4g rad, beyond its range of %.4g rad; give angles in radians, or raise steering_limit_deg", j.Joint, peak, j.Range)
		}
	}
	return nil
}

// override applies the flags that set the start.
func (c *simulateCall) override(r *model.Robot, schedule sizing.Schedule, start model.State) (_ model.State, err error) {
	const rounding = 1e-3
	if *c.pose != nil {
		start.Pose = model.Pose(model.TwistOf(mgl64.Vec3(*c.pose)))
	}
	if *c.twist != nil {
		start.Twist = model.TwistOf(mgl64.Vec3(*c.twist))
	}
	steered, angles := r.NewSteered(), make([]float64, r.NumSteering())
	schedule.SteeringAt(angles, 0)
	steered.Steer(angles, nil)
	if v := steered.Allowed(start.Twist); v.Sub(start.Twist).Vec().Len() > rounding*max(1, v.Vec().Len()) {
		return start, fmt.Errorf("the starting twist drags an ordinary wheel sideways; the nearest that does not is --twist=%.6g,%.6g,%.6g", v.X, v.Y, v.Yaw)
	}
	start.Swivel, err = c.swivel(start.Swivel)
	return start, err
}

func (c *simulateCall) simulator(file *robotFile, schedule sizing.Schedule, start model.State) (sizing.Simulator, error) {
	steers := file.robot.NumSteering() > 0
	if *c.contact != "slip" && steers {
		return schedule.Steered(file.robot, plant.Config{}, start)
	} else if *c.contact != "slip" {
		return file.robot.NewSimulation(*c.variant, start)
	}
	friction, err := file.floorFriction()
	if err != nil {
		return nil, err
	}
	if steers {
		return schedule.Steered(file.robot, plant.Config{Contact: plant.Slip, FloorFriction: friction}, start)
	}
	return sizing.Slipping(file.robot, friction, start)
}

func (c *simulateCall) write(out *tracedTable, r *model.Robot, schedule sizing.Schedule, playback *sizing.Playback) (err error) {
	torques, angles, warned := make([]float64, r.NumWheels()), make([]float64, r.NumSteering()), false
	var s model.State
	for t := range rowTimes(*c.duration, *c.every) {
		if s, err = playback.Advance(t); err != nil {
			return err
		}
		playback.Torques(torques, t)
		schedule.SteeringAt(angles, t)
		if err := out.add(append(chart.StateRow(t, s), angles...), torques...); err != nil {
			return err
		}
		for i := 0; i < len(torques) && !warned; i++ {
			w := r.Wheel(i)
			lowest, highest := w.TorqueRange(s.Rates[i])
			if warned = torques[i] < lowest || torques[i] > highest; warned {
				warn(c.cmd, fmt.Sprintf("at t = %g s the motor of %s could not give %.4g N m at %.4g rad/s; the torques act all the same", t, w.Name, torques[i], s.Rates[i]))
			}
		}
	}
	say(c.cmd, "After %g s the robot is at x %.4f m, y %.4f m, yaw %.4f rad, moving at %.4f m/s and %.4f rad/s.",
		*c.duration, s.Pose.X, s.Pose.Y, s.Pose.Yaw, math.Hypot(s.Twist.X, s.Twist.Y), s.Twist.Yaw)
	return nil
}
