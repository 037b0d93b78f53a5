package odometry_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

func nearShare(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %g, want %g within %g %%", what, got, want, 100*share)
	}
}

// On a straight line of length d, a heading that takes a random walk with the
// variance q a metre puts q d³/3 across the line.
func TestCovarianceOnALineAtAnyRate(t *testing.T) {
	for _, period := range []time.Duration{time.Millisecond, 50 * time.Millisecond, time.Second} {
		spec := withJoint(omniSpec(3), model.Joint{CountsPerTurn: 1024})
		spec.Noise = &model.Noise{Translation: 0.02, Heading: 0.01, Turn: 0.01}
		g := newRig(spec)
		g.period = period
		g.drive(model.Twist{X: 0.5}, 20)
		c := g.Estimate().PoseCovariance
		nearShare(t, "the variance along", c.At(0, 0), 4e-4*10, 0.03)
		nearShare(t, "the variance across", c.At(1, 1), 4e-4*10+1e-4*1000/3, 0.05)
		nearShare(t, "the variance of yaw", c.At(2, 2), 1e-4*10, 0.05)

		g.drive(model.Twist{}, 10)
		if rested := g.Estimate().PoseCovariance; rested != c {
			t.Errorf("at rest the covariance went from %v to %v", c, rested)
		}
	}
}

// A speed of V sin(ωt) has a mean square acceleration of (Vω)²/2. Two lags of τ pass 1/(1 + ω²τ²)² of that.
func TestCovarianceGrowsWithAccelerationAtAnyRate(t *testing.T) {
	for _, period := range []time.Duration{time.Millisecond, 20 * time.Millisecond} {
		spec := withJoint(omniSpec(3), model.Joint{CountsPerTurn: 1024})
		spec.Noise = &model.Noise{AccelerationHeading: 0.02}
		g := newRig(spec)
		g.period = period
		for k := range 1570 { // five cycles
			g.drive(model.Twist{X: 0.5 * math.Sin((float64(k)+0.5)*0.02)}, 0.02)
		}
		nearShare(t, "the variance of yaw", g.Estimate().PoseCovariance.At(2, 2), 4e-4*0.125*31.4/(1.04*1.04), 0.05)
	}
}

func TestCovarianceMatchesRandomWalks(t *testing.T) {
	noise := model.Noise{Translation: 0.01, Heading: 0.02, Turn: 0.015}
	spec, v := mecanumSpec(), model.Twist{X: 0.4, Y: 0.3, Yaw: 0.25}
	spec.Noise = &noise
	g := newRig(spec)
	g.drive(v, 10)

	const runs, dt = 2000, 0.2
	position := noise.Translation * math.Sqrt((0.5+0.35*0.25)*dt)
	heading := math.Sqrt((noise.Heading*noise.Heading*0.5 + noise.Turn*noise.Turn*0.25) * dt)
	random, inverse, sum := rand.New(rand.NewPCG(5, 6)), g.Estimate().PoseCovariance.Inv(), 0.0
	for range runs {
		var p model.Pose
		for range 50 {
			p = p.Advance(v.Scale(dt).Add(model.Twist{X: position * random.NormFloat64(), Y: position * random.NormFloat64(), Yaw: heading * random.NormFloat64()}))
		}
		miss := mgl64.Vec3{p.X - g.truth.X, p.Y - g.truth.Y, p.Yaw - g.truth.Yaw}
		sum += miss.Dot(inverse.Mul3x1(miss))
	}
	nearShare(t, "the mean Mahalanobis square", sum/runs, 3, 0.06)
}

func TestSlipShowsAndRaisesTheCovariance(t *testing.T) {
	g := newRig(mecanumSpec())
	for range 50 {
		g.angles[0] += 0.2 // one wheel spins at 1 m/s, of which a quarter shows at each rim
		g.drive(model.Twist{}, 0.01)
	}
	nearShare(t, "the slip", g.Estimate().Slip, 0.25, 1e-9)
	g.drive(model.Twist{}, 2)

	e := g.Estimate() // the robot has not moved, so the pose is all error
	miss := mgl64.Vec3{e.Pose.X, e.Pose.Y, e.Pose.Yaw}
	if square := miss.Dot(e.PoseCovariance.Inv().Mul3x1(miss)); !(square > 0.1 && square < 7.8) {
		t.Errorf("the error %v has the Mahalanobis square %g", miss, square)
	}
	if e.SteadySlip > 0.01 {
		t.Errorf("the slip is still %g m/s", e.SteadySlip)
	}
}
