package simulator_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/simulator"
	"omnidrive/pkg/model"
)

// facing has two of the ideal robots, whose fronts are 1.5 m apart.
const facing = `
robots:
  a: {robot: ideal.yaml, cmd_vel: a.csv}
  b: {robot: ideal.yaml, pose: {x: 2, yaw_deg: 180}}
obstacles:
  walker: {radius: 0.25, speed: 0.5, path: [[0, 2], [1, 2]]}
`

// A worldRig is the world's own node, and a rig in each robot's namespace.
type worldRig struct {
	*rig
	a, b *rig
}

func newWorld(t *testing.T, flags ...string) worldRig {
	t.Helper()
	folder, bus := t.TempDir(), &local.Bus{}
	for name, text := range map[string]string{"world.yaml": facing, "ideal.yaml": ideal, "a.csv": "t,vx,vy,wz\n5,0.1,0,0\n6,0.2,0,0\n7,0,0,0\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	w := worldRig{a: listen(t, bus, "/a"), b: listen(t, bus, "/b"), rig: listen(t, bus, "")}
	flags = append([]string{"world:=" + filepath.Join(folder, "world.yaml"), "noise_scale:=0"}, flags...)
	w.node = w.start("simulator", paramtest.File(t, "/**: {ros__parameters: {use_sim_time: true}}", flags...), simulator.Start)
	return w
}

func (r *rig) reset() (response msgs.TriggerResponse) {
	if err := r.bus.Call(r.namespace+"/simulator/reset", &msgs.TriggerRequest{}, &response); err != nil {
		r.t.Fatal(err)
	}
	return response
}

// rangeAt returns the range of the ray nearest to a bearing.
func rangeAt(scan *msgs.LaserScan, bearing float64) float64 {
	i := int(math.Round((bearing - float64(scan.AngleMin)) / float64(scan.AngleIncrement)))
	return float64(scan.Ranges[i%len(scan.Ranges)])
}

func TestRobotsOfAWorldPushEachOtherByTheirMasses(t *testing.T) {
	w := newWorld(t, "b/simulator:payload.mass:=20")
	contacts := record[msgs.Bool](w.b, "simulator/contact")
	w.a.hold(efforts(0.25))
	w.run(2)
	// 20 N has acted for 2 s, and all 40 kg move together.
	w.near("a's speed", w.a.twist().X, 1, 1e-9)
	w.near("b's speed", w.b.twist().X, -1, 1e-9)
	w.near("the distance between them", w.b.pose().X-w.a.pose().X, 0.5, 1e-4)
	w.near("the time of b's sample", w.b.time(), w.a.time(), 0)
	if len(*contacts) != 2 || !last(contacts).Data {
		t.Errorf("b's contacts are %v", *contacts)
	}
	w.logged("in contact with b, from x = 1.50")
	w.logged("in contact with a")
}

func TestLasersSeeRobotsAndObstaclesWhereTheyAreThen(t *testing.T) {
	for _, sweep := range []string{"0", "0.1"} {
		w := newWorld(t, "lidar.delay:=0.3", "lidar.sweep_time:="+sweep, "a/simulator:lidar_names:=[left]",
			"lidars.left.y:=0.2", "lidars.left.yaw_deg:=90", "lidars.left.field_of_view_deg:=20", "lidars.left.rays:=3", "lidars.left.sweep_time:=0")
		scans, left := record[msgs.LaserScan](w.a, "scan"), record[msgs.LaserScan](w.a, "scan_left")
		mounts := record[msgs.TFMessage](w.a, "/tf_static")
		w.b.hold(efforts(0.125))
		w.run(1)
		if len(*scans) < 7 || len(*left) != 8 {
			t.Fatalf("there are %d and %d scans", len(*scans), len(*left))
		}
		for _, scan := range *scans {
			// The others are where the last tick left them, at under 1 m/s.
			at, tolerance := ros.TimeOf(scan.Header.Stamp).Seconds()-0.3+180*float64(scan.TimeIncrement), 1e-6+float64(scan.TimeIncrement)*36
			w.near("the range to b", rangeAt(&scan, 0), 1.75-at*at/2, tolerance)
			if behind := rangeAt(&scan, -math.Pi/2); !math.IsInf(behind, 1) {
				t.Errorf("it sees something at %g m on its right", behind)
			}
		}
		for _, scan := range (*left)[:5] {
			x := 0.5 * (ros.TimeOf(scan.Header.Stamp).Seconds() - 0.3)
			w.near("the range to the walker", float64(scan.Ranges[1]), 1.8-math.Sqrt(0.25*0.25-x*x), 1e-6)
		}
		mount := last(mounts).Transforms[0]
		if mount.ChildFrameID != "laser_left" || last(left).Header.FrameID != "laser_left" || mount.Transform.Translation.Y != 0.2 {
			t.Errorf("the mounting is %+v", mount)
		}
		w.near("the mounting's quaternion", mount.Transform.Rotation.Z, math.Sqrt(0.5), 1e-12)
	}
}

func TestEachRobotHasItsOwnNoise(t *testing.T) {
	w := newWorld(t, "noise_scale:=1")
	a, b := record[msgs.Imu](w.a, "imu"), record[msgs.Imu](w.b, "imu")
	if w.run(0.1); last(a).AngularVelocity == last(b).AngularVelocity {
		t.Error("both gyros read", last(a).AngularVelocity)
	}
}

func TestLockstepWaitsForEveryController(t *testing.T) {
	w := newWorld(t, "lockstep:=true", "real_time_factor:=0", "lockstep_timeout:=5")
	w.a.hold(efforts(0))
	for _, until := range []float64{0.05, 0.2} {
		w.b.answer = func(m *msgs.JointState) *msgs.JointState {
			if ros.TimeOf(m.Header.Stamp).Seconds() < until {
				return efforts(0)
			}
			return nil
		}
		w.run(1)
		w.near("the time of a's last sample", w.a.time(), until, 1e-9)
	}
	w.run(5)
	w.logged("lockstep: no answer on joint_commands")
	if at := w.a.time(); at < 0.5 || at > 2.3 {
		t.Errorf("without b's controller, the world ran to %g s; it should run on in real time", at)
	}
}

func TestRobotsKeepTheirOwnRates(t *testing.T) {
	w := newWorld(t, "b/simulator:rate:=30", "lockstep:=true")
	w.a.hold(efforts(0))
	w.b.hold(efforts(-0.125))
	w.run(2)
	if len(*w.a.joints) != 201 || len(*w.b.joints) != 61 {
		t.Errorf("there are %d and %d samples", len(*w.a.joints), len(*w.b.joints))
	}
	for i, m := range *w.b.groundTruth {
		at := ros.TimeOf(m.Header.Stamp).Seconds()
		w.near("a stamp", at, float64(i)/30, 0.005)
		w.near("b's position then", m.Pose.Pose.Position.X, 2+at*at/2, 1e-9)
	}
}

func TestAnObstacleFollowsItsPathUntilATopicMovesIt(t *testing.T) {
	w := newWorld(t)
	truth := record[msgs.Odometry](w.rig, "walker/ground_truth")
	at := func(x, y float64) {
		t.Helper()
		if p := last(truth).Pose.Pose.Position; math.Hypot(p.X-x, p.Y-y) > 1e-9 {
			t.Errorf("the walker is at (%g, %g), want (%g, %g)", p.X, p.Y, x, y)
		}
	}
	put := func(x, y float64) {
		var m msgs.PoseWithCovarianceStamped
		m.Pose.Pose = nodekit.PoseMsg(model.Pose{X: x, Y: y})
		w.bus.Inject("/walker/set_pose", m.AppendCDR(nil))
		w.run(0.1)
	}
	w.run(2.5)
	at(0.75, 2)
	w.near("its velocity", last(truth).Twist.Twist.Linear.X, -0.5, 1e-9)
	put(-1, -1)
	at(-1, -1)
	put(2, 0.3)
	w.logged("dropped a message on walker/set_pose: at x = 2, y = 0.3 it overlaps b")
	for _, vy := range []float64{-2, math.NaN()} {
		w.bus.Inject("/walker/cmd_vel", (&msgs.Twist{Linear: msgs.Vector3{X: 1, Y: vy}}).AppendCDR(nil))
		w.run(1)
		at(-0.5, -2)
	}
	w.reset()
	w.run(1)
	at(0.5, 2)
}

func TestAnObstacleTurnsBackAtARobot(t *testing.T) {
	w := newWorld(t, "b/simulator:initial_pose.x:=1", "b/simulator:initial_pose.y:=2")
	truth := record[msgs.Odometry](w.rig, "walker/ground_truth")
	w.run(1.5)
	w.near("the walker's position", last(truth).Pose.Pose.Position.X, 0.25, 0.011) // it stands for up to two ticks
	w.near("b's position", w.b.pose().X, 1, 0)
	w.logged("in contact with walker")
}

func TestNoRobotIsPutOnAnother(t *testing.T) {
	w := newWorld(t)
	w.run(0.1)
	w.a.setPose(model.Pose{X: 1.6})
	w.run(0.1)
	w.logged("at x = 1.6, y = 0 it overlaps b")
	w.a.setPose(model.Pose{Y: -3})
	w.b.setPose(model.Pose{X: 0.2})
	w.run(0.1)
	if response := w.a.reset(); response.Success || !strings.Contains(response.Message, "overlaps b") {
		t.Errorf("a's reset gave %+v", response)
	}
	w.reset()
	w.run(0.1)
	if a, b := w.a.pose(), w.b.pose(); a != (model.Pose{}) || b.X != 2 {
		t.Errorf("after a reset of the world they are at %+v and %+v", a, b)
	}
}

func TestTablesArePlayedOnlyIfAskedFor(t *testing.T) {
	w := newWorld(t)
	commands := record[msgs.TwistStamped](w.a, "cmd_vel")
	if w.run(1); len(*commands) > 0 {
		t.Error("it sent commands unasked")
	}
	w.logged("set play_commands to true")

	w = newWorld(t, "play_commands:=true")
	commands = record[msgs.TwistStamped](w.a, "cmd_vel")
	w.run(3)
	for _, m := range *commands {
		w.near("a command", m.Twist.Linear.X, []float64{0.1, 0.2, 0}[m.Header.Stamp.Sec], 0)
	}
	if len(*commands) != 41 || ros.TimeOf(last(commands).Header.Stamp) != ros.Time(2*time.Second) {
		t.Errorf("it sent %d commands", len(*commands))
	}
}

func TestWhatARobotCannotHaveAloneIsNotIgnoredInSilence(t *testing.T) {
	w := newWorld(t, "real_time_factor:=2", "a/simulator:map:=rooms", "simulator:latency:=0.01", "simulator:latancy:=0.01")
	w.logged("-p a/simulator:map:=rooms: map: it is ignored, since all the robots of a world share it")
	w.logged("latancy: no such parameter, so it is ignored; did you mean latency?")
	if log := w.log.String(); strings.Contains(log, "real_time_factor") || strings.Contains(log, "latency: no such") {
		t.Error(log)
	}
}
