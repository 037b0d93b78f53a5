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
//	torque = known + body·(θ - given) + slope·(delay - assumed) + drag·RollerDrag + friction
type equation struct {
	torque, known float64
	body, noise   [Delay]float64 // noise is what rounding once more adds to body
	slope, drag   float64
	sign, rate    []float64 // for each wheel: what its resistance and its viscous friction multiply
	motion        mgl64.Vec3
	time          float64 // of the bump's centre, s, with the stretches end to end
	block         int     // equations of different blocks have nearly independent errors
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
	hop, sum := b.width/overlap, make(terms, len(s.terms[1]))
	slopes := make([]float64, b.robot.NumWheels())
	for n := 0; start+float64(n)*hop+b.width <= end; n++ {
		if n%(2*overlap) == 0 {
			b.blocks++
		}
		centre := start + float64(n)*hop + b.width/2
		b.integrate(sum, slopes, s, centre)
		if sum[termSpan] <= 0 {
			continue
		}
		floats.Scale(1/sum[termSpan], slopes)
		floats.Scale(1/sum[termSpan], sum)
		for _, motion := range b.freeMotions(sum) {
			e := b.along(motion, sum, slopes)
			e.motion, e.time = motion, b.elapsed+centre-s.Times[0]
			b.equations = append(b.equations, e)
		}
	}
	b.elapsed += s.Times[len(s.Times)-1] - s.Times[0]
}

// bump returns (1 - u²)³ and its derivative.
func bump(u float64) (value, slope float64) {
	rest := max(0, 1-u*u)
	return rest * rest * rest, -6 * u * rest * rest
}

// integrate sums the samples' terms under the bump at centre. The torques are
// taken with the delay, and slopes gets their derivatives with respect to it.
func (b *builder) integrate(sum terms, slopes []float64, s *stretch, centre float64) {
	clear(sum)
	clear(slopes)
	half := b.width / 2
	reach := half + math.Abs(b.delay)
	for k := max(1, sort.SearchFloat64s(s.Times, centre-reach)); k < len(s.Times)-1 && s.Times[k] < centre+reach; k++ {
		weight, _ := bump((s.Times[k] - centre) / half)
		delayed, slope := bump((s.Times[k] + b.delay - centre) / half)
		floats.AddScaled(sum, weight, s.terms[k])
		for i := range slopes {
			torque := s.terms[k].wheel(i)[wheelTorque]
			sum.wheel(i)[wheelTorque] += (delayed - weight) * torque
			slopes[i] += slope / half * torque
		}
	}
}

// freeMotions returns twists that span the motions which turn no resting wheel.
// Their wheel rates are orthonormal, so all equations weigh alike.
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
	barred := 0
	for _, resting := range []bool{true, false} {
		barred = len(basis)
		for i := range r.NumWheels() {
			if (sum.wheel(i)[wheelAtRest] > restShare) != resting {
				continue
			}
			u := r.InverseColumn(i)
			for _, v := range basis {
				u = u.Sub(v.Mul(dot(u, v)))
			}
			if square := dot(u, u); square > 1e-9 {
				basis = append(basis, u.Mul(1/math.Sqrt(square)))
			}
		}
	}
	return basis[barred:]
}

func (b *builder) along(motion mgl64.Vec3, sum terms, slopes []float64) equation {
	e := equation{
		known: motion.Dot(sum.vec(termKnown)),
		body:  bodyTerms(motion, sum.vec(termChange), sum.vec(termTurn)),
		noise: bodyTerms(motion, sum.vec(termNoise), mgl64.Vec3{}),
		drag:  motion.Dot(sum.vec(termDrag)),
		block: b.blocks,
	}
	for i, slope := range slopes {
		share, w := b.robot.JacobianRow(i).Dot(motion), sum.wheel(i)
		e.torque += share * w[wheelTorque]
		e.slope -= share * slope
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
