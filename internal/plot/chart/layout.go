package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
)

// Layout draws a robot from above: its wheels with the rollers that touch the
// floor, the lines along which they push, how far they steer, and any motion
// that none resists. Passive wheels are hollow.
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
	steering(p, r)
	sharedMotors(p, r)
	legend, passive := "rollers on the floor", "passive wheel"
	for _, w := range r.AllWheels() {
		at := model.Pose{X: w.X, Y: w.Y, Yaw: w.Heading}
		if outline := figure.Outline(at, 2*w.Radius, 0.7*w.Radius, 0); w.Passive {
			p.Shape(passive, outline, figure.Style{Colour: figure.Black, Fill: color.NRGBA{R: 255, G: 255, B: 255, A: 255}})
			passive = ""
		} else {
			p.Shape("", outline, figure.Style{Colour: figure.Black, Fill: figure.Black})
		}
		for k := -1.0; k <= 1 && !w.Conventional; k++ {
			roller, half := at.Compose(model.Pose{X: 0.63 * k * w.Radius, Yaw: w.RollerAngle}), (0.22+0.2*math.Abs(math.Sin(w.RollerAngle)))*w.Radius
			stroke(p, legend, roller, -half, half, figure.Style{Colour: figure.Orange, Width: 2.5})
			legend = ""
		}
		if !w.Passive {
			arrow(p, "", at.Compose(model.Pose{X: w.Radius}), 0.6*w.Radius, figure.Style{Colour: figure.Black})
		}
		across := math.Abs(math.Sin(w.Heading))
		if w.Steering.Joint != "" {
			across = 1
		}
		if withNames {
			p.Label(w.X, w.Y+math.Copysign(w.Radius*(0.4+1.2*across)+0.04*size, w.Y), w.Name, figure.Black)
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

// steering draws each joint's range as a fan, and the linkage to any wheels that share it.
func steering(p *figure.Panel, r *model.Robot) {
	const steps = 48
	fanLegend, linkLegend := "steering range", "linkage"
	wheels := r.AllWheels()
	for _, j := range r.SteeringJoints() {
		own := slices.DeleteFunc(slices.Clone(wheels), func(w model.Wheel) bool { return w.Steering.Joint != j.Joint })
		var fan plotter.XYs
		if j.Range < math.Pi {
			fan = plotter.XYs{{X: j.X, Y: j.Y}}
		}
		for k := range steps + 1 {
			sin, cos := math.Sincos(j.Heading + min(j.Range, math.Pi)*(2*float64(k)/steps-1))
			fan = append(fan, plotter.XY{X: j.X + 1.4*own[0].Radius*cos, Y: j.Y + 1.4*own[0].Radius*sin})
		}
		p.Shape(fanLegend, fan, figure.Style{Colour: figure.Orange, Fill: figure.Faded(figure.Orange, 0.3), Width: 0.8})
		fanLegend = ""
		for i := 0; len(own) > 1 && i < len(own); i++ {
			p.Path(linkLegend, []model.Pose{{X: j.X, Y: j.Y}, {X: own[i].X, Y: own[i].Y}}, figure.Style{Colour: figure.Orange, Width: 2.5})
			linkLegend = ""
		}
	}
}

// sharedMotors joins each wheel to the one that drives it.
func sharedMotors(p *figure.Panel, r *model.Robot) {
	legend, names := "shared motor", r.WheelNames()
	for _, w := range r.AllWheels() {
		if i := slices.Index(names, w.DrivenBy); i >= 0 {
			p.Path(legend, []model.Pose{{X: w.X, Y: w.Y}, {X: r.Wheel(i).X, Y: r.Wheel(i).Y}}, figure.Style{Colour: figure.Grey, Width: 4})
			legend = ""
		}
	}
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
