package simulator_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/param"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/simulator"
	"omnidrive/pkg/model"
)

func TestAtRestForTenMinutes(t *testing.T) {
	r := join(t, &local.Bus{}, "", paramtest.Example(t, "mecanum", "use_sim_time:=true", "rate:=2", "initial_pose.yaw_deg:=30"))
	r.hold(efforts(0))
	r.run(0)
	start := r.pose()
	r.run(600)
	if r.pose() != start || math.Abs(start.Yaw-math.Pi/6) > 1e-12 {
		t.Errorf("it went from %+v to %+v", start, r.pose())
	}
}

func TestLeftIsTheRobotsOwnLeft(t *testing.T) {
	for _, contact := range []string{"rolling", "slip"} {
		r := newRig(t, "contact:="+contact, "robot.wheel.max_torque:=0.5")
		r.hold(velocities(0, 0.5, 0))
		r.run(1)
		for _, yaw := range []float64{0, math.Pi / 2} { // the wheels are at other angles each time
			r.setPose(model.Pose{Yaw: yaw})
			r.run(1)
			r.near("x", r.pose().X, -0.5*math.Sin(yaw), 1e-6)
			r.near("y", r.pose().Y, 0.5*math.Cos(yaw), 1e-6)
		}
	}
}

func TestCruisingHasNoRipple(t *testing.T) {
	for _, contact := range []string{"rolling", "slip"} {
		r := join(t, &local.Bus{}, "", paramtest.Example(t, "mecanum", "contact:="+contact, "robot.wheel.radius:=0.05", "noise_scale:=0"))
		r.hold(velocities(0.5, 0, 0))
		r.run(3)
		for _, truth := range (*r.groundTruth)[200:] { // more than one turn of the wheels
			r.near("vx", truth.Twist.Twist.Linear.X, 0.5, 1e-7)
			r.near("wz", truth.Twist.Twist.Angular.Z, 0, 1e-7)
		}
	}
}

func TestSetPoseAndResetLeaveTheWheelsAlone(t *testing.T) {
	r := newRig(t, "initial_pose.x:=1", "initial_pose.y:=-2", "map:=rooms", "initial_pose.clearance:=0.1")
	r.logged("not in free space")
	r.run(0)
	start := r.pose()
	r.hold(velocities(0, 0, 1))
	r.run(1)
	angle := last(r.joints).Position[1]

	r.setPose(model.Pose{X: 3, Y: 0, Yaw: 2})
	r.run(0.01)
	r.near("x", r.pose().X, 3, 1e-9)
	r.near("yaw", r.pose().Yaw, 2.01, 1e-6)
	r.near("the wheel's angle", last(r.joints).Position[1], angle+0.07, 1e-6)

	r.setPose(model.Pose{X: 2, Y: 2})
	r.setPose(model.Pose{X: math.NaN()})
	r.run(0.01)
	r.near("x after poses that cannot be", r.pose().X, 3, 1e-9)
	r.logged("overlaps a wall")

	r.answer, angle = nil, last(r.joints).Position[1]
	var response msgs.TriggerResponse
	if err := r.bus.Call("/simulator/reset", &msgs.TriggerRequest{}, &response); err != nil || !response.Success {
		t.Fatal(err, response)
	}
	r.run(0.1)
	if r.pose() != start || last(r.joints).Position[1] != angle || r.time() < 1 {
		t.Errorf("after the reset it is at %+v at %g s, with %+v", r.pose(), r.time(), last(r.joints))
	}
}

func TestPayloadAndFloorChangeLive(t *testing.T) {
	change := func(r *rig, name string, value float64) {
		if err := r.node.Params.Apply(param.Change{Name: name, Value: value}); err != nil {
			t.Fatal(err)
		}
	}
	r := newRig(t)
	r.hold(efforts(0.1))
	r.run(1)
	change(r, "payload.mass", 10)
	r.run(1)
	r.near("vx", r.twist().X, 0.8+0.4, 1e-9)

	// 8 N passes 0.1 m to the right of the centre of mass, about which the inertia is 0.3 + 5 × 0.2².
	r = newRig(t, "payload.mass:=10", "payload.y:=0.2")
	r.hold(efforts(0.1))
	r.run(0.01)
	r.near("wz", r.twist().Yaw, 0.01*8*0.1/0.5, 1e-6)

	r = newRig(t, "contact:=slip", "robot.wheel.spin_inertia:=0.001")
	change(r, "floor_friction", 0.1)
	r.hold(efforts(1))
	r.run(1)
	r.near("vx on ice", r.twist().X, 0.1*model.Gravity/math.Sqrt2, 1e-6)
	r.logged("slides")
}

func TestWallContactIsReported(t *testing.T) {
	r := newRig(t, "map:=rooms", "initial_pose.y:=1.5", "robot.wheel.max_torque:=1")
	contacts := record[msgs.Bool](r, "simulator/contact")
	r.hold(velocities(1, 0, 0))
	r.run(3)
	r.near("x", r.pose().X, 2-0.25, 1e-4)
	r.logged("wall")
	r.hold(velocities(-1, 0, 0))
	r.run(0.5)
	if want := []msgs.Bool{{}, {Data: true}, {}}; !slices.Equal(*contacts, want) {
		t.Errorf("the contacts are %v, want %v", *contacts, want)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ file, flags, said string }{
		{ideal, "map:=absent.yaml", "absent.yaml"},
		{ideal, "map:=rooms initial_pose.x:=2 initial_pose.y:=2", "there is room at"},
		{ideal, "map:=rooms lidar.min_range:=20", "lidar.min_range"},
		{ideal, "map:=rooms lidar.sweep_time:=0.2", "give up to 0.1"},
		{ideal, "contact:=sticky", "rolling"},
		{ideal, "rate:=0", "rate"},
		{"/**: {ros__parameters: {robot: {layout: external}}}", "", "true layout"},
		{withoutBody, "contact:=slip", "robot.body.mass"},
		{withoutBody, "payload.mass:=1", "robot.body.mass"},
	} {
		_, err := new(local.Bus).Start("simulator", local.Options{Params: paramtest.File(t, c.file, strings.Fields(c.flags)...)}, simulator.Start)
		if err == nil || !strings.Contains(err.Error(), c.said) {
			t.Errorf("with %s the error is %v, which lacks %q", c.flags, err, c.said)
		}
	}
}

// driven returns a bus on which the example robot is driven to and fro, with a listener on
// every topic.
func driven(t testing.TB, flags ...string) *local.Bus {
	bus := &local.Bus{}
	r := &rig{t: t, bus: bus}
	r.start("simulator", paramtest.Example(t, "mecanum", append(flags, "use_sim_time:=true")...), simulator.Start)
	probe := r.start("probe", nil, nil)
	commands := ros.NewPublisher[msgs.JointState](probe, ros.Topic{Name: "joint_commands"})
	commands.Msg = *efforts(0)
	ros.Subscribe(probe, ros.Topic{Name: "joint_states"}, func(sample *msgs.JointState) {
		commands.Msg.Header.Stamp = sample.Header.Stamp
		for i := range commands.Msg.Effort {
			commands.Msg.Effort[i] = 0.5 - float64(sample.Header.Stamp.Sec%2)
		}
		commands.Publish()
	})
	ros.Subscribe(probe, ros.Topic{Name: "/clock"}, func(*msgs.Clock) {})
	ros.Subscribe(probe, ros.Topic{Name: "imu"}, func(*msgs.Imu) {})
	ros.Subscribe(probe, ros.Topic{Name: "ground_truth"}, func(*msgs.Odometry) {})
	ros.Subscribe(probe, ros.Topic{Name: "scan"}, func(*msgs.LaserScan) {})
	bus.Run(3 * time.Second)
	return bus
}

func TestTheSteadyPathAllocatesNothing(t *testing.T) {
	for _, laser := range [][]string{nil, {"lidar.sweep_time:=0.1", "lidar.delay:=0.15"}} {
		bus := driven(t, append(laser, "contact:=slip", "map:=rooms", "latency:=0.015", "lockstep:=true")...)
		if n := testing.AllocsPerRun(3, func() { bus.Run(500 * time.Millisecond) }); n != 0 {
			t.Errorf("%v: %g allocations in half a second", laser, n)
		}
	}
}

// BenchmarkSample includes the bus and a stand-in controller.
func BenchmarkSample(b *testing.B) {
	bus := driven(b)
	for b.Loop() {
		bus.Run(period)
	}
}
