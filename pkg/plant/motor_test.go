package plant_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// Each of these robots' wheels moves a quarter of 10 kg at its rim.
const wheelInertia = 10 * radius * radius / 4

var gripping = map[string]plant.Config{"rolling": rolling, "slip": {Contact: plant.Slip, FloorFriction: 100}}

func TestTorqueFallsWithSpeed(t *testing.T) {
	const stall, top = 0.5, 20
	for name, config := range gripping {
		r := newRig(t, eachWheel(mecanum(10), func(w *model.Wheel) {
			w.MaxTorque, w.NoLoadRate = model.AtMost(stall), model.AtMost(top)
		}), config)
		r.torque(100, 0.3)
		near(t, name+": the rate", r.Rates[0], top*-math.Expm1(-0.3*stall/top/wheelInertia), 0.02)
		r.torque(-100, 0.05)
		near(t, name+": the braking torque", r.Torques[0], -stall, 1e-12)
	}
}

func TestASpinningWheelStopsAtTheNoLoadRate(t *testing.T) {
	for _, stall := range []model.Limit{model.AtMost(5), {}} {
		r := newRig(t, eachWheel(mecanum(10), func(w *model.Wheel) {
			w.MaxTorque, w.NoLoadRate, w.MotorLag = stall, model.AtMost(20), 0.01
		}), plant.Config{Contact: plant.Slip})
		for range 100 {
			if r.torque(-3, plant.DefaultStep); r.Rates[0] < -20-1e-9 {
				t.Fatalf("the rate is %g", r.Rates[0])
			}
		}
		near(t, "the rate", r.Rates[0], -20, 1e-6)
	}
}

func TestLag(t *testing.T) {
	const lag, torque, duration = 0.02, 0.1, 0.05
	spec := eachWheel(mecanum(10), func(w *model.Wheel) { w.MotorLag = lag })
	mean := torque * (1 + lag/duration*math.Expm1(-duration/lag))
	for name, config := range gripping {
		r := newRig(t, spec, config)
		r.torque(torque, duration)
		near(t, name+": the mean torque", r.Torques[0], mean, 1e-12)
		near(t, name+": the rate", r.Rates[0], mean*duration/wheelInertia, 1e-4)
	}
	r := newRig(t, eachWheel(spec, func(w *model.Wheel) { w.MaxTorque = model.AtMost(torque / 2) }), plant.Config{IdealMotors: true})
	r.torque(torque, duration)
	near(t, "an ideal motor's mean torque", r.Torques[0], torque, 1e-12)
}

func TestServoSettlesWithinTheMotorsLimits(t *testing.T) {
	eachRig(t, 20, func(t *testing.T, spec model.Spec, config plant.Config) {
		r := newRig(t, eachWheel(spec, func(w *model.Wheel) {
			w.MaxTorque, w.MaxRate, w.MotorLag = model.AtMost(1), model.AtMost(10), 0.005
		}), config)
		want := r.plant.Robot().Allowed(model.Twist{X: 0.3, Y: 0.1, Yaw: -0.2})
		for range 100 {
			if r.step(r.servo(want), 0.01); floats.Norm(r.Torques, math.Inf(1)) > 1+1e-9 {
				t.Fatalf("the torques are %v", r.Torques)
			}
		}
		nearTwist(t, "the twist", r.Twist, want, 1e-3)
		r.step(r.servo(model.Twist{Yaw: 100}), 1)
		near(t, "the greatest rate", floats.Max(r.Rates), 10, 1e-2)
	})
}

func TestServosThatDisagreeDoNotWindUp(t *testing.T) {
	r := newRig(t, mecanum(10), rolling)
	r.step(plant.Input{Rates: []float64{11, 11, 9, 9}}, 2)
	r.step(plant.Input{Rates: []float64{11, 11, 9, 9}}, 0.1)
	near(t, "vx", r.Twist.X, 0.5, 1e-9)
	near(t, "the torque", r.Torques[0], 0, 1e-9)
}

func TestStepsAllocateNothing(t *testing.T) {
	eachRig(t, 20, func(t *testing.T, spec model.Spec, config plant.Config) {
		config.Map = room(t, 0)
		r := newRig(t, spec, config)
		r.Pose.X = 0.6
		robot := r.plant.Robot()
		encoders, imu := plant.NewEncoders(robot, 0.001, 1), plant.NewIMU(plant.IMUConfig{GyroNoise: 1}, 1)
		laser := newLaser(t, plant.LaserConfig{Noise: 0.01}, config.Map)
		in, ranges := r.servo(model.Twist{X: 2, Yaw: 0.2}), make([]float32, 360)
		if n := testing.AllocsPerRun(3, func() {
			r.step(in, 0.1)
			encoders.Read(r.State, 0.1)
			imu.Read(r.State, 0.1)
			laser.Scan(ranges, r.Pose, 1)
		}); n != 0 || !r.Touching {
			t.Errorf("%g allocations; touching is %v", n, r.Touching)
		}
	})
}
