package odometry_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// mecanumSpec has wheels of radius 0.05 m at x = ±0.2 m and y = ±0.15 m.
func mecanumSpec() model.Spec {
	wheel := func(name string, x, y, roller float64) model.Wheel {
		return model.Wheel{Name: name, X: x, Y: y, RollerAngle: roller * math.Pi / 4, Radius: 0.05}
	}
	return model.Spec{Wheels: []model.Wheel{
		wheel("front_left", 0.2, 0.15, -1), wheel("front_right", 0.2, -0.15, 1),
		wheel("rear_left", -0.2, 0.15, 1), wheel("rear_right", -0.2, -0.15, -1),
	}}
}

// omniSpec has n omni wheels on a circle.
func omniSpec(n int) model.Spec {
	var spec model.Spec
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: fmt.Sprint("wheel_", i), X: 0.2 * cos, Y: 0.2 * sin, Heading: math.Atan2(cos, -sin), Radius: 0.05,
		})
	}
	return spec
}

func withJoint(spec model.Spec, j model.Joint) model.Spec {
	for i := range spec.Wheels {
		spec.Wheels[i].Joint = j
	}
	return spec
}

func build(spec model.Spec) *model.Robot {
	r, err := model.New(spec)
	if err != nil {
		panic(err)
	}
	return r
}

// A rig turns a robot's wheels and feeds an Odometer what its encoders read.
type rig struct {
	*odometry.Odometer
	robot  *model.Robot
	now    time.Duration
	period time.Duration
	angles []float64
	truth  model.Pose
	gyro   func(yawRate float64) (float64, bool) // nil for none
	jumps  int
}

func newRig(spec model.Spec) *rig {
	r := build(spec)
	g := &rig{Odometer: odometry.New(r), robot: r, now: time.Second, period: 10 * time.Millisecond, angles: make([]float64, r.NumWheels())}
	g.read()
	return g
}

// read steps the Odometer with the present angles.
func (g *rig) read() odometry.Report {
	readings := make([]float64, len(g.angles))
	for i, angle := range g.angles {
		j := g.robot.Wheel(i).Joint
		if j.CountsPerTurn > 0 {
			count := 2 * math.Pi / j.CountsPerTurn
			angle = count * math.Floor(angle/count)
		}
		readings[i] = math.Remainder(angle, j.AngleWrap.Max())
	}
	report := g.Step(g.now, readings, nil)
	if report.Jumped {
		g.jumps++
	}
	return report
}

// roll moves the robot for one period, unseen.
func (g *rig) roll(v model.Twist) {
	rates, dt := make([]float64, len(g.angles)), g.period.Seconds()
	g.robot.WheelRates(rates, g.robot.Rolling(v))
	for i := range rates {
		g.angles[i] += rates[i] * dt
	}
	g.truth, g.now = g.truth.Advance(v.Scale(dt)), g.now+g.period
}

func (g *rig) drive(v model.Twist, seconds float64) {
	for range int(math.Round(seconds / g.period.Seconds())) {
		g.roll(v)
		if g.gyro != nil {
			if rate, ok := g.gyro(v.Yaw); ok {
				g.Gyro(g.now, rate)
			}
		}
		g.read()
	}
}

func nearPose(t *testing.T, got, want model.Pose, tolerance float64) {
	t.Helper()
	reference.Near(t, "pose", []float64{got.X, got.Y, got.Yaw}, []float64{want.X, want.Y, want.Yaw}, tolerance)
}

func nearTwist(t *testing.T, got, want model.Twist, tolerance float64) {
	t.Helper()
	reference.Near(t, "twist", []float64{got.X, got.Y, got.Yaw}, []float64{want.X, want.Y, want.Yaw}, tolerance)
}
