package trajectory_test

import (
	"math"
	"strings"
	"testing"

	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

// straight limits the speed and the acceleration of a motion along x.
func straight(speed, accel float64) trajectory.Room {
	return func(v, a, along model.Twist) (lowest, highest float64) {
		if math.Abs(v.X) > speed {
			return 1, -1
		}
		k := math.Copysign(max(math.Abs(along.X), 1e-12), along.X)
		return min((-accel-a.X)/k, (accel-a.X)/k), max((-accel-a.X)/k, (accel-a.X)/k)
	}
}

func TestTheQuickestScheduleIsATrapezoid(t *testing.T) {
	// 4 m at up to 1 m/s and 0.5 m/s² take 2 + 2 + 2 s from rest, or 3 + 2 s from full speed.
	path := mustNew(t, sample(1, 0.01, func(t float64) model.Pose { return model.Pose{X: 4 * t} }))
	for moving, want := range map[model.Twist]float64{{}: 6, {X: 1}: 5} {
		s, err := path.Retime(0, moving, straight(1, 0.5))
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(s.Duration()-want) > 0.002 || math.Abs(s.Delay()-(want-1)) > 0.002 {
			t.Errorf("from %v it takes %g s, %g s late; want %g s", moving, s.Duration(), s.Delay(), want)
		}
		got, pathTime := s.At(want - 1)
		if distance(got.Pose, model.Pose{X: 3.75}) > 0.002 || distance(got.Twist, model.Twist{X: 0.5}) > 0.002 ||
			distance(got.Accel, model.Twist{X: -0.5}) > 0.002 || math.Abs(pathTime-3.75/4) > 0.001 {
			t.Errorf("1 s before the end the state is %v at the path's time %g", got, pathTime)
		}
	}
}

func TestAScheduleKeepsTheLimitsAndIsNeverEarly(t *testing.T) {
	path := mustNew(t, sample(2*math.Pi, 2*math.Pi/300, func(t float64) model.Pose { return model.Pose{X: 1 - math.Cos(2*t)} }))
	for _, c := range []struct {
		speed, accel float64
		late         bool
	}{{2.1, 4.1, false}, {1, 4.1, true}, {2.1, 1, true}, {0.3, 0.2, true}} {
		s, err := path.Retime(0, model.Twist{}, straight(c.speed, c.accel))
		if err != nil || (s.Delay() > 1e-9) != c.late {
			t.Fatalf("%+v: the delay is %g s (%v)", c, s.Delay(), err)
		}
		const h = 0.01
		for at := 0.0; at < s.Duration(); at += h {
			here, pathTime := s.At(at)
			next, _ := s.At(at + h)
			if math.Abs(here.Twist.X) > 1.01*c.speed || math.Abs(next.Twist.X-here.Twist.X)/h > 1.1*c.accel || pathTime > at+1e-9 {
				t.Fatalf("%+v: at %g s the state is %v, then %v", c, at, here, next)
			}
		}
	}
}

func TestAnImpossiblePathIsNamedByItsPlace(t *testing.T) {
	path := mustNew(t, []trajectory.Point{{}, {Time: 2, Pose: model.Pose{X: 1}}, {Time: 4, Pose: model.Pose{}}})
	forwardsOnly := func(v, _, _ model.Twist) (lowest, highest float64) {
		if v.X < 0 {
			return 1, -1
		}
		return -1e3, 1e3
	}
	if _, err := path.Retime(0, model.Twist{}, forwardsOnly); err == nil || !strings.Contains(err.Error(), "at t = ") {
		t.Errorf("got %v, want an error that names the place", err)
	}
}

func TestOnePointIsAScheduleOfNoLength(t *testing.T) {
	pose := model.Pose{X: 1, Y: 2, Yaw: 3}
	s, err := mustNew(t, []trajectory.Point{{Time: 2, Pose: pose}}).Retime(0, model.Twist{X: 1}, straight(1, 1))
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := s.At(0); s.Duration() != 0 || got != (trajectory.State{Pose: pose}) {
		t.Errorf("it lasts %g s, and is at %v", s.Duration(), got)
	}
}

func TestALateStartIsMadeUp(t *testing.T) {
	path := mustNew(t, sample(12, 0.02, func(t float64) model.Pose { return model.Pose{X: t / 2} }))
	s, err := path.Retime(0, model.Twist{}, straight(1, 1))
	if err != nil {
		t.Fatal(err)
	}
	// Reaching 0.5 m/s at 1 m/s² loses 0.25 s, and so does stopping at the end.
	for at := 0.0; at < 11; at += 0.1 {
		if got, pathTime := s.At(at); got.Twist.X > 0.5501 || pathTime > at+1e-9 || at > 6 && pathTime < at-1e-3 {
			t.Fatalf("at %g s the path's time is %g s and the speed %g m/s", at, pathTime, got.Twist.X)
		}
	}
	if math.Abs(s.Delay()-0.25) > 0.005 {
		t.Errorf("the delay is %g s, want 0.25 s", s.Delay())
	}
}
