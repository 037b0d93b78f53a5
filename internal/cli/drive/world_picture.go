package drive

import (
	"path/filepath"

	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
)

const (
	chartedRobots    = 8   // as many as there are colours
	chartedClearance = 1.5 // m
	labelledBodies   = 40
)

// charted reports whether the picture has the clearances over time.
func (w *WorldRun) charted() bool { return len(w.members) <= chartedRobots }

// Picture draws the run, as PNG or SVG by the name of its file: the paths and collisions and, of a few robots, the clearances.
func (w *WorldRun) Picture(file string) ([]byte, error) {
	if !w.charted() {
		return figure.Encode(file, 1400, 1100, w.floor())
	}
	p := figure.NewPanel("Clearance from walls, robots and obstacles, up to 1.5 m", "t (s)", "m")
	for i, m := range w.members {
		p.Line(m.name, m.clearances.Column(0), m.clearances.Column(1), figure.Style{Colour: figure.Colour(i)})
	}
	p.Y.Min = 0
	return figure.Encode(file, 1600, 700, figure.Row{w.floor(), p})
}

func (w *WorldRun) floor() *figure.Panel {
	p := figure.NewFloor(filepath.Base(w.Summary.World) + ", from above: faint at the start, solid at the end")
	if w.World.Walls != nil {
		p.Walls(w.World.Walls)
	}
	obstacles := w.World.Obstacles()
	label := func(name string, at model.Pose, radius float64, style figure.Style) {
		if len(w.members)+len(obstacles) <= labelledBodies {
			p.Label(at.X, at.Y+1.6*radius, name, style.Colour)
		}
	}
	for i, o := range obstacles {
		var path []model.Pose
		for _, point := range w.World.File.Obstacles[i].Path {
			path = append(path, model.Pose{X: point[0], Y: point[1]})
		}
		style, at := figure.Style{Colour: figure.Black, Fill: figure.Faded(figure.Grey, 0.5), Width: 0.8}, model.Pose{X: o.X, Y: o.Y}
		p.Path("", path, figure.Style{Colour: figure.Grey, Dashed: true})
		p.Shape("", figure.Outline(at, 0, 0, o.Radius), style)
		label(o.Name, at, o.Radius, style)
	}
	var hitX, hitY []float64
	for i, m := range w.members {
		robot, style := m.Simulation.Robot, figure.Style{Colour: figure.Colour(i), Width: 0.9}
		x, y, yaw := m.sketch.Column(colTruth), m.sketch.Column(colTruth+1), m.sketch.Column(colTruth+2)
		p.Robot(robot, model.Pose{X: x[0], Y: y[0], Yaw: yaw[0]}, figure.Style{Colour: figure.Faded(style.Colour, 0.35), Width: 0.8})
		p.Line("", x, y, figure.Style{Colour: style.Colour})
		p.Robot(robot, m.Summary.last, style)
		f := robot.Footprint()
		label(m.name, m.Summary.last.Compose(f.Centre), max(f.Length, f.Width)/2+f.Radius, style)
		for _, c := range m.Contacts {
			hitX, hitY = append(hitX, c.X), append(hitY, c.Y)
		}
	}
	if len(hitX) > 0 {
		p.Dots("where a robot was at a collision", hitX, hitY, figure.Style{Colour: figure.Red, Width: max(1.5, 4-float64(len(w.members))/50)})
	}
	return p
}
