package odometry_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// testdata/wpilib_swerve.py has the cases worked out by WPILib.
func TestAgreesWithWPILibsSwerve(t *testing.T) {
	var cases []struct {
		Places [][2]float64
		Steps  []struct{ Twist, Angles, Travel, WantAngles, WantSpeeds, WantPose []float64 }
	}
	data, err := os.ReadFile("testdata/wpilib_swerve.json")
	if err == nil {
		err = json.Unmarshal(data, &cases)
	}
	if err != nil || len(cases) == 0 {
		t.Fatal(err)
	}
	for _, c := range cases {
		r := build(swerveSpec(c.Places...))
		rows, rates, rolled := r.NewRows(), make([]float64, len(c.Places)), make([]float64, len(c.Places))
		k := odometry.NewReckoner(r, rolled)
		for _, s := range c.Steps {
			v, angles := model.Twist{X: s.Twist[0], Y: s.Twist[1], Yaw: s.Twist[2]}, slices.Clone(s.Angles)
			r.SteeringAngles(angles, v)
			rows.Steer(angles)
			rows.WheelRates(rates, v)
			for i := range rates {
				reference.Near(t, "a module's angle and speed", []float64{model.WrapAngle(angles[i] - s.WantAngles[i]), rates[i] * radius}, []float64{0, s.WantSpeeds[i]}, 1e-9)
				rolled[i] += s.Travel[i] / radius
			}
			k.Steer(s.Angles)
			k.Step(rolled, 0.02)
			nearPose(t, k.Pose, model.Pose{X: s.WantPose[0], Y: s.WantPose[1], Yaw: s.WantPose[2]}, 1e-9)
		}
	}
}

// These are the equations of ros2_controllers' steering library (steering_kinematics.cpp), for a wheelbase l and
// a track w. The turning radius is ρ = l / tan φ, where tan φ = l wz / vx. A rear wheel at y rolls at
// vx (ρ - y) / ρ, and a front one steers by atan2(l sin φ, l cos φ - y sin φ). Its odometry follows the arc of radius ρ.
func TestAgreesWithROS2ControllersSteering(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	for n := range 300 {
		l := between(0.3, 3)
		middle, sides := []float64{0}, []float64{l * between(0.2, 0.5)}
		sides = append(sides, -sides[0])
		front, rear := [][]float64{middle, middle, sides}[n%3], [][]float64{middle, sides, sides}[n%3] // bicycle, tricycle, Ackermann
		r := build(carSpec(l, front, rear))
		rows, rolled := r.NewRows(), make([]float64, len(rear))
		k, want := odometry.NewReckoner(r, rolled), model.Pose{}
		for range 10 {
			const dt = 0.1
			vx, phi := math.Copysign(between(0.01, 3), between(-1, 1)), between(-1, 1)
			rho := l / math.Tan(phi)
			var wantAngles, wantRates []float64
			for _, y := range front {
				wantAngles = append(wantAngles, math.Atan2(l*math.Sin(phi), l*math.Cos(phi)-y*math.Sin(phi)))
			}
			for i, y := range rear {
				wantRates = append(wantRates, vx*(rho-y)/rho/radius)
				rolled[i] += wantRates[i] * dt
			}

			v, angles, rates := model.Twist{X: vx, Yaw: vx / rho}, make([]float64, len(front)), make([]float64, len(rear))
			r.SteeringAngles(angles, r.Feasible(v))
			rows.Steer(angles)
			rows.WheelRates(rates, v)
			reference.Near(t, "the commands", slices.Concat(angles, rates), slices.Concat(wantAngles, wantRates), 1e-9)

			yaw := want.Yaw + v.Yaw*dt
			want = model.Pose{X: want.X + rho*(math.Sin(yaw)-math.Sin(want.Yaw)), Y: want.Y - rho*(math.Cos(yaw)-math.Cos(want.Yaw)), Yaw: yaw}
			k.Steer(wantAngles)
			k.Step(rolled, dt)
			nearPose(t, k.Pose, want, 1e-9)
		}
	}
}
