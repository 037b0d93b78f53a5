package controller_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// sidestep moves the robot 1 m to its left, and turns it by 4 rad, in the given time.
func sidestep(seconds float64) (m msgs.MultiDOFJointTrajectory) {
	m.Header.FrameID = "odom"
	for k := range 101 {
		u := (1 - math.Cos(math.Pi*float64(k)/100)) / 2
		m.Points = append(m.Points, msgs.MultiDOFJointTrajectoryPoint{
			Transforms:    []msgs.Transform{nodekit.TransformMsg(nodekit.PoseMsg(model.Pose{Y: u, Yaw: 4 * u}))},
			TimeFromStart: msgs.Duration(ros.Time(ros.Seconds(seconds * float64(k) / 100)).Stamp()),
		})
	}
	return m
}

func (r *rig) follow(m msgs.MultiDOFJointTrajectory) {
	p := ros.NewPublisher[msgs.MultiDOFJointTrajectory](r.user, ros.Topic{Name: "trajectory"})
	p.Msg = m
	p.Publish()
}

func (r *rig) progressIs(prefix string, words ...string) {
	r.Helper()
	if last := r.progress[len(r.progress)-1]; !strings.HasPrefix(last, prefix) || !hasAll(last, words) {
		r.Errorf("the statuses are %q, want %q with %q", r.progress, prefix, words)
	}
}

func TestATrajectoryIsFollowedFromItsStamp(t *testing.T) {
	for _, mode := range []string{"torque", "velocity"} {
		r := driving(t, "mecanum", "mode:="+mode)
		r.run(0.5)
		m := sidestep(5)
		m.Header.Stamp = r.user.Now().Add(time.Second).Stamp()
		r.follow(m)
		if r.run(3.5); math.Hypot(r.pose.X, r.pose.Y-0.5) > 0.002 {
			t.Errorf("%s: halfway it is at %v", mode, r.pose)
		}
		if r.run(3); !slices.Equal(r.progress, []string{"idle", "following", "done"}) || math.Hypot(r.pose.X, r.pose.Y-1) > 0.002 || len(r.log) > 0 {
			t.Errorf("%s: it ends at %v with the statuses %q and the log %q", mode, r.pose, r.progress, r.log)
		}
		r.movesAt(still)
	}
}

func TestAHastyTrajectoryIsSlowedWithAWarning(t *testing.T) {
	r := driving(t, "mecanum")
	r.follow(sidestep(1))
	r.run(1.5, func() {
		if math.Abs(r.pose.X) > 0.002 || r.trueTwist.Yaw > 1.55 {
			t.Fatalf("it is at %v with the twist %v", r.pose, r.trueTwist)
		}
	})
	r.says(msgs.DiagnosticStatusWarn, "too fast", "same line")
	r.run(2.5)
	r.progressIs("done")
}

func TestWhatEndsATrajectory(t *testing.T) {
	for why, upset := range map[string]func(*rig){
		"cmd_vel":     func(r *rig) { r.send(still) },
		"empty":       func(r *rig) { r.follow(msgs.MultiDOFJointTrajectory{}) },
		"stop":        func(r *rig) { r.stop(true) },
		"no odometry": func(r *rig) { r.kill("odometry") },
		`frame "map"`: func(r *rig) {
			m := sidestep(5)
			m.Header.FrameID = "map"
			r.follow(m)
		},
		"point 8 of the trajectory has no transform": func(r *rig) {
			m := sidestep(5)
			m.Points[7].Transforms = nil
			r.follow(m)
		},
		"not finite": func(r *rig) {
			m := sidestep(5)
			m.Points[7].Transforms[0].Translation.X = math.NaN()
			r.follow(m)
		},
		"times must increase":   func(r *rig) { r.follow(sidestep(0)) },
		"while the robot moves": func(r *rig) { r.follow(sidestep(1000)) },
	} {
		t.Run(why, func(t *testing.T) {
			r := driving(t, "mecanum")
			r.follow(sidestep(5))
			r.run(2)
			upset(r)
			r.run(0.52)
			r.progressIs("aborted: ", why)
			r.logged(1, "aborted", why)
			r.run(0.6)
			r.movesAt(still)
		})
	}
}

func TestWithoutOdometryOnlyCommandsDrive(t *testing.T) {
	r := driving(t, "mecanum")
	r.run(1)
	r.kill("odometry")
	r.run(1)
	r.follow(sidestep(5))
	r.run(0.52, func() { r.movesAt(still) })
	r.progressIs("aborted: ", "no odometry")
	r.drive(ahead, 1)
	r.movesAt(ahead)
}

func TestTwoWheelsRefuseASidestep(t *testing.T) {
	r := driving(t, "differential")
	r.follow(sidestep(5))
	r.run(0.5)
	r.progressIs("aborted: ", "t = 0 s (x = 0 m, y = 0 m)", "sideways")
	r.movesAt(still)
}
