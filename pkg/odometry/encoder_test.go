package odometry_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

func TestEncoderTellsFaultsFromMotion(t *testing.T) {
	const turn = 2 * math.Pi
	wraps := model.Joint{AngleWrap: model.AtMost(turn)}
	for _, tc := range []struct {
		name       string
		joint      model.Joint
		from, rate float64 // the wheel comes to from at this rate, read every 20 ms
		to, dt     float64
		travel     float64
		wantsAJump bool
	}{
		{"a wrap", wraps, 3.1, 4, -3.1, 0.02, turn - 6.2, false},
		{"a long step without a wrap", model.Joint{}, 0, 0, 4, 0.02, 4, false},
		{"one turn from rest", model.Joint{}, 0, 0, turn, 0.1, turn, false},
		{"through zero", model.Joint{}, 1, -50, 0, 0.02, -1, false},
		{"through zero with a repeated stamp", model.Joint{}, 1, -50, 0, 0, -1, false},
		{"a restart at rest", model.Joint{}, 500, 0, 0, 0.02, 0, true},
		{"a restart on the move", model.Joint{}, 500, 10, 0, 0.02, 0.2, true},
		{"an early restart", model.Joint{}, 3, 0, 0, 0.02, 0, true},
		{"a restart after a silence", model.Joint{}, 20, 10, 0, 3, 0, true},
		{"a restart of a wrapping encoder", wraps, 2.5, 0, 0, 0.02, 0, true},
		{"a restart of the clock too", model.Joint{}, 0.3, 0, 0, -5, 0, true},
		{"a restart of the clock alone", model.Joint{}, 100, 10, 100.2, -100, 0.2, false},
		{"a silence on the move", model.Joint{}, 20, 10, 50, 3, 30, false},
		{"lost samples over half a turn", wraps, 1, 30, 7 - turn, 0.2, 6, false},
		{"a late message", model.Joint{}, 20, 30, 19.4, -0.02, -0.6, false},
		{"a wrap that the file does not mention", model.Joint{}, 3.1, 10, 3.3 - turn, 0.02, 0.2, true},
		{"a counter's overflow", model.Joint{}, 200, 10, -200, 0.02, 0.2, true},
		{"garbage", model.Joint{}, 1, 0, -math.MaxFloat64, 0.02, 0, true},
	} {
		e := odometry.NewEncoder(build(withJoint(mecanumSpec(), tc.joint)).Wheel(0))
		for k := 5.0; k >= 0; k-- {
			e.Read(tc.from-k*tc.rate*0.02, 0.02)
		}
		travel, jumped := e.Read(tc.to, tc.dt)
		if jumped != tc.wantsAJump || !(math.Abs(travel-tc.travel) < 1e-9) {
			t.Errorf("%s: travel %g, jumped %t; want %g, %t", tc.name, travel, jumped, tc.travel, tc.wantsAJump)
		}
	}
}

// Hard driving about the angle zero, with uneven and lost samples, is never a jump.
func TestHardDrivingIsNoJump(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, joint := range []model.Joint{{}, {AngleWrap: model.AtMost(2 * math.Pi)}} {
		for _, period := range []time.Duration{time.Millisecond, 10 * time.Millisecond, 50 * time.Millisecond} {
			g := newRig(withJoint(mecanumSpec(), joint))
			for g.now < 6*time.Second {
				g.period = time.Duration(float64(period) * (0.7 + 0.6*random.Float64()))
				g.roll(model.Twist{X: 2 * math.Cos(5*(g.now.Seconds()-1))}) // up to 10 m/s²
				if random.Float64() > 0.05 {
					g.read()
				}
			}
			g.read()
			if g.jumps > 0 {
				t.Errorf("%v, wrap %g: %d jumps", period, joint.AngleWrap.Max(), g.jumps)
			}
			nearPose(t, g.Estimate().Pose, g.truth, 1e-9)
		}
	}
}
