package drivelog

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

func externalRobot(t testing.TB) *model.Robot {
	t.Helper()
	robot, err := model.New(model.Spec{External: &model.External{}})
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

func odometryAt(t float64, pose model.Pose) *msgs.Odometry {
	m := &msgs.Odometry{Header: header(t, "odom"), ChildFrameID: "base_link"}
	m.Pose.Pose, m.Twist.Twist = nodekit.PoseMsg(pose), nodekit.TwistMsg(model.Twist{X: 0.5, Yaw: 1})
	return m
}

// endOf reads an external base's log. It returns where the steps lead from the circle's start, the last time, and the warnings.
func endOf(t *testing.T, path string, options Options) (model.Pose, float64, string) {
	t.Helper()
	robot := externalRobot(t)
	r, err := Open(path, robot, options)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	pose := circle(0)
	for r.Next() {
		pose = pose.Advance(robot.BodyTwist(r.Sample().Joints.Travel))
	}
	if err := r.Err(); err != nil {
		t.Fatal(err)
	}
	return pose, r.Sample().T, strings.Join(r.Warnings(), "\n")
}

func TestAnExternalBaseGoesRoundItsCircle(t *testing.T) {
	between := func(t, from, to float64) bool { return t > from-1e-9 && t < to-1e-9 }
	frozen := func(from, to float64, catchesUp bool) func(t float64) *msgs.Odometry {
		return func(t float64) *msgs.Odometry {
			m := odometryAt(t, circle(t))
			if between(t, from, to) {
				m = odometryAt(t, circle(from))
			} else if t > from && !catchesUp {
				m = odometryAt(t, circle(t-to+from+0.02))
			}
			m.Twist.Twist.Linear.X += 1e-9 * math.Sin(50*t) // a measured twist varies
			return m
		}
	}
	laser := model.Pose{X: 0.3, Y: 0.1, Yaw: 2}
	for name, tc := range map[string]struct {
		at      func(t float64) *msgs.Odometry // nil for no message
		lost    float64                        // s of motion that nothing tells
		warning string
	}{
		"as it should": {at: func(t float64) *msgs.Odometry { return odometryAt(t, circle(t)) }},
		"a restart at the origin": {warning: "as when it restarts", at: func(t float64) *msgs.Odometry {
			if t >= 2 {
				return odometryAt(t, circle(t).From(circle(2)))
			}
			return odometryAt(t, circle(t))
		}},
		"a restart near the origin": {warning: "as when it restarts", at: func(t float64) *msgs.Odometry {
			if t >= 0.3 {
				return odometryAt(t, circle(t).From(circle(0.3)))
			}
			return odometryAt(t, circle(t).From(circle(0)))
		}},
		"a restart after a silence": {lost: 1.02, warning: "as when it restarts", at: func(t float64) *msgs.Odometry {
			switch {
			case between(t, 2, 3):
				return nil
			case t > 2.5:
				return odometryAt(t, circle(t).From(circle(3)))
			}
			return odometryAt(t, circle(t))
		}},
		"a silence": {at: func(t float64) *msgs.Odometry {
			if between(t, 2, 3) {
				return nil
			}
			return odometryAt(t, circle(t))
		}},
		"a second publisher": {warning: "no second program", at: func(t float64) *msgs.Odometry {
			if t > 1 && t < 3 && int(math.Round(50*t))%5 == 0 {
				return odometryAt(t, model.Pose{})
			}
			return odometryAt(t, circle(t))
		}},
		"a pose that is never filled in": {warning: "so the twist is used", at: func(t float64) *msgs.Odometry { return odometryAt(t, model.Pose{}) }},
		"a quaternion of zeros": {at: func(t float64) *msgs.Odometry {
			m := odometryAt(t, circle(t))
			m.Pose.Pose = msgs.Pose{}
			return m
		}},
		"a pose that is NaN for a while": {at: func(t float64) *msgs.Odometry {
			if between(t, 1, 2.5) {
				return odometryAt(t, model.Pose{X: math.NaN()})
			}
			return odometryAt(t, circle(t))
		}},
		"a pose that freezes":                {warning: "so the twist is used", at: frozen(2, 9, false)},
		"a pose that freezes and catches up": {warning: "so the twist is used", at: frozen(1, 3, true)},
		"a pose that freezes and counts on":  {warning: "so the twist is used", at: frozen(1, 3, false)},
		"a pose that catches up without a twist": {at: func(t float64) *msgs.Odometry {
			m := frozen(1, 2.5, true)(t)
			m.Twist.Twist = msgs.Twist{}
			return m
		}},
		"in the laser's frame": {at: func(t float64) *msgs.Odometry {
			m := odometryAt(t, circle(t).Compose(laser))
			m.ChildFrameID = "laser"
			return m
		}},
		"the twist alone, in the laser's frame": {at: func(t float64) *msgs.Odometry {
			sin, cos := math.Sincos(laser.Yaw)
			x, y := 0.5-laser.Y, laser.X
			m := &msgs.Odometry{Header: header(t, "odom"), ChildFrameID: "laser"}
			m.Twist.Twist = nodekit.TwistMsg(model.Twist{X: cos*x + sin*y, Y: cos*y - sin*x, Yaw: 1})
			return m
		}},
		"in an unknown frame": {warning: "no static transform joins to base_link", at: func(t float64) *msgs.Odometry {
			m := odometryAt(t, circle(t))
			m.ChildFrameID = "camera"
			return m
		}},
	} {
		t.Run(name, func(t *testing.T) {
			r := &recorder{}
			r.add("/tf_static", 0, tfMessage(0, "base_link", "laser", laser))
			every(0.02, 0, func(t float64) {
				if m := tc.at(t); m != nil {
					r.add("/odom", t, m)
				}
			})
			end, at, warnings := endOf(t, r.save(t), Options{})
			if miss := end.From(circle(at - tc.lost)); sizeOf(miss) > 1e-4 || math.Abs(at-3.98) > 1e-9 {
				t.Errorf("at %g s it is off by %+v", at, miss)
			}
			if !strings.Contains(warnings, tc.warning) || (warnings == "") != (tc.warning == "") || strings.Contains(warnings, "odom_") {
				t.Errorf("warnings %q, want %q", warnings, tc.warning)
			}
		})
	}
}

func TestAnExternalBaseInATable(t *testing.T) {
	content := "t,odom_x (mm),odom_y (mm),odom_yaw (deg)\n"
	for _, at := range [][2]float64{{0, 0}, {3, 2}, {3.005, 4}, {9, 5}, {9.005, 7}, {40, 8}} { // the stamp, and the place on the circle
		p := circle(at[1])
		content += fmt.Sprintf("%g,%g,%g,%g\n", at[0], 1000*p.X, 1000*p.Y, model.WrapAngle(p.Yaw)*180/math.Pi)
	}
	end, _, warnings := endOf(t, save(t, "run.csv", content+"41,1,,\n"), Options{})
	if miss := end.From(circle(8)); sizeOf(miss) > 1e-9 || !strings.Contains(warnings, "only some of odom_x, odom_y and odom_yaw") {
		t.Errorf("off by %+v, with the warnings %q", miss, warnings)
	}
}

func TestChoosingTheOdometry(t *testing.T) {
	bagOf := func(topics ...string) string {
		r := &recorder{}
		for i, topic := range topics { // only the first is right
			every(0.1, 0, func(t float64) { r.add(topic, t, odometryAt(t, circle(t/float64(1+i)))) })
		}
		return r.save(t)
	}
	for path, options := range map[string]Options{
		bagOf("/odom", "/ground_truth", "/ground_truth/state"): {},
		bagOf("/a/wheel_odom", "/a/odom"):                      {},
		bagOf("/odom", "/slam"):                                {Truth: "slam"},
		bagOf("/odom", "/wheel_odom"):                          {Odom: "odom"},
	} {
		if end, at, _ := endOf(t, path, options); sizeOf(end.From(circle(at))) > 1e-9 {
			t.Errorf("%+v: another topic was read", options)
		}
	}
	for want, tc := range map[string]struct {
		path    string
		options Options
	}{
		"/odom, /odometry/filtered; choose the base's own with --odom": {path: bagOf("/odom", "/odometry/filtered")},
		"has no odometry of the base":                                  {path: bagOf("/ground_truth")},
		"name the base's odometry with --odom":                         {bagOf("/odom"), Options{Wheels: "/odom"}},
		"needs the base's own odometry":                                {path: save(t, "run.csv", "t,x,y,yaw\n0,0,0,0\n")},
	} {
		if _, err := Load(tc.path, externalRobot(t), tc.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	refuse(t, bagOf("/odom"), Options{}, "with layout: external")
	refuse(t, bagOf("/odom"), Options{Odom: "/odom"}, "the robot has wheels")
}
