package calibrate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

func TestOdometryFindsGeometryAndKeepsTheMarkerApart(t *testing.T) {
	marker := model.Pose{X: 0.25, Y: -0.04, Yaw: 0.05}
	for _, name := range []string{"mecanum", "omni3", "differential"} {
		filed, truth := exampleWith(name, kinematic), exampleWith(name, misbuilt)
		result := calibrated(t, filed, edit(wanderings(filed, truth, 3), func(_ int, s *calibrate.Sample) { s.Truth = s.Truth.Compose(marker) })...)
		wantDrift(t, filed, result, truth, 0.002)
		got := result.Robot.Marker().Pose
		reference.Near(t, name+"'s marker", []float64{got.X, got.Y, got.Yaw}, []float64{marker.X, marker.Y, marker.Yaw}, 0.001)
		if result.After > 0.002 || len(result.Advice)+len(result.Warnings) > 0 {
			t.Errorf("%s: left out, %g m; %q %q", name, result.After, result.Advice, result.Warnings)
		}
	}
}

func TestOdometryWithABaseOffset(t *testing.T) {
	offset := func(change func(*model.Spec)) func(*model.Spec) {
		return func(s *model.Spec) {
			change(s)
			s.BaseOffset = model.Pose{X: 0.15, Y: 0.05, Yaw: 0.4}
		}
	}
	for _, name := range []string{"mecanum", "differential"} {
		filed, truth := exampleWith(name, offset(kinematic)), exampleWith(name, offset(misbuilt))
		wantDrift(t, filed, calibrated(t, filed, wanderings(filed, truth, 3)...), truth, 0.002)
	}
}

func TestOdometryOfALargeRobotFromOneShortRun(t *testing.T) {
	filed := exampleWith("mecanum", func(s *model.Spec) {
		kinematic(s)
		for i := range s.Wheels {
			s.Wheels[i].X, s.Wheels[i].Y = 4*s.Wheels[i].X, 4*s.Wheels[i].Y
		}
	})
	run := simulate(filed, filed, legs(model.Twist{X: 0.4}, model.Twist{Y: 0.4}, model.Twist{Yaw: 0.3}))
	if result := calibrated(t, filed, run); result.After > 0.001 {
		t.Errorf("a true robot is %g m out", result.After)
	}
}

func TestOdometryWithAFixedMarker(t *testing.T) {
	// Wheels that are all mounted askew look just like a marker that is.
	filed, truth := exampleWith("omni3", kinematic), exampleWith("omni3", func(s *model.Spec) {
		kinematic(s)
		s.BaseOffset = model.Pose{X: 0.01, Yaw: 0.04}
	})
	result := must(calibrate.Odometry(filed, wanderings(filed, truth, 3), calibrate.Options{FixedMarker: true}))
	wantDrift(t, filed, result, truth, 0.002)
	if m := result.Robot.Marker().Pose; m != (model.Pose{}) {
		t.Errorf("the marker moved to %v", m)
	}
}

func slippery(s *model.Spec) {
	misbuilt(s)
	s.Calibration = &model.Calibration{Turn: mgl64.Mat3{1: -0.1, 3: 0.1}, WheelLoss: 0.005, TopSpeed: 0.5, TopYawRate: 0.7}
}

func TestOdometryFindsSlip(t *testing.T) {
	filed, truth := exampleWith("mecanum", kinematic), exampleWith("mecanum", slippery)
	runs := wanderings(filed, truth, 4)
	result := calibrated(t, filed, runs...)
	wantDrift(t, filed, result, truth, 0.01)
	wantWords(t, result.Findings, "turn")

	// A calibrated file is calibrated afresh, not on top.
	wantDrift(t, filed, calibrated(t, result.Robot, runs...), truth, 0.01)
}

func TestOdometryFromSLAM(t *testing.T) {
	filed, truth := exampleWith("mecanum", kinematic), exampleWith("mecanum", misbuilt)
	random := rand.New(rand.NewPCG(1, 1))
	run := simulate(filed, truth, wander(1, 120))
	exact := slices.Clone(run.Samples)
	edit([]calibrate.Run{run}, func(row int, s *calibrate.Sample) {
		// 2.5 Hz, 0.12 s late, noisy, with a loop closure and a few wild poses.
		s.HasTruth, s.Truth = row%10 == 0, exact[max(0, row-3)].Truth
		s.Truth = s.Truth.Compose(model.Pose{X: 0.02 * random.NormFloat64(), Y: 0.02 * random.NormFloat64(), Yaw: 0.01 * random.NormFloat64()})
		if row > 1300 {
			s.Truth.X += 0.4
		}
		if row%700 == 690 {
			s.Truth = model.Pose{}
		}
	})
	result := calibrated(t, filed, run)
	wantDrift(t, filed, result, truth, 0.03)
	wantWords(t, result.Findings, "not fitted")
}

// taped keeps the truth only at the end of each leg, to the millimetre and the half degree.
func taped(run calibrate.Run) calibrate.Run {
	return edit([]calibrate.Run{run}, func(row int, s *calibrate.Sample) {
		s.HasTruth = row%125 == 0
		s.Truth = model.Pose{X: math.Round(s.Truth.X*1e3) / 1e3, Y: math.Round(s.Truth.Y*1e3) / 1e3, Yaw: math.Round(s.Truth.Yaw/0.009) * 0.009}
	})[0]
}

func TestOdometryFromATapeMeasure(t *testing.T) {
	filed, truth := exampleWith("mecanum", kinematic), exampleWith("mecanum", misbuilt)
	ahead, left, spin := model.Twist{X: 0.75}, model.Twist{Y: 0.75}, model.Twist{Yaw: 2.4}
	result := calibrated(t, filed, taped(simulate(filed, truth, legs(ahead, left, spin, ahead, spin.Scale(-1), left))))
	wantDrift(t, filed, result, truth, 0.02)
	wantWords(t, result.Advice, "noise figures stay")
}

func TestOdometryFitsOnlyWhatWasDriven(t *testing.T) {
	filed, truth := exampleWith("mecanum", kinematic), exampleWith("mecanum", func(s *model.Spec) {
		kinematic(s)
		s.Calibration = &model.Calibration{Correction: mgl64.Diag3(mgl64.Vec3{0.05, -0.1, 0.08})}
	})
	scales := func(r *model.Robot) []float64 {
		return []float64{r.Actual(model.Twist{X: 1}).X, r.Actual(model.Twist{Y: 1}).Y, r.Actual(model.Twist{Yaw: 1}).Yaw}
	}
	for _, keep := range []func(calibrate.Run) calibrate.Run{taped, func(r calibrate.Run) calibrate.Run { return r }} {
		strafed := calibrated(t, filed, keep(simulate(filed, truth, legs(model.Twist{Y: 0.25}))))
		reference.Near(t, "the scales after a strafe", scales(strafed.Robot), []float64{1, 0.9, 1}, 0.002)
		wantWords(t, strafed.Advice, "scale of forward motion")
		wantWords(t, strafed.Advice, "turn on the spot")

		// A second calibration keeps what only the first could see.
		driven := calibrated(t, strafed.Robot, keep(simulate(filed, truth, legs(model.Twist{X: 0.5}))))
		reference.Near(t, "the scales after a drive", scales(driven.Robot), []float64{1.05, 0.9, 1}, 0.002)
	}
}

func TestOdometryNamesWiringFaults(t *testing.T) {
	for _, tc := range []struct {
		robot, words string
		miswire      func(a []float64)
	}{
		{"mecanum", `"rear_left" is reversed`, func(a []float64) { a[2] *= -1 }},
		{"mecanum", `"front_left" and "rear_left" are swapped`, func(a []float64) { a[0], a[2] = a[2], a[0] }},
		{"mecanum", `robot.wheels.rear_right.reversed to true`, func(a []float64) { a[1], a[3] = -a[1], -a[3] }},
		{"mecanum", `"front_right" never changes`, func(a []float64) { a[1] = 7 }},
		{"differential", `"left" and "right" are swapped`, func(a []float64) { a[0], a[1] = a[1], a[0] }},
		{"differential", `"right" is reversed`, func(a []float64) { a[0], a[1] = -a[0], -a[1] }},
		{"omni3", `marker.yaw_deg to 120`, func(a []float64) { a[0], a[1], a[2] = a[2], a[0], a[1] }}, // the wheel at -120° is called the first
		{"omni3", `gear_ratio`, func(a []float64) { a[0], a[1], a[2] = 30*a[0], 30*a[1], 30*a[2] }},
	} {
		filed, truth := exampleWith(tc.robot, kinematic), exampleWith(tc.robot, misbuilt)
		dense := simulate(filed, truth, wander(1, 12))
		sparse := taped(simulate(filed, truth, legs(model.Twist{X: 0.3}, model.Twist{Y: 0.3}, model.Twist{Yaw: 0.4}, model.Twist{X: 0.3, Yaw: -0.2})))
		for _, run := range []calibrate.Run{dense, sparse} {
			_, err := calibrate.Odometry(filed, edit([]calibrate.Run{run}, func(_ int, s *calibrate.Sample) { tc.miswire(s.Angles) }), calibrate.Options{})
			wantWords(t, []string{fmt.Sprint(err)}, tc.words)
		}
	}
}

func TestOdometryNamesFaultsAmongManyWheels(t *testing.T) {
	var spec model.Spec
	for i := range 6 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 3)
		spec.Wheels = append(spec.Wheels, model.Wheel{Name: fmt.Sprint("w", i), X: 0.3 * cos, Y: 0.3 * sin, Heading: math.Atan2(cos, -sin), Radius: 0.05})
	}
	robot := must(model.New(spec))
	_, err := calibrate.Odometry(robot, edit(wanderings(robot, robot, 1), func(_ int, s *calibrate.Sample) {
		s.Angles[1], s.Angles[2], s.Angles[4] = s.Angles[2], s.Angles[1], -s.Angles[4]
	}), calibrate.Options{})
	wantWords(t, []string{fmt.Sprint(err)}, `"w1" and "w2" are swapped`)
	wantWords(t, []string{fmt.Sprint(err)}, `"w4" is reversed`)
}

func TestOdometryFarFromItsFile(t *testing.T) {
	// A diameter for the radius, and a laser that is mounted sideways.
	filed, truth := exampleWith("differential", func(s *model.Spec) {
		kinematic(s)
		s.Wheels[0].Radius, s.Wheels[1].Radius = 2*s.Wheels[0].Radius, 2*s.Wheels[1].Radius
	}), exampleWith("differential", misbuilt)
	result := calibrated(t, filed, wanderings(filed, truth, 3)...)
	wantDrift(t, filed, result, truth, 0.005)
	wantWords(t, result.Warnings, "radius")

	filed = exampleWith("differential", kinematic)
	result = calibrated(t, filed, edit(wanderings(filed, truth, 3), func(_ int, s *calibrate.Sample) { s.Truth.Yaw += math.Pi / 2 })...)
	wantDrift(t, filed, result, truth, 0.002)
	wantWords(t, result.Warnings, "90 degrees")
}

func TestOdometryRefusesUselessLogs(t *testing.T) {
	robot := exampleWith("omni3", kinematic)
	random := rand.New(rand.NewPCG(2, 2))
	for words, change := range map[string]func(int, *calibrate.Sample){
		"fewer than two true poses": func(row int, s *calibrate.Sample) { s.HasTruth = row == 3 },
		"run 0: it has fewer":       func(_ int, s *calibrate.Sample) { s.Angles[0] = math.NaN() },
		"hardly turn":               func(_ int, s *calibrate.Sample) { clear(s.Angles) },
		"2 angles for 3 wheels":     func(_ int, s *calibrate.Sample) { s.Angles = s.Angles[:2] },
		"do not follow":             func(_ int, s *calibrate.Sample) { s.Truth = model.Pose{} },
		"do not follow the":         func(_ int, s *calibrate.Sample) { s.Truth = model.Pose{X: random.Float64(), Yaw: 6 * random.Float64()} },
	} {
		_, err := calibrate.Odometry(robot, edit(wanderings(robot, robot, 1), change), calibrate.Options{})
		wantWords(t, []string{fmt.Sprint(err)}, words)
	}
}

func TestOdometryOverARestartedClock(t *testing.T) {
	filed, truth := exampleWith("omni3", kinematic), exampleWith("omni3", misbuilt)
	runs := wanderings(filed, truth, 2)
	wantDrift(t, filed, calibrated(t, filed, calibrate.Run{Samples: append(runs[0].Samples, runs[1].Samples...)}), truth, 0.002)
}

// roughRun is a run whose true path strays from the wheels' by the given noise.
func roughRun(robot *model.Robot, seed uint64, noise model.Noise) calibrate.Run {
	run, random := simulate(robot, robot, wander(seed, 16)), rand.New(rand.NewPCG(seed, 3))
	last := run.Samples[0].Truth
	for k := 1; k < len(run.Samples); k++ {
		s := &run.Samples[k]
		step := s.Truth.From(last)
		driven, turned := math.Hypot(step.X, step.Y), math.Abs(model.WrapAngle(step.Yaw))
		step.X += noise.Translation * math.Sqrt(driven) * random.NormFloat64()
		step.Y += noise.Translation * math.Sqrt(driven) * random.NormFloat64()
		step.Yaw += math.Sqrt(noise.Heading*noise.Heading*driven+noise.Turn*noise.Turn*turned) * random.NormFloat64()
		last, s.Truth = s.Truth, run.Samples[k-1].Truth.Compose(step)
	}
	return run
}

func TestTheEllipseHoldsUnseenRuns(t *testing.T) {
	robot, noise := exampleWith("differential", kinematic), model.Noise{Translation: 0.01, Heading: 0.015, Turn: 0.015}
	var runs []calibrate.Run
	for seed := range uint64(10) {
		runs = append(runs, roughRun(robot, seed, noise))
	}
	fitted := calibrated(t, robot, runs...).Robot
	inside, rows := 0.0, 0.0
	for seed := range uint64(40) {
		run, o := roughRun(robot, 100+seed, noise), odometry.New(fitted)
		o.SetMarkerPose(run.Samples[0].Truth)
		for _, s := range run.Samples {
			o.Step(time.Duration(s.T*1e9), s.Angles, nil)
			e := o.MarkerEstimate()
			miss := mgl64.Vec2{s.Truth.X - e.Pose.X, s.Truth.Y - e.Pose.Y}
			if rows++; miss.Dot(e.PoseCovariance.Mat2().Inv().Mul2x1(miss)) < 5.991 {
				inside++
			}
		}
	}
	if share := inside / rows; share < 0.85 || share > 0.995 {
		t.Errorf("the 95 %% ellipse holds %.1f %% of the rows, with %+v", 100*share, fitted.Noise())
	}
}

func ExampleOdometry() {
	robot := must(model.New(model.Spec{Wheels: []model.Wheel{
		{Name: "left", Y: 0.2, Radius: 0.1, Conventional: true},
		{Name: "right", Y: -0.2, Radius: 0.1, Conventional: true},
	}}))
	// The wheels say 5 m, and the tape measure 4.9 m.
	run := calibrate.Run{Name: "corridor", Samples: []calibrate.Sample{
		{T: 0, Angles: []float64{0, 0}, HasTruth: true},
		{T: 10, Angles: []float64{50, 50}, Truth: model.Pose{X: 4.9}, HasTruth: true},
	}}
	result := must(calibrate.Odometry(robot, []calibrate.Run{run}, calibrate.Options{}))
	fmt.Printf("%.3f m/s\n", result.Robot.Actual(model.Twist{X: 1}).X)
	fmt.Println(result.Advice[0])
	// Output:
	// 0.980 m/s
	// The logs do not determine the scale of turning motion, so it stays as it was. Next, turn on the spot, a full turn each way.
}
