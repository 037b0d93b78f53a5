package drive

import (
	"math"

	"omnidrive/internal/logs/table"
	"omnidrive/pkg/model"
)

// A leg is one move of the demo, from rest to rest.
type leg struct {
	by      model.Twist // the whole move, in the frame in which the leg starts
	seconds float64
	// straight keeps the robot on a line while it turns, instead of on an arc.
	straight bool
}

// Both tours end where they start, facing the same way, and clear the walls of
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

// Demo is the task of showing what a robot's wheels are for. A robot that can
// goes forward, sideways and diagonally, and spins while going straight. In a
// longer run the tour repeats.
func Demo(robot *model.Robot) Task {
	tour, frame := holonomicTour, model.Pose{}
	if robot.Controllability().Mobility < 3 {
		// Such a tour is the axle's, wherever the base frame is.
		tour, frame = differentialTour, axle(robot).Inverse()
	}
	period, rows := commandPeriod.Seconds(), &table.Commands{}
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
	return &commands{Commands: rows, loop: true}
}

// axle returns the middle of the ordinary wheels, facing the way that they roll
// most nearly forward.
func axle(robot *model.Robot) model.Pose {
	var middle model.Pose
	count := 0.0
	for _, w := range robot.Wheels() {
		if w.Conventional {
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
