// Package chart lays out and draws what the models compute: motions, a robot's
// layout and envelope, and the six-leg platform.
package chart

import (
	"slices"
	"strings"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

// A Trace keeps enough of a table to draw it, in constant memory. Its first
// column is the time.
type Trace struct {
	Names []string
	figure.Sketch
}

// StateColumns names the values of [StateRow].
func StateColumns(r *model.Robot) []string {
	names := append([]string{"t", "x", "y", "yaw", "vx", "vy", "wz"}, table.Prefixed("rate_", r.WheelNames())...)
	for i := range r.NumCasters() {
		names = append(names, "swivel_"+r.Caster(i).Name)
	}
	return names
}

// StateRow lays out a state at time t.
func StateRow(t float64, s model.State) []float64 {
	return slices.Concat([]float64{t, s.Pose.X, s.Pose.Y, s.Pose.Yaw, s.Twist.X, s.Twist.Y, s.Twist.Yaw}, s.Rates, s.Swivel)
}

// SampleColumns names the values of [SampleRow].
func SampleColumns(r *model.Robot) []string {
	return slices.Concat(StateColumns(r), []string{"ax", "ay", "az"}, table.Prefixed("torque_", r.WheelNames()), SteeringColumns(r))
}

// SteeringColumns names the steering joints' angles.
func SteeringColumns(r *model.Robot) []string {
	return table.Prefixed("steering_", r.JointNames()[r.NumWheels():])
}

// SampleRow lays out one instant of a plan.
func SampleRow(s sizing.Sample) []float64 {
	return slices.Concat(StateRow(s.Time, s.State), []float64{s.Accel.X, s.Accel.Y, s.Accel.Yaw}, s.Torques, s.Steering)
}

// PlanTrace returns the trace of a plan that was made for r.
func PlanTrace(r *model.Robot, plan *sizing.Plan) *Trace {
	t := &Trace{Names: SampleColumns(r)}
	for _, s := range plan.Samples {
		t.Add(SampleRow(s)...)
	}
	return t
}

// Values returns the named column.
func (t *Trace) Values(name string) []float64 { return t.Column(slices.Index(t.Names, name)) }

// Poses returns the columns x, y and yaw.
func (t *Trace) Poses() []model.Pose {
	x, y, yaw := t.Values("x"), t.Values("y"), t.Values("yaw")
	poses := make([]model.Pose, len(x))
	for i := range poses {
		poses[i] = model.Pose{X: x[i], Y: y[i], Yaw: yaw[i]}
	}
	return poses
}

// Against draws the named columns against time. A name that ends in * stands
// for all that start so.
func (t *Trace) Against(title, unit string, names ...string) *figure.Panel {
	p, drawn := figure.NewPanel(title, "t (s)", unit), 0
	for _, wanted := range names {
		prefix, many := strings.CutSuffix(wanted, "*")
		for i, name := range t.Names {
			label, ok := strings.CutPrefix(name, prefix)
			if !many {
				label, ok = name, name == wanted
			}
			if ok { // later lines are dashed, since wheels often share a curve
				p.Line(label, t.Column(0), t.Column(i), figure.Style{Colour: figure.Colour(drawn), Dashed: drawn%4 >= 2})
				drawn++
			}
		}
	}
	return p
}

// Floor draws the path from above, with the robot at some places along it.
func (t *Trace) Floor(title string, r *model.Robot, outlines int) *figure.Panel {
	p, poses := figure.NewFloor(title), t.Poses()
	for k := range outlines {
		share := float64(k) / float64(max(outlines-1, 1))
		row := int(share * float64(len(poses)-1))
		var angles []float64
		for _, name := range SteeringColumns(r) {
			angles = append(angles, t.Values(name)[row])
		}
		p.Robot(r, poses[row], figure.Style{Colour: figure.Faded(figure.Black, 0.15+0.4*share), Width: 0.8}, angles...)
	}
	p.Path("", poses, figure.Style{Colour: figure.Blue, Width: 1.6})
	return p
}

// Motion draws a trace that has the columns of [StateColumns], torques and [SteeringColumns].
func (t *Trace) Motion(r *model.Robot) figure.Figure {
	side := figure.Column{
		t.Against("Twist", "m/s, rad/s", "vx", "vy", "wz"),
		t.Against("Wheel rates", "rad/s", "rate_*"),
		t.Against("Torques", "N m", "torque_*"),
	}
	if r.NumSteering() > 0 {
		side = append(side, t.Against("Steering angles", "rad", "steering_*"))
	}
	if r.NumCasters() > 0 {
		side = append(side, t.Against("Swivel angles", "rad", "swivel_*"))
	}
	return figure.Row{t.Floor("Path, and the robot at equal times", r, 7), side}
}
