package odometry_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// radius (m) is that of every wheel in these tests.
const radius = 0.05

var corners = [][2]float64{{0.2, 0.15}, {0.2, -0.15}, {-0.2, 0.15}, {-0.2, -0.15}}

func swerveSpec(places ...[2]float64) (spec model.Spec) {
	for i, p := range places {
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: fmt.Sprint("wheel_", i), X: p[0], Y: p[1], Radius: radius, Conventional: true, Steering: model.Steering{Joint: fmt.Sprint("steer_", i)},
		})
	}
	return spec
}

// carSpec has passive steered wheels and driven rear ones, at the given y.
func carSpec(wheelbase float64, front, rear []float64) (spec model.Spec) {
	for i, y := range front {
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: fmt.Sprint("front_", i), X: wheelbase, Y: y, Radius: radius, Conventional: true, Passive: true, Steering: model.Steering{Joint: fmt.Sprint("steer_", i)},
		})
	}
	for i, y := range rear {
		spec.Wheels = append(spec.Wheels, model.Wheel{Name: fmt.Sprint("rear_", i), Y: y, Radius: radius, Conventional: true})
	}
	return spec
}

// module returns the angle (rad, wrapped) and the rate (rad/s) of a wheel that follows its place.
func module(place [2]float64, v model.Twist) (angle, rate float64) {
	x, y := v.X-v.Yaw*place[1], v.Y+v.Yaw*place[0]
	return math.Atan2(y, x), math.Hypot(x, y) / radius
}

// spinning is the twist of a robot that goes along x at 0.5 m/s while it turns.
func spinning(t, yawRate float64) model.Twist {
	return model.Twist{X: 0.5 * math.Cos(yawRate*t), Y: -0.5 * math.Sin(yawRate*t), Yaw: yawRate}
}

const tick = 10 * time.Millisecond

func TestModulesThatSteerAndWrapAreNoSlip(t *testing.T) {
	o, joints := odometry.New(build(swerveSpec(corners...))), make([]float64, 8)
	for k := range 1001 {
		at := float64(k) * tick.Seconds()
		for i, place := range corners {
			_, rate := module(place, spinning(at-tick.Seconds()/2, 1))
			joints[i] += rate * tick.Seconds()
			if joints[4+i], _ = module(place, spinning(at, 1)); i%2 == 0 && joints[4+i] < 0 {
				joints[4+i] += 2 * math.Pi
			}
		}
		if report := o.Step(time.Duration(k)*tick, joints, nil); report != (odometry.Report{}) || o.Estimate().Slip > 1e-4 {
			t.Fatalf("at %g s: %+v, %+v", at, report, o.Estimate())
		}
	}
	nearPose(t, o.Estimate().Pose, model.Pose{X: 5, Yaw: 10}, 1e-3)
}

func TestSteeringAtRestAddsNoUncertainty(t *testing.T) {
	o := odometry.New(build(swerveSpec(corners...)))
	before := o.Estimate()
	for k := range 100 {
		a := 0.05 * float64(k)
		o.Step(time.Duration(k)*tick, []float64{0, 0, 0, 0, a, -a, 2 * a, 0}, nil)
	}
	if e := o.Estimate(); e.Pose != before.Pose || e.PoseCovariance != before.PoseCovariance || e.SteadySlip != 0 {
		t.Errorf("got %+v", e)
	}
}

// roll turns the wheels at steady rates for 4 s, and gives the odometer a gyro unless its rate is NaN.
func roll(spec model.Spec, rates, steering []float64, gyro float64) *odometry.Odometer {
	o := odometry.New(build(spec))
	for k := range 401 {
		var joints []float64
		for _, rate := range rates {
			joints = append(joints, rate*float64(k)*tick.Seconds())
		}
		o.Gyro(time.Duration(k)*tick, gyro)
		o.Step(time.Duration(k)*tick, append(joints, steering...), nil)
	}
	return o
}

func TestModulesThatFightAreSlip(t *testing.T) {
	const toe = 0.2
	rates := []float64{10, 10, 10, 10}
	aligned := roll(swerveSpec(corners...), rates, []float64{0, 0, 0, 0}, math.NaN()).Estimate()
	e := roll(swerveSpec(corners...), rates, []float64{-toe, toe, -toe, toe}, math.NaN()).Estimate()
	// Each slides across the robot by what its rim has in that direction.
	if want := 0.5 * math.Sin(toe); math.Abs(e.Slip-want) > 1e-9 || math.Abs(e.SteadySlip-want) > 1e-3 || e.PoseCovariance[0] < 2*aligned.PoseCovariance[0] {
		t.Errorf("want a slip of %g m/s, and a covariance well above %v; got %+v", want, aligned.PoseCovariance, e)
	}
}

func TestASkidSteeredTurnIsNoSlip(t *testing.T) {
	spec := swerveSpec(corners...)
	for i := range spec.Wheels {
		spec.Wheels[i].Steering, spec.Wheels[i].SideSlip = model.Steering{}, true
	}
	e := roll(spec, []float64{-10, 10, -10, 10}, nil, math.NaN()).Estimate()
	nearTwist(t, e.Twist, model.Twist{Yaw: 1 / (0.3 * (1 + 0.4*0.4/(0.3*0.3)))}, 1e-9)
	if spun := roll(spec, []float64{-14, 10, -10, 10}, nil, math.NaN()).Estimate(); e.SteadySlip > 1e-9 || spun.SteadySlip < 0.05 {
		t.Errorf("the slip is %g m/s in a turn, and %g m/s with one wheel spinning", e.SteadySlip, spun.SteadySlip)
	}
}

func TestGyroOnACar(t *testing.T) {
	const wheelbase, speed = 0.3, 2.0
	for _, tc := range []struct {
		read, actual float64 // steering angles
		want         odometry.GyroState
	}{
		{0.3, 0.25, odometry.GyroInUse},
		{0.025, -0.025, odometry.GyroInUse}, // an offset of 3° is no fault of the gyro's
		{0.06, 0.01, odometry.GyroInUse},
		{0.3, -0.3, odometry.GyroOpposed},
	} {
		for _, speed := range []float64{speed, -speed} {
			rate := speed * math.Tan(tc.actual) / wheelbase
			o := roll(carSpec(wheelbase, []float64{0}, []float64{0}), []float64{speed / radius}, []float64{tc.read}, rate)
			if state, _ := o.GyroState(); state != tc.want {
				t.Errorf("%+v: the gyro's state is %d", tc, state)
			} else if state == odometry.GyroInUse {
				nearTwist(t, o.Estimate().Twist, model.Twist{X: speed, Yaw: rate}, 1e-9)
			}
		}
	}
}

func TestRoundingFollowsTheSteering(t *testing.T) {
	const counts = 64
	o := roll(withJoint(swerveSpec(corners...), model.Joint{CountsPerTurn: counts}), make([]float64, 4), []float64{math.Pi / 2, math.Pi / 2, math.Pi / 2, math.Pi / 2}, math.NaN())
	want := math.Pow(2*math.Pi*radius/counts/tick.Seconds(), 2) / 6 / 4
	if got := o.Estimate().TwistVariance; got[0] > 1e-5 || math.Abs(got[1]-want) > 1e-5 {
		t.Errorf("the variances are %v, want %g sideways", got, want)
	}
}

func TestSteeredStepsDoNotAllocate(t *testing.T) {
	for _, spec := range []model.Spec{swerveSpec(corners...), carSpec(0.4, []float64{0.1, -0.1}, []float64{0.1, -0.1})} {
		r := build(spec)
		n, joints := r.NumWheels(), make([]float64, len(r.JointNames()))
		o, bare, now := odometry.New(r), odometry.NewReckoner(r, joints[:n]), time.Duration(0)
		if allocations := testing.AllocsPerRun(100, func() {
			now, joints[0], joints[n] = now+tick, joints[0]+0.1, joints[n]+0.01
			o.Step(now, joints, nil)
			bare.Steer(joints[n:])
			bare.Step(joints[:n], 0.01)
		}); allocations != 0 {
			t.Errorf("a step allocates %g times", allocations)
		}
	}
}

// benchmarkSwerve drives along a line while the robot spins, so every module steers at every step.
func benchmarkSwerve(b *testing.B, stepper func(r *model.Robot, angles, steering []float64) func()) {
	b.Helper()
	const cycle, dt = 512, 0.01
	var readings [cycle][4]struct{ angle, travel float64 }
	for k := range readings {
		for i, place := range corners {
			angle, rate := module(place, spinning((float64(k)+0.5)*dt, 2*math.Pi/cycle/dt))
			readings[k][i].angle, readings[k][i].travel = angle, rate*dt
		}
	}
	angles, steering := make([]float64, 4), make([]float64, 4)
	step := stepper(build(swerveSpec(corners...)), angles, steering)
	for k := 0; b.Loop(); k++ {
		for i, reading := range &readings[k%cycle] {
			angles[i], steering[i] = angles[i]+reading.travel, reading.angle
		}
		step()
	}
}
