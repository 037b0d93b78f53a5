package odometry_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

func TestArcsAreExact(t *testing.T) {
	// A quarter circle of radius 2/π, entered sideways.
	v, want := model.Twist{Y: 1, Yaw: math.Pi / 2}, model.Pose{X: -2 / math.Pi, Y: 2 / math.Pi, Yaw: math.Pi / 2}
	for _, spec := range []model.Spec{mecanumSpec(), omniSpec(3), omniSpec(7)} {
		for _, period := range []time.Duration{time.Second, 10 * time.Millisecond} {
			g := newRig(spec)
			g.period = period
			byRates, bare := odometry.New(g.robot), odometry.NewReckoner(g.robot, g.angles)
			rates := make([]float64, len(g.angles))
			g.robot.WheelRates(rates, v)
			byRates.Step(g.now, nil, rates)
			for range time.Second / period {
				g.drive(v, period.Seconds())
				byRates.Step(g.now, nil, rates)
				bare.Step(g.angles, period.Seconds())
			}
			for _, e := range []odometry.Estimate{g.Estimate(), byRates.Estimate()} {
				nearPose(t, e.Pose, want, 1e-12)
				nearTwist(t, e.Twist, v, 1e-9)
			}
			nearPose(t, bare.Pose, want, 1e-12)
		}
	}
}

func TestReckonerUnwrapsAndCalibrates(t *testing.T) {
	spec := withJoint(mecanumSpec(), model.Joint{AngleWrap: model.AtMost(2 * math.Pi)})
	spec.Calibration = &model.Calibration{Correction: mgl64.Mat3{0: -0.1}}
	k := odometry.NewReckoner(build(spec), []float64{3.1, 3.1, 3.1, 3.1})
	k.Step([]float64{-3.1, -3.1, -3.1, -3.1}, 0.02)
	nearPose(t, k.Pose, model.Pose{X: 0.9 * 0.05 * (2*math.Pi - 6.2)}, 1e-12)
}

func TestARateStandsInForOneAngle(t *testing.T) {
	g, v := newRig(mecanumSpec()), model.Twist{X: 1}
	g.drive(v, 0.1)
	g.roll(v)
	g.Step(g.now, []float64{math.NaN(), g.angles[1], g.angles[2], g.angles[3]}, []float64{20, 20, 20, 20})
	nearPose(t, g.Estimate().Pose, g.truth, 1e-12)
	g.drive(v, 0.1)
	nearPose(t, g.Estimate().Pose, g.truth, 1e-12)
}

func TestRatesDoNotLeapOverASilence(t *testing.T) {
	o, rates := odometry.New(build(mecanumSpec())), []float64{20, 20, 20, 20}
	for _, now := range []time.Duration{0, 20 * time.Millisecond, 40 * time.Millisecond, time.Hour} {
		o.Step(now, nil, rates)
	}
	nearPose(t, o.Estimate().Pose, model.Pose{X: 0.06}, 1e-12)
}

func TestALateMessageLosesNothing(t *testing.T) {
	g, v := newRig(mecanumSpec()), model.Twist{X: 1, Yaw: 0.5}
	g.drive(v, 0.5)
	g.roll(v)
	late, angles := g.now, append([]float64(nil), g.angles...)
	g.drive(v, 0.01)
	if report := g.Step(late, angles, nil); report != (odometry.Report{Stamp: odometry.Backward}) {
		t.Errorf("report is %+v", report)
	}
	nearTwist(t, g.Estimate().Twist, v, 1e-9)
	g.drive(v, 0.01)
	nearTwist(t, g.Estimate().Twist, v, 1e-9)
	nearPose(t, g.Estimate().Pose, g.truth, 1e-12)
}

func TestTwistLagCalmsACoarseEncoder(t *testing.T) {
	g := newRig(withJoint(mecanumSpec(), model.Joint{CountsPerTurn: 256}))
	g.period, g.TwistLag = time.Millisecond, 50*time.Millisecond // a count is 1.2 m/s in one period
	g.drive(model.Twist{X: 0.3}, 1)
	nearTwist(t, g.Estimate().Twist, model.Twist{X: 0.3}, 0.025)
}

func slipperySpec() model.Spec {
	spec := mecanumSpec()
	spec.Calibration = &model.Calibration{
		Correction: mgl64.Diag3(mgl64.Vec3{0.02, -0.1, -0.05}),
		Speed:      mgl64.Diag3(mgl64.Vec3{-0.02, -0.03, 0}),
		Turn:       mgl64.Mat3{0, -0.05, 0, 0.05},
		Bend:       mgl64.Diag3(mgl64.Vec3{-0.1, -0.1, 0}),
		WheelLoss:  0.004, TopSpeed: 0.5, TopYawRate: 1,
	}
	return spec
}

func TestCalibratedOdometryIsTheSameAtAnyRate(t *testing.T) {
	for _, period := range []time.Duration{time.Millisecond, 10 * time.Millisecond, 100 * time.Millisecond} {
		for counts, tolerance := range map[float64]float64{0: 0.001, 1024: 0.003} {
			g := newRig(withJoint(slipperySpec(), model.Joint{CountsPerTurn: counts}))
			for g.period = period; g.now < 21*time.Second; {
				s := (g.now + period/2).Seconds() - 1
				g.drive(model.Twist{X: 0.4 * math.Sin(s/2), Y: 0.2 * math.Sin(s), Yaw: 0.6 * math.Sin(s/3)}, period.Seconds())
			}
			nearPose(t, g.Estimate().Pose, g.truth, tolerance)
			g.drive(model.Twist{}, 0.1)
			stopped := g.Estimate().Pose
			g.drive(model.Twist{}, 1)
			nearPose(t, g.Estimate().Pose, stopped, 0)
		}
	}
}

func TestMarkerSwingsAboutTheBase(t *testing.T) {
	spec := mecanumSpec()
	spec.Calibration = &model.Calibration{Marker: model.Marker{Pose: model.Pose{X: 0.1}}}
	g := newRig(spec)
	g.SetMarkerPose(model.Pose{X: 1})
	g.drive(model.Twist{Yaw: math.Pi}, 1)
	nearPose(t, g.Estimate().Pose, model.Pose{X: 0.9, Yaw: math.Pi}, 1e-12)
	nearPose(t, g.MarkerEstimate().Pose, model.Pose{X: 0.8, Yaw: math.Pi}, 1e-12)
}

func TestNoInputGivesNaN(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	numbers := []float64{0, 1, -1, 0.01, 500, 1e-300, 1e300, -math.MaxFloat64, math.MaxFloat64, math.NaN(), math.Inf(1)}
	steps := []time.Duration{0, 1, -1, 1e7, 1e7, 1e7, -1e7, 1e9, 4e18, -4e18}
	pick := func() float64 { return numbers[random.IntN(len(numbers))] }
	for _, joint := range []model.Joint{{}, {AngleWrap: model.AtMost(2 * math.Pi), CountsPerTurn: 100}} {
		o, now := odometry.New(build(withJoint(slipperySpec(), joint))), time.Duration(0)
		for i := range 5000 {
			now += steps[random.IntN(len(steps))]
			o.Gyro(now, pick())
			o.Step(now, []float64{pick(), pick(), pick(), pick()}, []float64{pick(), pick(), pick(), pick()})
			e := o.Estimate()
			sum := e.PoseCovariance.Trace() + e.TwistVariance.Len() + e.Slip + e.SteadySlip
			if !e.Pose.IsFinite() || !e.Twist.IsFinite() || sum-sum != 0 {
				t.Fatalf("step %d gave %+v", i, e)
			}
		}
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	r, angles := build(slipperySpec()), make([]float64, 4)
	o, bare, now := odometry.New(r), odometry.NewReckoner(r, angles), time.Duration(0)
	if n := testing.AllocsPerRun(100, func() {
		now += 10 * time.Millisecond
		angles[0] += 0.1
		o.Gyro(now, 0.1)
		o.Step(now, angles, nil)
		o.MarkerEstimate()
		bare.Step(angles, 0.01)
	}); n != 0 {
		t.Errorf("a step allocates %g times", n)
	}
}

// benchmark turns the wheels at steady, unequal rates, so the robot drives a circle.
func benchmark(b *testing.B, spec model.Spec, stepper func(*model.Robot, []float64) func()) {
	b.Helper()
	r := build(spec)
	angles, rates := make([]float64, r.NumWheels()), make([]float64, r.NumWheels())
	r.WheelRates(rates, model.Twist{X: 0.5, Y: 0.2, Yaw: 0.3})
	step := stepper(r, angles)
	for b.Loop() {
		for i, rate := range rates {
			angles[i] += rate * 0.01
		}
		step()
	}
}

func BenchmarkReckoner(b *testing.B) {
	stepper := func(r *model.Robot, angles []float64) func() {
		k := odometry.NewReckoner(r, angles)
		return func() { k.Step(angles, 0.01) }
	}
	b.Run("mecanum", func(b *testing.B) { benchmark(b, mecanumSpec(), stepper) })
	b.Run("swerve", func(b *testing.B) {
		benchmarkSwerve(b, func(r *model.Robot, angles, steering []float64) func() {
			k := odometry.NewReckoner(r, angles)
			return func() { k.Steer(steering); k.Step(angles, 0.01) }
		})
	})
	b.Run("calibrated", func(b *testing.B) { benchmark(b, slipperySpec(), stepper) })
	for _, n := range []int{4, 16, 64} {
		b.Run(fmt.Sprint("omni", n), func(b *testing.B) { benchmark(b, omniSpec(n), stepper) })
	}
}

func BenchmarkOdometer(b *testing.B) {
	stepper := func(r *model.Robot, angles []float64) func() {
		o, now := odometry.New(r), time.Duration(0)
		return func() {
			now += 10 * time.Millisecond
			o.Step(now, angles, nil)
		}
	}
	b.Run("mecanum", func(b *testing.B) { benchmark(b, mecanumSpec(), stepper) })
	for _, n := range []int{4, 16, 64} {
		b.Run(fmt.Sprint("omni", n), func(b *testing.B) { benchmark(b, omniSpec(n), stepper) })
	}
}
