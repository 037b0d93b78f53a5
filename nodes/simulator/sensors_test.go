package simulator_test

import (
	"math"
	"reflect"
	"testing"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

func TestIMU(t *testing.T) {
	for _, c := range []struct {
		mount       string
		command     *msgs.JointState
		accel, gyro msgs.Vector3
	}{
		{"x:=0", velocities(0, 0, 0), msgs.Vector3{Z: 9.81}, msgs.Vector3{}},
		{"x:=0", velocities(1, 0, 0.5), msgs.Vector3{Y: 0.5, Z: 9.81}, msgs.Vector3{Z: 0.5}},
		{"x:=0.2", velocities(0, 0, 2), msgs.Vector3{X: -0.8, Z: 9.81}, msgs.Vector3{Z: 2}},
		{"yaw_deg:=90", velocities(1, 0, 0.5), msgs.Vector3{X: 0.5, Z: 9.81}, msgs.Vector3{Z: 0.5}},
		{"roll_deg:=180", velocities(1, 0, 0.5), msgs.Vector3{Y: -0.5, Z: -9.81}, msgs.Vector3{Z: -0.5}},
		{"pitch_deg:=90", efforts(0.1), msgs.Vector3{X: -9.81, Z: 0.8}, msgs.Vector3{}},
	} {
		r := newRig(t, "noise_scale:=0", "robot.imu."+c.mount)
		imu := record[msgs.Imu](r, "imu")
		r.hold(c.command)
		r.run(2)
		for got, want := range map[*msgs.Vector3]msgs.Vector3{&last(imu).LinearAcceleration: c.accel, &last(imu).AngularVelocity: c.gyro} {
			if math.Abs(got.X-want.X)+math.Abs(got.Y-want.Y)+math.Abs(got.Z-want.Z) > 1e-6 {
				t.Errorf("with %s it reads %+v, want %+v", c.mount, *got, want)
			}
		}
		r.near("the orientation's first covariance", last(imu).OrientationCovariance[0], -1, 0)
	}
}

func TestEachSensorKeepsItsRate(t *testing.T) {
	r := newRig(t, "map:=rooms", "rate:=30", "imu.rate:=250", "lidar.rate:=8", "noise_scale:=0")
	imu, scans := record[msgs.Imu](r, "imu"), record[msgs.LaserScan](r, "scan")
	r.hold(efforts(0.1))
	r.run(1.05)
	for i, m := range (*imu)[:251] {
		r.near("an IMU stamp", ros.TimeOf(m.Header.Stamp).Seconds(), float64(i)/250, 1e-12)
	}
	for i, m := range (*scans)[:9] {
		at := float64(i) / 8
		r.near("a scan's stamp", ros.TimeOf(m.Header.Stamp).Seconds(), at, 1e-12)
		r.near("the range ahead", float64(m.Ranges[180]), 4.9-0.4*at*at, 1e-6)
	}
}

func TestScan(t *testing.T) {
	r := newRig(t, "map:=rooms", "lidar.max_range:=4", "robot.lidar.x:=0.2", "robot.lidar.frame_id:=laser", "tf_frame_prefix:=r1")
	scans := record[msgs.LaserScan](r, "scan")
	r.run(1)
	r.near("the number of scans", float64(len(*scans)), 11, 0)
	for _, m := range *scans {
		if len(m.Ranges) != 360 || m.Header.FrameID != "r1/laser" || !math.IsInf(float64(m.Ranges[180]), 1) {
			t.Fatalf("a scan in %s has %d ranges, with %g through the doorway", m.Header.FrameID, len(m.Ranges), m.Ranges[180])
		}
		r.near("angle_max", float64(m.AngleMax), float64(m.AngleMin+359*m.AngleIncrement), 1e-6)
		r.near("the range behind", float64(m.Ranges[0]), 3.1, 0.025)
	}
}

func TestMountsAreOnTFStatic(t *testing.T) {
	r := newRig(t, "robot.lidar.frame_id:=laser", "robot.lidar.x:=0.2", "robot.lidar.yaw_deg:=90",
		"robot.imu.frame_id:=imu", "robot.imu.z:=0.1", "robot.imu.roll_deg:=90", "robot.imu.yaw_deg:=90")
	r.run(1)
	latecomer := record[msgs.TFMessage](r, "/tf_static")
	r.run(0)
	imu, laser := last(latecomer).Transforms[0], last(latecomer).Transforms[1]
	if imu.Header.FrameID != "base_link" || imu.ChildFrameID != "imu" || laser.ChildFrameID != "laser" {
		t.Errorf("the transforms are %+v and %+v", imu, laser)
	}
	pose := nodekit.TransformPose(laser.Transform).From(model.Pose{X: 0.2, Yaw: math.Pi / 2})
	r.near("the laser's misplacement", model.Twist(pose).Vec().Len(), 0, 1e-12)
	q := imu.Transform.Rotation // Rz(90°) Rx(90°) is a third of a turn about (1, 1, 1)
	for _, part := range []float64{q.X, q.Y, q.Z, q.W} {
		r.near("a part of the IMU's quaternion", part, 0.5, 1e-12)
	}
}

func TestNoiseDependsOnTheSeedAlone(t *testing.T) {
	listenFrom := func(start float64, seed string) []any {
		r := newRig(t, "map:=rooms", "seed:="+seed)
		r.run(start)
		imu, scans := record[msgs.Imu](r, "imu"), record[msgs.LaserScan](r, "scan")
		r.run(1 - start)
		return []any{last(imu), last(scans)}
	}
	early, late, other := listenFrom(0, "1"), listenFrom(0.5, "1"), listenFrom(0, "2")
	for i := range early {
		if !reflect.DeepEqual(early[i], late[i]) || reflect.DeepEqual(early[i], other[i]) {
			t.Errorf("%T: the noise depends on who listens, or not on the seed", early[i])
		}
	}
}

func TestVelocityIsTheDifferenceOfTheCounts(t *testing.T) {
	r := newRig(t, "robot.wheel.counts_per_turn:=256")
	r.hold(efforts(0.1))
	r.run(1)
	for i, m := range (*r.joints)[1:] {
		counts := m.Position[0] * 256 / (2 * math.Pi)
		r.near("the counts", counts, math.Round((*r.groundTruth)[i+1].Pose.Pose.Position.X/0.05*256/(2*math.Pi)), 1e-9)
		r.near("the velocity", m.Velocity[0], (m.Position[0]-(*r.joints)[i].Position[0])/period.Seconds(), 1e-9)
	}
}
