package odometry_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"omnidrive/internal/ros/local"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// The steering joints count to the right, and point 30° to the left at 0.
const swerveFile = `/**:
  ros__parameters:
    robot: {layout: swerve, wheelbase: 0.4, track: 0.3, wheel: {radius: 0.05, steering_reversed: true, steering_offset_deg: 30.0}}
`

// steer rolls every wheel at 0.5 m/s for 2 s. The steering joints' readings come in a message of their own, unless there are none.
func (g *rig) steer(readings ...float64) {
	names := []string{"front_left_steer", "front_right_steer", "rear_left_steer", "rear_right_steer"}
	for range 2 * time.Second / period {
		g.roll(slices.Repeat([]float64{10}, 4), period)
		g.bus.Run(period)
		g.send()
		g.publish(msgs.JointState{Name: names[:len(readings)], Position: readings})
	}
}

func TestSteeredWheels(t *testing.T) {
	const left = -math.Pi / 3
	g := startIn(t, local.Options{Params: paramtest.File(t, swerveFile)})
	g.steer(left, left, left)
	g.wantStatus(msgs.DiagnosticStatusWarn, `no position for the steering joint "rear_right_steer"`)
	g.steer(left, left, left, left)
	g.wantTwists(1, model.Twist{Y: 0.5})
	g.wantStatus(msgs.DiagnosticStatusOK, "ok")
	g.steer(left, left, left, 0)
	g.wantStatus(msgs.DiagnosticStatusWarn, "steered against the others")
}
