package calibrate_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
)

// logOf logs a course, with the wheels' rates for each twist given by a function.
func logOf(c course, rates func(v model.Twist) []float64) calibrate.Run {
	run, pose, angles := calibrate.Run{Name: "run"}, model.Pose{}, rates(model.Twist{})
	for k := range int(c.seconds / logPeriod) {
		t := float64(k) * logPeriod
		run.Samples = append(run.Samples, calibrate.Sample{T: t, Angles: slices.Clone(angles), Truth: pose, HasTruth: true})
		v := c.at(t + logPeriod/2)
		pose = pose.Advance(v.Scale(logPeriod))
		for i, rate := range rates(v) {
			angles[i] += rate * logPeriod
		}
	}
	return run
}

func ratesOf(r *model.Robot) func(model.Twist) []float64 {
	return func(v model.Twist) []float64 {
		rates := make([]float64, r.NumWheels())
		r.WheelRates(rates, v)
		return rates
	}
}

// withoutSideways is a course for a robot that cannot move sideways.
func withoutSideways(c course) course {
	return course{c.seconds, func(t float64) model.Twist { return model.Twist{X: c.at(t).X, Yaw: c.at(t).Yaw} }}
}

func TestNamesMirroredRollers(t *testing.T) {
	for _, tc := range []struct {
		halfTrack float64
		slants    [4]float64 // of the true rollers: -1 is a front left wheel's
		course    course
		words     string
	}{
		{0.15, [4]float64{1, -1, -1, 1}, wander(1, 20), `"front_left", "front_right", "rear_left", "rear_right" slant the other way`},
		{0.2, [4]float64{1, -1, -1, 1}, wander(2, 20), "robot.wheels.front_left.roller_angle_deg to 45"}, // on a square
		{0.3, [4]float64{1, -1, -1, 1}, withoutSideways(wander(3, 20)), "mirrored pattern"},
		{0.15, [4]float64{1, -1, 1, -1}, wander(1, 20), `rollers of "front_left", "front_right" slant`},
		{0.15, [4]float64{1, -1, -1, 1}, legs(model.Twist{X: 0.3}, model.Twist{Y: 0.3}), "If the wiring is right, the rollers"},
	} {
		var spec model.Spec
		for i, name := range []string{"front_left", "front_right", "rear_left", "rear_right"} {
			x, y := 0.2*float64(1-i/2*2), tc.halfTrack*float64(1-i%2*2)
			spec.Wheels = append(spec.Wheels, model.Wheel{Name: name, X: x, Y: y, Radius: 0.05, RollerAngle: -math.Copysign(math.Pi/4, x*y)})
		}
		run := logOf(tc.course, func(v model.Twist) (rates []float64) {
			for i, w := range spec.Wheels {
				rates = append(rates, (v.X-v.Yaw*w.Y+tc.slants[i]*(v.Y+v.Yaw*w.X))/0.051)
			}
			return rates
		})
		runs := edit([]calibrate.Run{run}, func(_ int, s *calibrate.Sample) { s.Truth = s.Truth.Compose(model.Pose{X: 0.04}) })
		_, err := calibrate.Odometry(must(model.New(spec)), runs, calibrate.Options{})
		wantWords(t, []string{fmt.Sprint(err)}, tc.words)
	}
}

func TestNamesSkidding(t *testing.T) {
	filed := exampleWith("differential", kinematic)
	spins := legs(model.Twist{Yaw: 1}, model.Twist{X: 0.2}, model.Twist{Yaw: -1}, model.Twist{Yaw: 0.7}, model.Twist{Yaw: -1}, model.Twist{X: 0.1, Yaw: 1})
	for _, scale := range []float64{0.57, 0.3} {
		for _, c := range []course{spins, withoutSideways(wander(1, 30))} {
			result := calibrated(t, filed, logOf(c, func(v model.Twist) []float64 { return ratesOf(filed)(model.Twist{X: v.X, Yaw: v.Yaw / scale}) }))
			wantWords(t, result.Warnings, fmt.Sprintf("turns %.2f times as far as its wheels say, as a skid-steered robot does", scale))
			if len(result.Warnings) > 1 || result.After > 0.005 {
				t.Errorf("the error is %.4f m, with the warnings %q", result.After, result.Warnings)
			}
		}
	}
}

// Between two true poses of a tape measure, a turning scale that is a whole turn out fits just as well.
func TestTakesTheNearestTurningScale(t *testing.T) {
	filed, spin := exampleWith("differential", kinematic), model.Twist{Yaw: 2.4}
	for _, scale := range []float64{0.8, 0.87, 1.14, 1.24} {
		c := legs(spin, model.Twist{X: 0.5}, spin.Scale(-1), spin, model.Twist{})
		result := calibrated(t, filed, taped(logOf(c, func(v model.Twist) []float64 { return ratesOf(filed)(model.Twist{X: v.X, Yaw: v.Yaw / scale}) })))
		reference.Near(t, "the turning scale", []float64{result.Robot.Actual(model.Twist{Yaw: 1}).Yaw}, []float64{scale}, 0.002)
	}
}

func TestManyWheelsThatRollLittle(t *testing.T) {
	var spec model.Spec
	for i := range 256 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 128)
		spec.Wheels = append(spec.Wheels, model.Wheel{Name: fmt.Sprint("w", i), X: 5 * cos, Y: 5 * sin, Heading: math.Atan2(cos, -sin), Radius: 0.05})
	}
	robot := must(model.New(spec))
	result := calibrated(t, robot, logOf(legs(model.Twist{X: 0.35}), func(v model.Twist) []float64 { return ratesOf(robot)(v.Scale(1 / 1.03)) }))
	reference.Near(t, "a metre by the wheels", []float64{result.Robot.Actual(model.Twist{X: 1}).X}, []float64{1.03}, 0.001)
}

func TestReportsPlainSizes(t *testing.T) {
	sized := func(left, right, track float64) *model.Robot {
		return must(model.New(model.Spec{Wheels: []model.Wheel{
			{Name: "left", Y: track / 2, Radius: left, Conventional: true}, {Name: "right", Y: -track / 2, Radius: right, Conventional: true},
		}}))
	}
	filed := sized(0.1, 0.1, 0.4)
	result := calibrated(t, filed, wanderings(filed, sized(0.103, 0.101, 0.38), 3)...)
	for _, words := range []string{"left radius 103.0", "right radius 101.0", "track 380.0", "determine every term"} {
		wantWords(t, result.Findings, words)
	}
}

func TestOneKindOfMotionKeepsTheNoiseWide(t *testing.T) {
	filed, truth := exampleWith("differential", kinematic), exampleWith("differential", misbuilt)
	left, right := model.Twist{X: 0.4, Yaw: 0.5}, model.Twist{X: 0.4, Yaw: -0.8}
	result := calibrated(t, filed, simulate(filed, truth, legs(left, right, left, left, right, right)))
	wantWords(t, result.Advice, "no straight lines")
	if got := result.Robot.Noise(); got.Translation < model.DefaultNoise().Translation {
		t.Errorf("circles alone gave the noise %+v", got)
	}
}

// externalRun logs a base whose odometry makes the given twist of each true one.
func externalRun(base *model.Robot, c course, says func(model.Twist) model.Twist) calibrate.Run {
	if external, _ := base.External(); !external.Holonomic {
		c = withoutSideways(c)
	}
	return logOf(c, func(v model.Twist) []float64 { return ratesOf(base)(says(v)) })
}

var wheelWords = []string{"wheel", "odom_", "gear_ratio", "radius", "rims", "swapped"}

func TestExternalBase(t *testing.T) {
	for _, holonomic := range []bool{false, true} {
		base := must(model.New(model.Spec{External: &model.External{Holonomic: holonomic}}))
		says := func(v model.Twist) model.Twist { return model.Twist{X: v.X / 1.05, Y: v.Y / 0.9, Yaw: v.Yaw / 0.6} }
		var runs []calibrate.Run
		for seed := range uint64(3) {
			runs = append(runs, externalRun(base, wander(seed, 24), says))
		}
		result := calibrated(t, base, edit(runs, func(_ int, s *calibrate.Sample) { s.Truth = s.Truth.Compose(model.Pose{X: 0.1, Yaw: 1.5}) })...)
		got, want := result.Robot.Actual(model.Twist{X: 1, Y: 1, Yaw: 1}).Vec(), []float64{1.05, 1, 0.6}
		straight := calibrated(t, base, externalRun(base, legs(model.Twist{X: 0.5}), says))
		words := slices.Concat(allWords(result), allWords(straight), allWords(must(calibrate.Turning(base, withGyro(runs, 1, 0)))))
		if wantNoWords(t, words, wheelWords...); holonomic {
			want[1] = 0.9
			wantWords(t, straight.Advice, "to the left")
		} else {
			wantNoWords(t, words, "sideways", "to the left")
		}
		reference.Near(t, "the scales", got[:], want, 0.002)
	}
}

func TestFaultsOfAnExternalBase(t *testing.T) {
	base := must(model.New(model.Spec{External: &model.External{Holonomic: true}}))
	for words, says := range map[string]func(model.Twist) model.Twist{
		"turns the other way": func(v model.Twist) model.Twist { return model.Twist{X: v.X, Y: v.Y, Yaw: -v.Yaw} },
		"its x or its y":      func(v model.Twist) model.Twist { return model.Twist{X: v.X, Y: -v.Y, Yaw: v.Yaw} },
		"mirror image":        func(v model.Twist) model.Twist { return model.Twist{X: v.X, Y: -v.Y, Yaw: -v.Yaw} },
		"times as far":        func(v model.Twist) model.Twist { return v.Scale(10) },
		"hardly moves":        func(model.Twist) model.Twist { return model.Twist{} },
		"do not follow":       func(v model.Twist) model.Twist { return model.Twist{X: v.Yaw, Yaw: 5 * v.Y} },
	} {
		_, err := calibrate.Odometry(base, []calibrate.Run{externalRun(base, wander(1, 24), says)}, calibrate.Options{})
		wantWords(t, []string{fmt.Sprint(err)}, words)
		wantNoWords(t, []string{fmt.Sprint(err)}, wheelWords...)
	}
}
