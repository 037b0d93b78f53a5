package odometry_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/odometry"
	"omnidrive/pkg/model"
)

func TestSigns(t *testing.T) {
	for want, rates := range map[model.Twist][]float64{{Y: 0.5}: {-10, 10, 10, -10}, {Yaw: 1}: {-7, 7, -7, 7}} {
		byAngles, byRates := start(t), startIn(t, local.Options{Params: paramtest.File(t, robotFile)})
		byRates.publish(msgs.JointState{Name: wheelNames, Velocity: rates})
		for range 50 {
			byAngles.roll(rates, period)
			byAngles.send()
			byRates.roll(rates, period)
			byRates.publish(msgs.JointState{Name: wheelNames, Velocity: rates})
		}
		byAngles.wantTwists(1, want)
		byRates.wantTwists(0, want)
		byAngles.wantPose(model.Pose(want), 1e-9)
		byRates.wantPose(model.Pose(want), 1e-9)
	}
}

func TestOneStepOrAHundred(t *testing.T) {
	for _, steps := range []time.Duration{1, 100} {
		g := start(t)
		for range steps {
			g.roll(ratesFor(model.Twist{Y: 1, Yaw: math.Pi / 2}), time.Second/steps)
			g.send()
		}
		g.wantPose(model.Pose{X: -2 / math.Pi, Y: 2 / math.Pi, Yaw: math.Pi / 2}, 1e-9)
	}
}

func TestSetPoseAndTheTwistsFrame(t *testing.T) {
	g := startIn(t, local.Options{Params: paramtest.File(t, robotFile)})
	g.angles = []float64{300, 300, 300, 300}
	g.send()
	g.setPose(model.Pose{X: 1, Y: 2, Yaw: math.Pi / 2}, [36]float64{0: 4, 7: 9, 35: 0.25})
	g.send()
	if c := g.last().Pose.Covariance; math.Abs(c[0]-4)+math.Abs(c[7]-9)+math.Abs(c[35]-0.25) > 1e-5 {
		t.Errorf("the covariance is %v", c)
	}
	g.drive(forward, time.Second)
	g.wantPose(model.Pose{X: 1, Y: 3, Yaw: math.Pi / 2}, 1e-9)
	g.wantTwists(2, forward)

	var answer msgs.TriggerResponse
	if err := g.bus.Call("/odometry/reset", &msgs.TriggerRequest{}, &answer); err != nil || !answer.Success {
		t.Fatal(err, answer)
	}
	g.drive(forward, period)
	g.wantPose(model.Pose{X: 0.02}, 1e-9)
	if c := g.last().Pose.Covariance[0]; c > 1e-4 {
		t.Errorf("after a reset the variance of x is %g", c)
	}
	g.wantLog()
}

func TestBadSetPose(t *testing.T) {
	g := start(t)
	g.setPose(model.Pose{X: 1}, [36]float64{0: -1, 7: nan})
	g.setPose(model.Pose{X: nan}, [36]float64{})
	g.drive(forward, period)
	g.wantPose(model.Pose{X: 1.02}, 1e-9)
	g.wantLog("taken as zero", "give finite numbers")
	if c := g.last().Pose.Covariance; !(c[0] > 0 && c[7] > 0) {
		t.Errorf("the covariance is %v", c)
	}
}

func TestFirstAnglesAreTheOrigin(t *testing.T) {
	g := startIn(t, local.Options{Params: paramtest.File(t, robotFile)})
	g.angles = []float64{1000, 1000, 1000, 1000}
	g.drive(model.Twist{}, 2*period)
	g.wantPose(model.Pose{}, 0)
	g.wantTwists(0, model.Twist{})
	for _, m := range g.odom {
		for i := range 6 {
			for _, variance := range []float64{m.Pose.Covariance[7*i], m.Twist.Covariance[7*i]} {
				if !(variance > 0 && variance < 1) {
					t.Errorf("entry %d of a covariance at rest is %g", 7*i, variance)
				}
			}
		}
	}
}

func TestEncoderConventions(t *testing.T) {
	for _, tc := range []struct {
		flags            []string
		from, to, travel float64
	}{
		{[]string{"robot.wheel.angle_wrap:=6.283185307179586"}, 3.1, -3.1, 2*math.Pi - 6.2},
		{nil, 0, 4, 4},
		{[]string{"robot.wheel.reversed:=true", "robot.wheel.gear_ratio:=10"}, 0, 4, -0.4},
		{[]string{"robot.wheel.angle_wrap:=6.283185307179586", "robot.wheel.gear_ratio:=10"}, 3.1, -3.1, (2*math.Pi - 6.2) / 10},
	} {
		g := startIn(t, local.Options{Params: paramtest.File(t, robotFile, tc.flags...)})
		for _, a := range []float64{tc.from, tc.to} {
			g.angles = []float64{a, a, a, a}
			g.drive(model.Twist{}, period)
		}
		g.wantPose(model.Pose{X: 0.05 * tc.travel}, 1e-12)
		g.wantLog()
	}
}

func TestHeadingCrossesPi(t *testing.T) {
	g := start(t)
	g.drive(model.Twist{Yaw: 1}, 4*time.Second)
	g.wantTwists(1, model.Twist{Yaw: 1})
	g.wantPose(model.Pose{Yaw: 4}, 1e-9)
}

func TestJointsInAnyOrderWithAnArm(t *testing.T) {
	g, random := start(t), rand.New(rand.NewPCG(1, 1))
	for range 50 {
		g.roll(ratesFor(model.Twist{X: 0.3, Y: -0.2}), period)
		var m msgs.JointState
		for _, i := range random.Perm(5) {
			if i == 4 {
				m.Name, m.Position = append(m.Name, "arm"), append(m.Position, random.Float64())
			} else {
				m.Name, m.Position = append(m.Name, wheelNames[i]), append(m.Position, g.angles[i])
			}
		}
		g.publish(m)
		g.publish(msgs.JointState{Name: []string{"arm"}, Position: []float64{1}})
	}
	if len(g.odom) != 51 {
		t.Errorf("51 samples gave %d messages", len(g.odom))
	}
	g.wantPose(model.Pose{X: 0.3, Y: -0.2}, 1e-9)
	g.wantLog()
}

func TestWheelsInSeparateMessages(t *testing.T) {
	for _, stagger := range []time.Duration{0, period / 4} {
		g := startIn(t, local.Options{Params: paramtest.File(t, robotFile)})
		for k := 2; k < 200; k++ { // the node starts halfway through a round
			i := k % 4
			if g.roll(ratesFor(forward), stagger); stagger == 0 && i == 0 {
				g.roll(ratesFor(forward), period)
			}
			g.publish(msgs.JointState{Name: wheelNames[i : i+1], Position: g.angles[i : i+1]})
		}
		g.wantTwists(6, forward)
		if c := len(g.odom); c != len(g.tf) || c < 49 {
			t.Errorf("50 rounds gave %d messages and %d transforms", c, len(g.tf))
		}
		g.wantLog()
	}
}

func TestPartialMessages(t *testing.T) {
	g, nans := start(t), []float64{nan, nan, nan, nan}
	g.roll(ratesFor(forward), period)
	g.publish(msgs.JointState{Name: wheelNames, Position: g.angles, Velocity: nans, Effort: nans})
	g.wantLog()
	g.roll(ratesFor(forward), period)
	g.publish(msgs.JointState{Name: wheelNames, Position: g.angles[:3]})
	g.wantLog("4 names but 3 positions")
	g.roll(ratesFor(forward), period)
	g.publish(msgs.JointState{Name: wheelNames, Position: []float64{g.angles[0], nan, g.angles[2], g.angles[3]}})
	g.bus.Inject("/joint_states", []byte{0, 1, 0, 0, 7})
	g.wantPose(model.Pose{X: 0.02}, 1e-12)

	g.drive(forward, period)
	g.wantPose(model.Pose{X: 0.08}, 1e-12)
	g.wantTwists(1, forward)
	g.bus.Run(time.Second)
	g.wantStatus(msgs.DiagnosticStatusWarn, "dropped")
	if n := g.diagnostic("dropped_messages"); n != "3" {
		t.Errorf("%s messages were counted as dropped, want 3", n)
	}
}

func TestDriverRestart(t *testing.T) {
	g := start(t)
	g.drive(forward, 25*time.Second)
	g.drive(model.Twist{}, period)
	clear(g.angles) // from 500 rad
	g.drive(model.Twist{}, period)
	g.wantPose(model.Pose{X: 25}, 1e-9)
	g.wantTwists(len(g.odom)-1, model.Twist{})
	g.drive(forward, time.Second)
	g.wantLog("driver restarts")
	g.wantPose(model.Pose{X: 26}, 1e-9)
}

func TestBadRadius(t *testing.T) {
	for _, wheel := range []string{"radius: 0", "mass: 1"} {
		var bus local.Bus
		_, err := bus.Start("odometry", local.Options{Params: paramtest.File(t, strings.Replace(robotFile, "radius: 0.05", wheel, 1))}, odometry.Start)
		if err == nil || !strings.Contains(err.Error(), "radius") {
			t.Errorf("with %s, the error is %v", wheel, err)
		}
	}
}

func TestCalibratedStrafe(t *testing.T) {
	g := start(t, "robot.calibration.correction:=[0,0,0, 0,-0.1,0, 0,0,0]", "robot.calibration.marker.x:=0.3")
	g.drive(model.Twist{Y: 1}, time.Second)
	g.drive(forward, time.Second)
	g.drive(model.Twist{Yaw: 1}, time.Second) // the node knows nothing of the marker
	g.wantPose(model.Pose{X: 1, Y: 0.9, Yaw: 1}, 1e-9)
}

func TestSlipShowsInDiagnostics(t *testing.T) {
	g := start(t)
	g.drive(forward, 2*time.Second)
	g.wantStatus(msgs.DiagnosticStatusOK, "ok")
	for range 100 {
		g.angles[0] += 0.4 // 1 m/s too much at one rim
		g.drive(forward, period)
	}
	g.wantStatus(msgs.DiagnosticStatusWarn, "slips")
	if slip := g.diagnostic("slip"); !strings.HasPrefix(slip, "0.2") {
		t.Errorf("the slip is %q, want nearly 0.25", slip)
	}
	g.drive(forward, 8*time.Second)
	g.wantStatus(msgs.DiagnosticStatusOK, "ok")
	g.wantLog("slips")
}

func TestSaysWhyThereIsNoOdometry(t *testing.T) {
	g := startIn(t, local.Options{Params: paramtest.File(t, robotFile)})
	g.publish(msgs.JointState{Name: []string{"fl_joint"}, Position: []float64{0}})
	g.bus.Run(3 * time.Second)
	g.wantLog("fl_joint")
	g.drive(forward, time.Second)
	g.wantStatus(msgs.DiagnosticStatusOK, "ok")
	for range 150 {
		g.roll(ratesFor(forward), period)
		g.bus.Run(period)
		g.publish(msgs.JointState{Name: wheelNames[:3], Position: g.angles[:3]})
	}
	g.wantStatus(msgs.DiagnosticStatusWarn, "rear_right")
}

func TestSteadyPathDoesNotAllocate(t *testing.T) {
	g, rates := start(t, "use_imu:=true"), ratesFor(model.Twist{X: 1, Yaw: 0.5})
	imu := ros.NewPublisher[msgs.Imu](g.peer, ros.Topic{Name: "imu"})
	imu.Msg.AngularVelocity.Z = 0.5
	if n := testing.AllocsPerRun(100, func() {
		g.odom, g.tf = g.odom[:0], g.tf[:0]
		g.roll(rates, period)
		imu.Msg.Header.Stamp = g.stamp.Stamp()
		imu.Publish()
		g.send()
	}); n != 0 {
		t.Errorf("a sample allocates %g times", n)
	}
}

func TestPositionFeedback(t *testing.T) {
	for setting, c := range map[string]struct {
		distance float64
		log      []string
	}{"auto": {1, []string{"set position_feedback to false"}}, "False": {1, nil}, "true": {0, nil}} {
		g := startIn(t, local.Options{Params: paramtest.File(t, robotFile, "position_feedback:="+setting)})
		for range 51 {
			g.publish(msgs.JointState{Name: wheelNames, Position: make([]float64, 4), Velocity: ratesFor(forward)})
			g.roll(nil, period)
		}
		g.wantPose(model.Pose{X: c.distance}, 1e-9)
		g.wantLog(c.log...)
	}
}
