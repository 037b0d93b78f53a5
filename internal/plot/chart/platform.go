package chart

import (
	"slices"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/plot/plotter"

	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/platform"
)

// The columns of the platform's tables.
var (
	PlatformStateColumns  = []string{"t", "x", "y", "z", "roll", "pitch", "yaw", "wx", "wy", "wz", "vx", "vy", "vz"}
	PlatformEffortColumns = []string{"t", "q1", "q2", "q3", "q4", "q5", "q6", "effort1", "effort2", "effort3", "effort4", "effort5", "effort6"}
)

// PlatformStateRow lays out a state at time t, in the order of PlatformStateColumns.
func PlatformStateRow(t float64, s platform.State) []float64 {
	p := s.Pose
	return slices.Concat([]float64{t}, p.Position[:], []float64{p.Roll, p.Pitch, p.Yaw}, s.Twist.Angular[:], s.Twist.Linear[:])
}

// Actuators draws a trace that has the PlatformEffortColumns.
func (t *Trace) Actuators(p *platform.Platform) figure.Column {
	if p.Spec().LegType == platform.Revolute {
		return figure.Column{t.Against("Each knee's bend", "rad", "q*"), t.Against("Each knee's torque", "N m", "effort*")}
	}
	return figure.Column{t.Against("Each leg's length", "m", "q*"), t.Against("Each leg's force", "N", "effort*")}
}

// Platform draws the mechanism at a pose, seen from a corner. Each leg has the
// colour that it has in [Trace.Actuators].
func Platform(title string, p *platform.Platform, pose platform.Pose) *figure.Panel {
	panel := figure.NewPanel(title, "", "m")
	panel.Equal = true
	view := mgl64.Rotate3DX(0.35).Mul3(mgl64.Rotate3DZ(-0.3))
	project := func(v mgl64.Vec3) plotter.XY {
		v = view.Mul3x1(v)
		return plotter.XY{X: v.X(), Y: v.Z()}
	}
	knees, err := p.Knees(pose)
	if err != nil {
		return panel
	}
	var base, plate plotter.XYs
	for _, leg := range p.Spec().Legs {
		base, plate = append(base, project(leg.Base)), append(plate, project(pose.Position.Add(pose.Rotation().Mul3x1(leg.Top))))
	}
	panel.Shape("", base, figure.Style{Colour: figure.Grey, Fill: figure.Faded(figure.Grey, 0.2)})
	for i, knee := range knees {
		x, y := []float64{base[i].X, project(knee).X, plate[i].X}, []float64{base[i].Y, project(knee).Y, plate[i].Y}
		panel.Line("", x[:2], y[:2], figure.Style{Colour: figure.Colour(i), Width: 4})
		panel.Line("", x[1:], y[1:], figure.Style{Colour: figure.Colour(i), Width: 2})
		panel.Dots("", x, y, figure.Style{Colour: figure.Black, Width: 2.5})
	}
	panel.Shape("", plate, figure.Style{Colour: figure.Black, Fill: figure.Faded(figure.Grey, 0.7)})
	return panel
}
