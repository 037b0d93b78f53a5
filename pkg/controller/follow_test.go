package controller

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

func (r *rig) ended(stage Stage, reason string) {
	r.Helper()
	if p := r.Progress(); p.Stage != stage || !strings.Contains(p.Reason, reason) {
		r.Errorf("the progress is %+v, want stage %d and a reason with %q", p, stage, reason)
	}
}

// The figures that the project claims. A tuned PID with feed-forward gets 2.3 and 1.8 mm.
func TestTheFigureEight(t *testing.T) {
	for _, c := range []struct {
		truth *model.Robot
		most  float64
	}{{build(rover()), 0.1e-3}, {build(rover(), loaded), 0.18e-3}} {
		r := newRig(t, build(rover()), brisk).becomes(c.truth)
		r.period = 0.02
		r.atMost("the RMS error", r.follow(eight, 20), c.most)
		if p := r.finish(); p.Stage != Done || p.Delay > 0 || r.now > 20.1 {
			t.Errorf("at t = %g s the progress is %+v, want done on time", r.now, p)
		}
	}
}

// slalom weaves along x for 8 s, with the yaw along the way.
func slalom(t float64) model.Pose {
	x := 4 * smoothly(t/8)
	return model.Pose{X: x, Y: 0.15 * (1 - math.Cos(2*x)), Yaw: math.Atan(0.3 * math.Sin(2*x))}
}

func TestOtherRobotsLoadsAndPaths(t *testing.T) {
	for _, name := range some(3, layouts...) {
		for _, load := range []float64{1, 1.5} {
			t.Run(fmt.Sprint(name, "/", load), func(t *testing.T) {
				r := newRig(t, build(layout(name)), brisk).becomes(build(layout(name), func(s *model.Spec) {
					s.Body.Mass, s.Body.Inertia, s.Body.Y = load*s.Body.Mass, load*s.Body.Inertia, 0.04*(load-1)
				}))
				r.atMost("the RMS error", r.follow(slalom, 8), 0.2e-3+1e-3*(load-1))
				r.finish()
				r.ended(Done, "")
			})
		}
	}
}

// offLine returns the distance of a pose from the line that a shape draws.
func offLine(s shape, duration float64) func(model.Pose) float64 {
	t := 0.0
	return func(p model.Pose) float64 {
		distance := func(t float64) float64 { return math.Hypot(s(t).X-p.X, s(t).Y-p.Y) }
		for t < duration && distance(t+1e-4) <= distance(t) {
			t += 1e-4
		}
		return distance(t)
	}
}

func TestAPathThatIsTooFastIsFollowedMoreSlowly(t *testing.T) {
	hasty := func(t float64) model.Pose { return slalom(4 * t) }
	circle := func(t float64) model.Pose { // at full speed from the first point to the last
		return model.Pose{X: math.Sin(0.8 * t), Y: 1 - math.Cos(0.8*t), Yaw: 0.8 * t}
	}
	for name, c := range map[string]struct {
		shape           shape
		believed, truth *model.Robot
		config          func(*Config)
		within          float64
	}{
		"for the limits":       {hasty, build(rover()), build(rover()), func(*Config) {}, 0.001},
		"for the motors":       {hasty, build(rover(), motors(1.5, 20)), build(rover(), motors(1.5, 20)), brisk, 0.002},
		"for an unknown load":  {hasty, build(rover(), motors(2, 20)), build(rover(), motors(2, 20), heavier(1.8)), brisk, 0.03},
		"for ordinary wheels":  {hasty, build(layout("differential")), build(layout("differential")), func(*Config) {}, 0.002},
		"at its start and end": {circle, build(rover()), build(rover()), func(*Config) {}, 0.001},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, c.believed, c.config).becomes(c.truth)
			r.begin(c.shape, 2)
			distance, l, before := offLine(c.shape, 2), r.config.Limits, vec{}
			var off, excess, accel float64
			p := r.finish(peak(&off, func() float64 { return distance(r.body.Pose) }), func() {
				v := r.Status().Reference
				excess, accel, before = max(excess, l.excess(v)), max(accel, l.leastTime(before, v.Sub(before))/r.period), v
			})
			r.ended(Done, "")
			r.near("the delay", p.Delay, r.now-2, 0.1+40*c.within)
			r.atMost("the distance from the line", off, c.within)
			r.atMost("the speed over its limit", excess, 1.021)
			r.atMost("the acceleration over its limit", accel, 1.3)
			r.atMost("the distance from the end", algebra.Planar(vec(r.body.Pose.From(c.shape(2)))), 0.002)
		})
	}
}

func TestAnErrorOfPoseIsClosedWithinTheLimits(t *testing.T) {
	for _, name := range []string{"mecanum", "differential"} {
		for _, mode := range []Mode{Torque, Velocity} {
			t.Run(fmt.Sprint(name, "/", mode), func(t *testing.T) {
				r := newRig(t, build(layout(name)), func(c *Config) { c.Mode, c.Latency = mode, 0.005 })
				r.body.Pose = model.Pose{X: -0.2, Y: 0.2, Yaw: 0.3}
				r.odometry = r.body.Pose
				r.begin(slalom, 8)
				var fastest, accel float64
				before := r.body.Twist
				r.finish(peak(&fastest, func() float64 { return algebra.Planar(r.body.Twist) }), func() {
					accel, before = max(accel, algebra.Planar(r.body.Twist.Sub(before))/r.period), r.body.Twist
				})
				r.ended(Done, "")
				r.atMost("the distance from the end", algebra.Planar(vec(r.body.Pose.From(slalom(8)))), 0.003)
				r.atMost("the top speed", fastest, 1.03)
				r.atMost("the acceleration", accel, 2)
			})
		}
	}
}

func TestLateAndSlowOdometryServes(t *testing.T) {
	r := usual("mecanum").rig(t)
	r.blind = true
	var poses []model.Pose
	r.Locate(0, 0, model.Pose{})
	off := r.follow(slalom, 8, func() { // at 10 Hz and 85 ms late, between two samples, with its yaw wrapped
		if poses = append(poses, r.odometry); len(poses)%10 == 0 {
			pose := vec(poses[len(poses)-9]).Add(vec(poses[len(poses)-10])).Scale(0.5)
			pose.Yaw += 2 * math.Pi
			r.Locate(r.now, r.now-0.085, model.Pose(pose))
		}
	})
	r.atMost("the RMS error", off, 0.3e-3)
}

func TestWhatAbortsATrajectory(t *testing.T) {
	for reason, upset := range map[string]func(*rig){
		"no odometry":        func(r *rig) { r.blind = true },
		"max_tracking_error": func(r *rig) { r.odometry.Y += 0.6 },
		"heading":            func(r *rig) { r.odometry.Yaw += 2 },
		"cmd_vel":            func(r *rig) { _ = r.Command(r.now, model.Twist{}) },
		"told to stop":       func(r *rig) { r.Stop() },
		"enough":             func(r *rig) { r.Cancel("enough") },
		"backwards":          func(r *rig) { r.Rewind(r.now) },
	} {
		t.Run(reason, func(t *testing.T) {
			r := usual("mecanum").rig(t)
			r.begin(slalom, 8)
			r.run(4)
			upset(r)
			r.run(0.52)
			r.ended(Aborted, reason)
			r.run(0.8)
			r.movesAt(model.Twist{}, 0.003)
			r.healthy()
		})
	}
}

func TestAHeldRobotAbortsItsTrajectory(t *testing.T) {
	r := usual("mecanum").rig(t)
	r.begin(slalom, 8)
	r.run(3)
	r.becomes(build(r.truth.Spec(), stuck()))
	r.run(1)
	r.ended(Aborted, "max_tracking_error")
}

func TestOrdinaryWheelsRefuseASidewaysPathByItsPlace(t *testing.T) {
	r := usual("differential").rig(t)
	crab := shape(func(t float64) model.Pose { return model.Pose{X: smoothly(t / 3), Y: max(0, 0.2*(t-3))} })
	err := r.Follow(0, 0, crab.path(t, 5))
	if err == nil || !strings.Contains(err.Error(), "x = 1 m, y = 0 m") || !strings.Contains(err.Error(), "sideways") {
		t.Errorf("the error is %v, want one that names the place", err)
	}
	r.run(1)
	r.ended(Aborted, "sideways")
	r.movesAt(model.Twist{}, 0)
}

func TestATrajectoryStartsAtItsTime(t *testing.T) {
	path := shape(bend).path(t, 4)
	r := usual("omni3").rig(t)
	if err := r.Follow(0, 1.5, path); err != nil {
		t.Fatal(err)
	}
	r.run(1.4)
	r.movesAt(model.Twist{}, 1e-9)
	r.run(2.1)
	r.atMost("the error halfway", algebra.Planar(vec(r.body.Pose.From(bend(2)))), 5e-4)

	// The same again, as a planner would send it, is joined without a jolt.
	if err := r.Follow(r.now, 1.5, path); err != nil {
		t.Fatal(err)
	}
	r.run(0.5)
	r.atMost("the error after joining", algebra.Planar(vec(r.body.Pose.From(bend(2.5)))), 1e-3)
	if err := r.Follow(r.now, -100, path); err == nil || !strings.Contains(err.Error(), "use_sim_time") {
		t.Errorf("a path that is over gives %v", err)
	}
}

func TestNewLimitsSlowATrajectory(t *testing.T) {
	r := usual("mecanum").rig(t)
	r.begin(slalom, 8)
	distance, off := offLine(slalom, 8), 0.0
	watch := peak(&off, func() float64 { return distance(r.body.Pose) })
	r.run(4, watch)
	config := r.config
	config.Limits.Speed = 0.5
	if err := r.Configure(config); err != nil {
		t.Fatal(err)
	}
	r.run(1, watch)
	r.atMost("the speed", algebra.Planar(r.body.Twist), 0.52)
	r.finish(watch)
	r.ended(Done, "")
	r.atMost("the distance from the line", off, 0.01)
}

func TestWaypointsAreDrivenAsStraightLines(t *testing.T) {
	var points []trajectory.Point
	for i, corner := range []model.Pose{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}, {}} {
		points = append(points, trajectory.Point{Time: float64(i), Pose: corner})
	}
	path, err := trajectory.New(points)
	r := usual("mecanum").rig(t)
	if err != nil || r.Follow(0, 0, path) != nil {
		t.Fatal(err, r.Progress())
	}
	var off float64
	r.finish(peak(&off, func() float64 { return math.Abs(max(math.Abs(r.body.Pose.X-0.5), math.Abs(r.body.Pose.Y-0.5)) - 0.5) }))
	r.ended(Done, "")
	r.atMost("the distance from the square", off, 0.002)
}
