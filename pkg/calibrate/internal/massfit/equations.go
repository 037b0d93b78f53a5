package massfit

import (
	"math"
	"sort"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

const (
	// overlap is how many bumps cover each instant.
	overlap = 4
	// restShare is for how much of a bump a wheel may rest and still count as turning.
	restShare = 0.15
)

// An equation is the balance of torque along one motion, averaged over one
// bump, in N m at the wheels:
//
//	torque = known + body·(θ - given) + slope·(delay - assumed) + drag·RollerDrag + scrub·Scrub + friction
type equation struct {
	torque, known      float64
	body, noise        [Delay]float64 // noise is what rounding once more adds to body
	slope, drag, scrub float64
	sign, rate         []float64 // for each wheel: what its resistance and its viscous friction multiply
	shares             []float64 // the driven wheels' rates in the motion
	time               float64   // of the bump's centre, s, with the stretches end to end
	block              int       // equations of different blocks have nearly independent errors
}

// A builder turns stretches into equations.
type builder struct {
	robot        *model.Robot
	width, delay float64 // s
	equations    []equation
	blocks       int
	elapsed      float64 // s in the stretches so far
}

func (b *builder) add(s *stretch) {
	margin := math.Abs(b.delay)
	start, end := s.Times[0]+margin, s.Times[len(s.Times)-1]-margin
	hop, under := b.width/overlap, b.underBump
	if len(s.along) > 0 {
		under = b.steeredUnderBump
	}
	for n := 0; start+float64(n)*hop+b.width <= end; n++ {
		if n%(2*overlap) == 0 {
			b.blocks++
		}
		centre := start + float64(n)*hop + b.width/2
		for _, e := range under(s, centre) {
			e.block, e.time = b.blocks, b.elapsed+centre-s.Times[0]
			b.equations = append(b.equations, e)
		}
	}
	b.elapsed += s.Times[len(s.Times)-1] - s.Times[0]
}

// underBump returns the equations of the bump at centre.
func (b *builder) underBump(s *stretch, centre float64) (equations []equation) {
	sum, slopes := make(terms, len(s.terms[1])), make([]float64, b.robot.NumWheels())
	if b.integrate(sum, slopes, s, centre); sum[termSpan] <= 0 {
		return nil
	}
	floats.Scale(1/sum[termSpan], slopes)
	floats.Scale(1/sum[termSpan], sum)
	for _, motion := range b.freeMotions(sum) {
		e := along(b.robot, motion, sum)
		for i, share := range e.shares {
			e.slope -= share * slopes[i]
		}
		equations = append(equations, e)
	}
	return equations
}

// weigh calls f for each sample near the bump at centre, with the bump's value there, and with
// its value and slope (1/s) when that sample's torque acts.
func (b *builder) weigh(s *stretch, centre float64, f func(k int, weight, delayed, slope float64)) {
	half := b.width / 2
	reach := half + math.Abs(b.delay)
	for k := max(1, sort.SearchFloat64s(s.Times, centre-reach)); k < len(s.Times)-1 && s.Times[k] < centre+reach; k++ {
		weight, _ := bump((s.Times[k] - centre) / half)
		delayed, slope := bump((s.Times[k] + b.delay - centre) / half)
		f(k, weight, delayed, slope/half)
	}
}

// bump returns (1 - u²)³ and its derivative.
func bump(u float64) (value, slope float64) {
	rest := max(0, 1-u*u)
	return rest * rest * rest, -6 * u * rest * rest
}

// integrate sums the samples' terms under the bump at centre. The torques are
// taken with the delay, and slopes gets their derivatives with respect to it.
func (b *builder) integrate(sum terms, slopes []float64, s *stretch, centre float64) {
	b.weigh(s, centre, func(k int, weight, delayed, slope float64) {
		floats.AddScaled(sum, weight, s.terms[k])
		for i := range slopes {
			torque := s.terms[k].wheel(i)[wheelTorque]
			sum.wheel(i)[wheelTorque] += (delayed - weight) * torque
			slopes[i] += slope * torque
		}
	})
}

// freeMotions returns twists that span the motions which turn no resting wheel, and slide no tyre
// that grips. Their wheel rates are orthonormal, so all equations weigh alike.
func (b *builder) freeMotions(sum terms) []mgl64.Vec3 {
	r := b.robot
	dot := func(u, v mgl64.Vec3) (product float64) {
		for i := range r.NumWheels() {
			product += r.JacobianRow(i).Dot(u) * r.JacobianRow(i).Dot(v)
		}
		return product
	}
	// In this product, column i of P stands for wheel i's rate. So the resting
	// wheels' columns go first, and what the others add is orthogonal to them.
	var basis []mgl64.Vec3
	extend := func(u mgl64.Vec3) {
		for _, v := range basis {
			u = u.Sub(v.Mul(dot(u, v)))
		}
		if square := dot(u, u); square > 1e-9 {
			basis = append(basis, u.Mul(1/math.Sqrt(square)))
		}
	}
	if sum[termGrip] > restShare {
		extend(r.Spin().Vec()) // which stands for the yaw rate
	}
	barred := 0
	for _, resting := range []bool{true, false} {
		barred = len(basis)
		for i := range r.NumWheels() {
			if (sum.wheel(i)[wheelAtRest] > restShare) == resting {
				extend(r.InverseColumn(i))
			}
		}
	}
	return basis[barred:]
}

// along returns the equation of some terms along a motion.
func along(r *model.Robot, motion mgl64.Vec3, sum terms) equation {
	e := equation{
		known: motion.Dot(sum.vec(termKnown)),
		body:  bodyTerms(motion, sum.vec(termChange), sum.vec(termTurn)),
		noise: bodyTerms(motion, sum.vec(termNoise), mgl64.Vec3{}),
		drag:  motion.Dot(sum.vec(termDrag)),
		scrub: motion.Dot(sum.vec(termScrub)),
	}
	for i := range sum.wheels() {
		share, w := r.JacobianRow(i).Dot(motion), sum.wheel(i)
		if i < r.NumWheels() {
			e.torque, e.shares = e.torque+share*w[wheelTorque], append(e.shares, share)
		}
		e.sign, e.rate = append(e.sign, share*w[wheelSign]), append(e.rate, share*w[wheelRate])
	}
	return e
}

// bodyTerms returns what the mass, the moments and the inertia each multiply in
// motion·(M v' + bias(v)), given v' and wz v.
func bodyTerms(motion, change, turn mgl64.Vec3) [Delay]float64 {
	y := rigid.Regressor(change, turn)
	return [Delay]float64{Mass: motion.Dot(y[0]), MomentX: motion.Dot(y[1]), MomentY: motion.Dot(y[2]), Inertia: motion.Dot(y[3])}
}
