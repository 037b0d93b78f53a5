package odometry_test

import (
	"math"
	"testing"
	"time"

	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

func wantGyro(t *testing.T, g *rig, want odometry.GyroState) {
	t.Helper()
	if state, _ := g.GyroState(); state != want {
		t.Errorf("the gyro's state is %d, want %d", state, want)
	}
}

func TestBiasIsLearnedAtRestAndTheGyroLeads(t *testing.T) {
	g := newRig(mecanumSpec())
	g.gyro = func(wheels float64) (float64, bool) { return 0.8*wheels + 0.03, true } // the wheels slip by a fifth
	g.drive(model.Twist{}, 2)
	nearPose(t, g.Estimate().Pose, model.Pose{}, 0)
	_, bias := g.GyroState()
	nearShare(t, "the bias", bias, 0.03, 1e-9)

	g.drive(model.Twist{Yaw: 1}, 5)
	nearTwist(t, g.Estimate().Twist, model.Twist{Yaw: 0.8}, 1e-9)
	g.drive(model.Twist{}, 10)
	nearPose(t, g.Estimate().Pose, model.Pose{Yaw: 4}, 0.005)
	wantGyro(t, g, odometry.GyroInUse)
}

func TestAFlickeringEncoderIsAtRest(t *testing.T) {
	g := newRig(withJoint(mecanumSpec(), model.Joint{CountsPerTurn: 256}))
	g.gyro = func(float64) (float64, bool) { return 0.02, true }
	for i := range 200 {
		g.angles[0] = float64(i%2-1) * 1e-6
		g.drive(model.Twist{}, 0.01)
	}
	_, bias := g.GyroState()
	nearShare(t, "the bias", bias, 0.02, 1e-9)
}

func TestARobotTurnedWithItsWheelsStill(t *testing.T) {
	g := newRig(mecanumSpec())
	g.gyro = func(float64) (float64, bool) { return 0.5, true }
	g.drive(model.Twist{}, 2)
	nearPose(t, g.Estimate().Pose, model.Pose{Yaw: 1}, 1e-9)
}

func TestGyroAtAnotherRate(t *testing.T) {
	for _, every := range []time.Duration{3 * time.Millisecond, 47 * time.Millisecond} {
		g := newRig(mecanumSpec())
		next := g.now
		for g.now < 5*time.Second {
			g.roll(model.Twist{Yaw: 1})
			for ; next <= g.now; next += every {
				g.Gyro(next, 0.9+0.5*math.Sin(3*(next.Seconds()-1)))
			}
			g.read()
		}
		nearPose(t, g.Estimate().Pose, model.Pose{Yaw: 0.9*4 + 0.5*(1-math.Cos(12))/3}, 0.005)
	}
}

func TestFallingBackMakesNoJump(t *testing.T) {
	for _, silence := range []float64{0.1, 3} {
		g, alive := newRig(mecanumSpec()), true
		g.gyro = func(wheels float64) (float64, bool) { return 0.8 * wheels, alive }
		run := func(seconds float64) {
			for range int(seconds * 100) {
				before := g.Estimate().Pose.Yaw
				g.drive(model.Twist{X: 0.2, Yaw: 1}, 0.01)
				if step := g.Estimate().Pose.Yaw - before; step < 0.0079 || step > 0.0101 {
					t.Fatalf("with %g s of silence, the yaw stepped by %g at %v", silence, step, g.now)
				}
			}
		}
		run(2)
		alive = false
		run(silence)
		if silence > 1 {
			wantGyro(t, g, odometry.GyroSilent)
		}
		alive = true
		run(2)
		wantGyro(t, g, odometry.GyroInUse)
		nearShare(t, "the yaw", g.Estimate().Pose.Yaw, 0.8*4+silence, 0.003)
	}
}

func TestTheWheelsWinOverAnOpposedGyro(t *testing.T) {
	g := newRig(mecanumSpec())
	g.gyro = func(wheels float64) (float64, bool) { return -wheels, true }
	g.drive(model.Twist{}, 1)
	g.drive(model.Twist{X: 0.3, Yaw: 0.5}, 2)
	wantGyro(t, g, odometry.GyroOpposed)
	g.drive(model.Twist{X: 0.3, Yaw: 0.05}, 5)
	wantGyro(t, g, odometry.GyroOpposed)
	nearPose(t, g.Estimate().Pose, g.truth, 0.01)
}

func TestASpinningWheelIsNotAnOpposedGyro(t *testing.T) {
	g := newRig(mecanumSpec())
	g.gyro = func(float64) (float64, bool) { return -0.01, true }
	g.drive(model.Twist{Yaw: 1}, 3)
	wantGyro(t, g, odometry.GyroInUse)
	nearPose(t, g.Estimate().Pose, model.Pose{Yaw: -0.03}, 0.001)
}

func TestTheGyroTurnsTheRobotAboutItsWheels(t *testing.T) {
	spec := mecanumSpec()
	spec.BaseOffset.X = 0.1
	g := newRig(spec)
	g.gyro = func(wheels float64) (float64, bool) { return wheels / 2, true }
	g.drive(model.Twist{Y: 0.1 * math.Pi, Yaw: math.Pi}, 2)
	nearPose(t, g.Estimate().Pose, model.Pose{X: -0.2, Yaw: math.Pi}, 1e-9)
}

func TestTheWheelsWinOverAGyroOfAnotherScale(t *testing.T) {
	for _, scale := range []float64{180 / math.Pi, 1.0 / 8} {
		for _, rate := range []float64{0.2, 1} {
			g := newRig(mecanumSpec())
			g.gyro = func(wheels float64) (float64, bool) { return scale * wheels, true }
			g.drive(model.Twist{}, 1)
			for k := range 30 {
				g.drive(model.Twist{Yaw: rate * float64(k) / 30}, 0.01)
			}
			g.drive(model.Twist{Yaw: rate}, (math.Pi/2-g.truth.Yaw)/rate)
			wantGyro(t, g, odometry.GyroMisscaled)
			nearPose(t, g.Estimate().Pose, g.truth, 0.05)
			nearShare(t, "the scale", g.GyroScale(), scale, 0.01)
		}
	}
}

func TestAGyroThatHasProvedRightOutlastsASlip(t *testing.T) {
	g, share := newRig(mecanumSpec()), 0.9
	g.gyro = func(wheels float64) (float64, bool) { return share * wheels, true }
	g.drive(model.Twist{Yaw: 1}, 1)
	share = 0.15
	g.drive(model.Twist{Yaw: 1}, 10)
	wantGyro(t, g, odometry.GyroInUse)
	nearPose(t, g.Estimate().Pose, model.Pose{Yaw: 0.9 + 1.5}, 0.01)
}
