package drive

import (
	"math"
	"slices"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/pkg/model"
)

// A leg is one move of the demo, from rest to rest.
type leg struct {
	by      model.Twist // the whole move, in the frame in which the leg starts
	seconds float64
	// straight keeps the robot on a line while it turns, instead of on an arc.
	straight bool
}

// The tours end where they start, facing the same way, and clear the walls of
// the built-in map.
var (
	holonomicTour = []leg{
		{by: model.Twist{X: 1.4}, seconds: 4},
		{by: model.Twist{Y: 1.1}, seconds: 3.5},
		{by: model.Twist{X: -1.1, Y: 1.1}, seconds: 4},
		{by: model.Twist{X: -2.5, Y: -1.4, Yaw: math.Pi}, seconds: 7, straight: true},
		{by: model.Twist{X: -2.2, Y: 0.8, Yaw: math.Pi}, seconds: 6, straight: true},
	}
	differentialTour = []leg{
		{by: model.Twist{X: 0.8}, seconds: 3},
		{by: model.Twist{X: 0.7 * math.Pi, Yaw: math.Pi}, seconds: 6},
		{by: model.Twist{X: 0.8}, seconds: 3},
		{by: model.Twist{Yaw: math.Pi / 2}, seconds: 3},
		{by: model.Twist{X: 1.4}, seconds: 4.5},
		{by: model.Twist{Yaw: math.Pi / 2}, seconds: 3},
	}
)

// carTour has no curve tighter than the given radius (m). It ends with a three-point turn.
func carTour(radius float64) []leg {
	quarter, pace := radius*math.Pi/2, math.Sqrt(radius/leastRadius) // which keeps the sideways acceleration
	return []leg{
		{by: model.Twist{X: 0.8}, seconds: 3},
		{by: model.Twist{X: 2 * quarter, Yaw: math.Pi}, seconds: 6 * pace},
		{by: model.Twist{X: 0.8 + radius}, seconds: 4.5 * pace},
		{by: model.Twist{X: -quarter, Yaw: math.Pi / 2}, seconds: 4 * pace},
		{by: model.Twist{X: 2 * radius}, seconds: 4.5 * pace},
		{by: model.Twist{X: quarter, Yaw: math.Pi / 2}, seconds: 4 * pace},
		{by: model.Twist{X: -radius}, seconds: 3 * pace},
	}
}

// leastRadius (m) is that of the car's tour, unless it needs more.
const leastRadius = 0.7

// Demo is the task of showing what a robot's wheels are for. A robot that can
// goes forward, sideways and diagonally, and spins while going straight. One that
// cannot turn on the spot keeps to curves that it can steer. In a longer run the tour repeats.
func Demo(robot *model.Robot) Task {
	// The other tours are the axle's, wherever the base frame is.
	rows, frame := tabulate(holonomicTour, model.Pose{}), axle(robot).Inverse()
	if !robot.Controllability().Holonomic() || !canSteer(robot, rows) {
		rows = tabulate(differentialTour, frame)
	}
	if !canSteer(robot, rows) {
		const margin = 1.25
		rows = tabulate(carTour(max(leastRadius, margin*(robot.TurningRadius()+math.Abs(frame.Y)))), frame)
	}
	return newCommands(rows, true)
}

func canSteer(robot *model.Robot, rows *table.Commands) bool {
	return !slices.ContainsFunc(rows.Twists, func(v model.Twist) bool { return robot.Feasible(v) != v })
}

// tabulate returns a tour's commands for a base frame that is at the given pose on whatever makes the tour.
func tabulate(tour []leg, frame model.Pose) *table.Commands {
	period, rows := nodekit.CommandPeriod.Seconds(), &table.Commands{}
	add := func(v model.Twist) {
		rows.Times, rows.Twists = append(rows.Times, float64(len(rows.Times))*period), append(rows.Twists, v.At(frame))
	}
	rest := func() {
		for range 10 {
			add(model.Twist{})
		}
	}
	rest()
	for _, l := range tour {
		for step := range int(math.Round(l.seconds / period)) {
			add(l.twist((float64(step) + 0.5) * period))
		}
	}
	rest()
	return rows
}

// axle returns the middle of the ordinary wheels that do not steer, or of those that do if there are no
// others, facing the way that they roll most nearly forward.
func axle(robot *model.Robot) model.Pose {
	var middle model.Pose
	count, allSteer := 0.0, robot.Controllability().Holonomic()
	for _, w := range robot.AllWheels() {
		if w.Conventional && (w.Steering.Joint == "" || allSteer) {
			count++
			middle = model.Pose{X: middle.X + (w.X-middle.X)/count, Y: middle.Y + (w.Y-middle.Y)/count, Yaw: math.Remainder(w.Heading, math.Pi)}
		}
	}
	return middle
}

// twist returns the command t seconds into the leg. The speed rises and falls
// along half a cosine.
func (l leg) twist(t float64) model.Twist {
	const ramp = 1.2 // s
	cruise := 1 / (l.seconds - ramp)
	edge := min(t, l.seconds-t)
	rate, done := cruise, cruise*(edge-ramp/2)
	if edge < ramp {
		sin, cos := math.Sincos(math.Pi * edge / ramp)
		rate, done = cruise*(1-cos)/2, cruise*(edge-ramp/math.Pi*sin)/2
	}
	if edge < t {
		done = 1 - done
	}
	v := l.by.Scale(rate)
	if l.straight {
		return v.At(model.Pose{Yaw: done * l.by.Yaw})
	}
	return v
}
