package odometry_test

import (
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// turnWithIMU has the wheels say 1 rad/s while the IMU reads w.
func (g *rig) turnWithIMU(w msgs.Vector3, d time.Duration) {
	imu := ros.NewPublisher[msgs.Imu](g.peer, ros.Topic{Name: "imu"})
	for range d / period {
		imu.Msg.Header.Stamp, imu.Msg.AngularVelocity = g.stamp.Add(period).Stamp(), w
		imu.Publish()
		g.drive(model.Twist{Yaw: 1}, period)
	}
}

func TestHeadingFromAMountedGyro(t *testing.T) {
	for flag, w := range map[string]msgs.Vector3{
		"robot.imu.yaw_deg:=90":   {X: 0.1, Z: 0.8},
		"robot.imu.roll_deg:=180": {Z: -0.8},
		"robot.imu.roll_deg:=90":  {Y: 0.8, Z: 0.1},  // its y points up
		"robot.imu.pitch_deg:=90": {X: -0.8, Y: 0.1}, // its x points down
	} {
		g := start(t, "use_imu:=true", flag)
		g.turnWithIMU(w, time.Second)
		g.wantPose(model.Pose{Yaw: 0.8}, 1e-9)
		g.wantTwists(1, model.Twist{Yaw: 0.8})
		g.wantLog()
	}
}

func TestGyroUnusedByDefault(t *testing.T) {
	g := start(t)
	g.turnWithIMU(msgs.Vector3{Z: 0.8}, time.Second)
	g.wantPose(model.Pose{Yaw: 1}, 1e-9)
}

func TestGyroGoesSilent(t *testing.T) {
	g := start(t, "use_imu:=true")
	g.turnWithIMU(msgs.Vector3{Z: 0.8}, time.Second)
	g.drive(model.Twist{Yaw: 1}, time.Second)
	g.wantPose(model.Pose{Yaw: 1.8}, 0.005)
	g.wantStatus(msgs.DiagnosticStatusWarn, "imu_timeout")
	g.turnWithIMU(msgs.Vector3{Z: 0.8}, time.Second)
	g.wantPose(model.Pose{Yaw: 2.6}, 0.005)
	g.wantStatus(msgs.DiagnosticStatusOK, "ok")
	g.wantLog("imu_timeout")
}

func TestBadGyro(t *testing.T) {
	for text, w := range map[string]msgs.Vector3{"against the wheels": {Z: -1}, "rad/s": {Z: nan}} {
		g := start(t, "use_imu:=true")
		g.turnWithIMU(w, 800*time.Millisecond)
		g.wantPose(model.Pose{Yaw: 0.8}, 1e-9)
		g.wantLog(text)
	}
	g := start(t, "use_imu:=true")
	g.turnWithIMU(msgs.Vector3{Z: -1}, time.Second)
	g.wantStatus(msgs.DiagnosticStatusError, "roll_deg")
}

func TestAGyroInDegreesIsNamed(t *testing.T) {
	g := start(t, "use_imu:=true")
	g.turnWithIMU(msgs.Vector3{Z: 57.3}, time.Second)
	g.wantPose(model.Pose{Yaw: 1}, 1e-9)
	g.wantLog("reads 57.3 times the wheels' yaw rate, so the heading comes from the wheels; it seems to be in degrees")
}
