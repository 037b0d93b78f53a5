package chart

import (
	"math"

	"gonum.org/v1/plot/plotter"

	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
)

// Layout draws a robot from above: its wheels with the rollers that touch the
// floor, the lines along which they push, and any motion that none resists.
func Layout(title string, r *model.Robot, withNames bool) *figure.Panel {
	p, f := figure.NewFloor(title), r.Footprint()
	size := max(f.Length, f.Width) + 2*f.Radius
	p.Shape("", figure.Outline(f.Centre, f.Length, f.Width, f.Radius), figure.Style{Colour: figure.Grey, Fill: figure.Faded(figure.Grey, 0.1)})
	legend := "line of push"
	for _, w := range r.Wheels() {
		push := model.Pose{X: w.X, Y: w.Y, Yaw: w.Heading + w.RollerAngle}
		stroke(p, legend, push, -0.55*size, 0.55*size, figure.Style{Colour: figure.Sky, Width: 0.8, Dashed: true})
		legend = ""
	}
	legend = "rollers on the floor"
	for _, w := range r.Wheels() {
		at := model.Pose{X: w.X, Y: w.Y, Yaw: w.Heading}
		p.Shape("", figure.Outline(at, 2*w.Radius, 0.7*w.Radius, 0), figure.Style{Colour: figure.Black, Fill: figure.Black})
		for k := -1.0; k <= 1 && !w.Conventional; k++ {
			roller, half := at.Compose(model.Pose{X: 0.63 * k * w.Radius, Yaw: w.RollerAngle}), (0.22+0.2*math.Abs(math.Sin(w.RollerAngle)))*w.Radius
			stroke(p, legend, roller, -half, half, figure.Style{Colour: figure.Orange, Width: 2.5})
			legend = ""
		}
		arrow(p, "", at.Compose(model.Pose{X: w.Radius}), 0.6*w.Radius, figure.Style{Colour: figure.Black})
		if withNames {
			p.Label(w.X, w.Y+math.Copysign(w.Radius*(0.4+1.2*math.Abs(math.Sin(w.Heading)))+0.04*size, w.Y), w.Name, figure.Black)
		}
	}
	for i := range r.NumCasters() {
		c := r.Caster(i)
		p.Shape("", figure.Outline(model.Pose{X: c.X - c.Trail, Y: c.Y}, 2*c.Radius, 0.7*c.Radius, 0), figure.Style{Colour: figure.Grey, Fill: figure.Grey})
		p.Dots("", []float64{c.X}, []float64{c.Y}, figure.Style{Colour: figure.Black, Width: 2})
	}
	arrow(p, "", model.Pose{}, size/7, figure.Style{Colour: figure.Blue})
	if body, ok := r.Body(); ok {
		p.Dots("centre of mass", []float64{body.X}, []float64{body.Y}, figure.Style{Colour: figure.Green, Width: 3})
	}
	freeMotion(p, r.Controllability().FreeTwist, size)
	return p
}

func freeMotion(p *figure.Panel, v model.Twist, size float64) {
	style := figure.Style{Colour: figure.Red, Width: 2}
	if v == (model.Twist{}) {
		return
	}
	if math.Hypot(v.X, v.Y) > 3*size*math.Abs(v.Yaw) {
		arrow(p, "free motion", model.Pose{Yaw: math.Atan2(v.Y, v.X)}, size/3, style)
		return
	}
	centre := model.Pose{X: -v.Y / v.Yaw, Y: v.X / v.Yaw}
	var arc []model.Pose
	for centre.Yaw = 0; centre.Yaw < 5; centre.Yaw += 0.1 {
		arc = append(arc, centre.Compose(model.Pose{X: size / 5, Yaw: math.Pi / 2}))
	}
	p.Path("", arc, style)
	arrow(p, "free motion", arc[len(arc)-1], size/10, style)
}

// stroke draws a line along a pose's heading, between two distances from it.
func stroke(p *figure.Panel, name string, at model.Pose, from, to float64, style figure.Style) {
	p.Path(name, []model.Pose{at.Compose(model.Pose{X: from}), at.Compose(model.Pose{X: to})}, style)
}

func arrow(p *figure.Panel, name string, at model.Pose, length float64, style figure.Style) {
	stroke(p, name, at, 0, length, style)
	for _, turn := range []float64{-2.7, 2.7} {
		stroke(p, "", at.Compose(model.Pose{X: length, Yaw: turn}), 0, length/3, style)
	}
}

// Reach adds to a panel the outline of the most that top gives in each direction
// of travel, without turning. It reports whether that is bounded.
func Reach(p *figure.Panel, name string, top func(model.Twist) float64, style figure.Style) bool {
	points := make(plotter.XYs, 120)
	for k := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(len(points)))
		most := top(model.Twist{X: cos, Y: sin})
		if math.IsInf(most, 0) {
			return false
		}
		points[k] = plotter.XY{X: most * cos, Y: most * sin}
	}
	style.Fill = figure.Faded(style.Colour, 0.15)
	p.Shape(name, points, style)
	return true
}
