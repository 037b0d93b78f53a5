package figure

import (
	"math"

	"gonum.org/v1/plot/plotter"

	"omnidrive/internal/numeric"
	"omnidrive/pkg/model"
)

// Path draws the line through the poses.
func (p *Panel) Path(name string, poses []model.Pose, style Style) {
	x, y := make([]float64, len(poses)), make([]float64, len(poses))
	for i, pose := range poses {
		x[i], y[i] = pose.X, pose.Y
	}
	p.Line(name, x, y, style)
}

// Robot draws a robot's outline and wheels at a pose, with an arrowhead at its front.
// Without the steering joints' angles (rad), its wheels are straight.
func (p *Panel) Robot(robot *model.Robot, at model.Pose, style Style, steering ...float64) {
	f := robot.Footprint()
	p.Shape("", Outline(at.Compose(f.Centre), f.Length, f.Width, f.Radius), style)
	style.Fill = style.Colour
	rows := robot.NewRows()
	if len(steering) > 0 {
		rows.Steer(steering)
	}
	for i, w := range robot.AllWheels() {
		if row := rows.Rolling(i); w.Steering.Joint != "" {
			w.Heading = math.Atan2(row.Y, row.X)
		}
		p.Shape("", Outline(at.Compose(model.Pose{X: w.X, Y: w.Y, Yaw: w.Heading}), 2*w.Radius, 0.6*w.Radius, 0), style)
	}
	size := (min(f.Length, f.Width) + 2*f.Radius) / 8
	p.Shape("", transform(at, plotter.XYs{{X: 2 * size}, {X: size / 2, Y: size * 0.7}, {X: size / 2, Y: -size * 0.7}}), style)
}

// Outline returns a rectangle, centred on a pose and grown by radius on every side.
func Outline(at model.Pose, length, width, radius float64) plotter.XYs {
	steps := 0
	if radius > 0 {
		steps = 10
	}
	var points plotter.XYs
	for quarter, corner := range [4][2]float64{{1, 1}, {-1, 1}, {-1, -1}, {1, -1}} {
		for k := 0; k <= steps; k++ {
			sin, cos := math.Sincos((float64(quarter) + float64(k)/float64(max(steps, 1))) * math.Pi / 2)
			points = append(points, plotter.XY{X: corner[0]*length/2 + radius*cos, Y: corner[1]*width/2 + radius*sin})
		}
	}
	return transform(at, points)
}

// Ellipse draws the ellipse round (x, y) that holds 95 % of a normal
// distribution with the given covariance.
func (p *Panel) Ellipse(name string, x, y, xx, xy, yy float64, style Style) {
	mean, spread := (xx+yy)/2, math.Hypot((xx-yy)/2, xy)
	major, minor := math.Sqrt(numeric.ChiSquare95*(mean+spread)), math.Sqrt(numeric.ChiSquare95*max(mean-spread, 0))
	points := make(plotter.XYs, 48)
	for k := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(len(points)))
		points[k] = plotter.XY{X: major * cos, Y: minor * sin}
	}
	p.Shape(name, transform(model.Pose{X: x, Y: y, Yaw: math.Atan2(2*xy, xx-yy) / 2}, points), style)
}

// transform moves points from the frame at a pose to the fixed frame.
func transform(at model.Pose, points plotter.XYs) plotter.XYs {
	for i, point := range points {
		moved := at.Compose(model.Pose{X: point.X, Y: point.Y})
		points[i] = plotter.XY{X: moved.X, Y: moved.Y}
	}
	return points
}
