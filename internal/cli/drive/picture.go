package drive

import (
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
)

// The columns of the sketch, as [Run.note] writes them. Poses are in the map frame.
const (
	colTime      = 0
	colTruth     = 1  // x, y, yaw
	colOdometry  = 4  // x, y
	colWanted    = 6  // x, y
	colTwist     = 8  // vx, vy, wz
	colReference = 11 // vx, vy, wz
	colTorques   = 14 // one for each wheel, and then the steering angles
)

// Picture draws the run, as PNG or SVG by the name of its file: the paths, speeds, torques and steering angles.
func (r *Run) Picture(file string) ([]byte, error) {
	charts := figure.Column{r.speeds()}
	if r.Simulation.Robot.NeedBody() == nil {
		charts = append(charts, r.torques())
	}
	if len(r.steering) > 0 {
		charts = append(charts, r.steeringAngles())
	}
	return figure.Encode(file, 1400, 700, figure.Row{r.floor(), charts})
}

func (r *Run) floor() *figure.Panel {
	p, column := figure.NewFloor(r.Summary.Robot+", from above"), r.sketch.Column
	if walls := r.Simulation.Walls; walls != nil {
		p.Walls(walls)
	}
	x, y, yaw := column(colTruth), column(colTruth+1), column(colTruth+2)
	r.outlines(p, x, y, yaw)
	p.Line("commanded", column(colWanted), column(colWanted+1), figure.Style{Colour: figure.Faded(figure.Green, 0.35), Width: 6})
	p.Line("true", x, y, figure.Style{Colour: figure.Blue, Width: 2})
	p.Line("odometry", column(colOdometry), column(colOdometry+1), figure.Style{Colour: figure.Orange, Dashed: true})
	return p
}

// outlines draws the robot at the start, at the end, and between them wherever
// it is clear of the outlines drawn so far.
func (r *Run) outlines(p *figure.Panel, x, y, yaw []float64) {
	const most = 40
	robot := r.Simulation.Robot
	size := robot.Footprint()
	gap := 1.1 * (max(size.Length, size.Width) + 2*size.Radius)
	var drawn []model.Pose
	columns := r.steeringColumns()
	steering := func(row int) (angles []float64) {
		for _, column := range columns {
			angles = append(angles, column[row])
		}
		return angles
	}
	for i := range x {
		pose, free := model.Pose{X: x[i], Y: y[i], Yaw: yaw[i]}, len(drawn) < most
		for _, other := range drawn {
			free = free && distance(pose, other) > gap
		}
		if i == len(x)-1 {
			p.Robot(robot, pose, figure.Style{Colour: figure.Black, Width: 0.8}, steering(i)...)
		} else if free {
			p.Robot(robot, pose, figure.Style{Colour: figure.Faded(figure.Grey, 0.6), Width: 0.8}, steering(i)...)
			drawn = append(drawn, pose)
		}
	}
}

func (r *Run) speeds() *figure.Panel {
	p, t := figure.NewPanel("Speeds: true, and dashed the controller's reference", "t (s)", "m/s, rad/s"), r.sketch.Column(colTime)
	for i, name := range []string{"vx, forward", "vy, left", "wz, turning"} {
		p.Line(name, t, r.sketch.Column(colTwist+i), figure.Style{Colour: figure.Colour(i), Width: 1.8})
		p.Line("", t, r.sketch.Column(colReference+i), figure.Style{Colour: figure.Black, Width: 0.6, Dashed: true})
	}
	return p
}

func (r *Run) torques() *figure.Panel {
	p, t := figure.NewPanel("Wheel torques", "t (s)", "N m"), r.sketch.Column(colTime)
	for i, name := range r.Simulation.Robot.WheelNames() {
		p.Line(name, t, r.sketch.Column(colTorques+i), figure.Style{Colour: figure.Colour(i), Width: 0.9})
	}
	return p
}

func (r *Run) steeringColumns() (columns [][]float64) {
	for i := range r.steering {
		columns = append(columns, r.sketch.Column(colTorques+len(r.joints)+i))
	}
	return columns
}

func (r *Run) steeringAngles() *figure.Panel {
	p, t := figure.NewPanel("Steering angles, positive to the left", "t (s)", "rad"), r.sketch.Column(colTime)
	for i, column := range r.steeringColumns() {
		p.Line(r.steering[i].Joint, t, column, figure.Style{Colour: figure.Colour(i), Width: 0.9})
	}
	return p
}
