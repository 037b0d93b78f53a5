package massfit

import (
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/numeric"
	"omnidrive/pkg/internal/spline"
	"omnidrive/pkg/model"
)

const (
	// smoothing (s) is how far either way a sample looks for its velocity.
	smoothing = 0.025
	// creep (rad/s) is the rate below which a wheel with an exact encoder is at rest.
	creep = 2e-3
)

// terms are the parts of the equation of motion, integrated over some weight in
// time. They lie in one slice so that they can be summed at once.
type terms []float64

const (
	termChange = 0  // of the twist
	termTurn   = 3  // vx wz, vy wz, wz²
	termKnown  = 6  // H v' + bias(v) of the robot as it is given
	termNoise  = 9  // the change of the twist that rounding the angles once more would add
	termDrag   = 12 // the wrench that a drag of 1 N at each roller takes
	termScrub  = 15 // the wrench that the tyres' sliding takes, in the robot as it is given
	termGrip   = 18 // the time in which skid-steered tyres do not slide
	termSpan   = 19
	termWheels = 20 // then these for each wheel, with a motor or without:
)

const (
	wheelTorque = iota
	wheelSign
	wheelRate
	wheelAtRest
	perWheel
)

func (t terms) vec(at int) mgl64.Vec3       { return mgl64.Vec3(t[at : at+3]) }
func (t terms) setVec(at int, v mgl64.Vec3) { copy(t[at:], v[:]) }
func (t terms) wheels() int                 { return (len(t) - termWheels) / perWheel }
func (t terms) wheel(i int) []float64       { return t[termWheels+perWheel*i:][:perWheel] }

// A stretch is a part of a drive with no gap and no unknown torque.
type stretch struct {
	Drive
	terms []terms // of each sample, under the hat that reaches to its neighbours; nil for the first and last
	// along stands in for the terms of a steered robot: each sample's equation along its own motion.
	along []moment
}

// split cuts a drive into stretches, and drops samples that repeat a time.
func split(d Drive) []stretch {
	var steps []float64
	for k := 1; k < len(d.Times); k++ {
		if dt := d.Times[k] - d.Times[k-1]; dt > 0 {
			steps = append(steps, dt)
		}
	}
	if steps == nil {
		return nil
	}
	slices.Sort(steps)
	longest := max(0.1, 3.5*steps[len(steps)*3/4])

	var all []stretch
	var s stretch
	for k, t := range d.Times {
		if n := len(s.Times); n > 0 {
			dt := t - s.Times[n-1]
			if dt == 0 {
				s.Torques[n-1] = d.Torques[k]
				continue
			}
			if !(dt > 0 && dt <= longest) || !numeric.Summable(s.Torques[n-1]...) {
				all, s = append(all, s), stretch{}
			}
		}
		s.append(&d, k, d.Torques[k])
	}
	const fewest = 8
	return slices.DeleteFunc(append(all, s), func(s stretch) bool { return len(s.Times) < fewest })
}

// append adds the k-th sample of a drive, with the given torques.
func (s *stretch) append(d *Drive, k int, torques []float64) {
	var steering []float64
	if len(d.Steering) > 0 {
		steering = d.Steering[k]
	}
	s.Times, s.Angles, s.Torques, s.Steering = append(s.Times, d.Times[k]), append(s.Angles, d.Angles[k]), append(s.Torques, torques), append(s.Steering, steering)
}

// halved returns the stretch as if it had been logged half as often.
func (s *stretch) halved() stretch {
	var h stretch
	for k := 0; k < len(s.Times); k += 2 {
		torques := s.Torques[k]
		if k+2 < len(s.Times) {
			late := (s.Times[k+2] - s.Times[k+1]) / (s.Times[k+2] - s.Times[k])
			torques = floats.ScaleTo(make([]float64, len(torques)), 1-late, torques)
			floats.AddScaled(torques, late, s.Torques[k+1])
		}
		h.append(&s.Drive, k, torques)
	}
	return h
}

// counts returns the size of each encoder's step (rad), or of the rounding that would be as noisy.
func (s *stretch) counts(r *model.Robot) []float64 {
	const enough = 4000
	from := max(0, (len(s.Times)-enough)/2)
	times := s.Times[from:min(from+enough, len(s.Times))]
	counts, angles := make([]float64, r.NumWheels()), make([]float64, len(times))
	for i := range counts {
		for k := range angles {
			angles[k] = s.Angles[from+k][i]
		}
		counts[i] = math.Sqrt(12) * spline.Noise(times, angles)
		if n := r.Wheel(i).Joint.CountsPerTurn; n > 0 {
			counts[i] = max(counts[i], 2*math.Pi/n)
		}
	}
	return counts
}

// prepare sets the terms of each sample. The change of the mean twist from the
// step before a sample to the step after is exactly the integral of the
// acceleration under that sample's hat, however uneven the steps.
func (s *stretch) prepare(robot *model.Robot) {
	n, size := len(s.Times), termWheels+perWheel*len(robot.AllWheels())
	counts, rates := s.counts(robot), s.smoothRates()
	swivel, travel := make([]float64, robot.NumCasters()), make([]float64, robot.NumWheels())
	rollers, r, during := rollersOf(robot, counts), newSteerer(robot), robot.NewRows()
	s.terms, s.along = make([]terms, n), make([]moment, n*min(1, robot.NumSteering()))
	var before, noiseBefore model.Twist
	for k := range n - 1 {
		dt := s.Times[k+1] - s.Times[k]
		during.Steer(r.meanAngles(s, k))
		step := during.BodyTwist(floats.SubTo(travel, s.Angles[k+1], s.Angles[k]))
		for i, count := range counts {
			travel[i] = rounding(s.Angles[k+1][i], count) - rounding(s.Angles[k][i], count)
		}
		after, noiseAfter := step.Scale(1/dt), during.BodyTwist(travel).Scale(1/dt)
		if k > 0 {
			r.steerTo(s, k)
			t := make(terms, size)
			span, v, change := (s.Times[k+1]-s.Times[k-1])/2, r.BodyTwist(rates[k].mean), after.Sub(before).Vec()
			bias := r.Bias(v, swivel).Scale(span)
			t.setVec(termChange, change)
			t.setVec(termTurn, v.Vec().Mul(v.Yaw*span))
			t.setVec(termKnown, r.MassMatrix(swivel).Mul3x1(change).Add(mgl64.Vec3{bias.X, bias.Y, bias.Yaw}))
			t.setVec(termNoise, noiseAfter.Sub(noiseBefore).Vec())
			t.setVec(termDrag, dragWrench(rollers, v.Vec(), rates[k].span).Mul(span))
			t[termSpan] = span
			s.setWheels(t, k, r.FrictionLaw(), rates, counts)
			setSliding(t, &r.Robot, v, rates[k].span, counts)
			if robot.NumSteering() > 0 {
				s.along[k] = r.project(t, v)
			} else {
				s.terms[k] = t
			}
		}
		before, noiseBefore = after, noiseAfter
		// By the smooth rates: casters that jittered with the encoders' steps would bias the fit.
		turnCasters(robot, swivel, during.BodyTwist(rates[k].mean).Add(during.BodyTwist(rates[k+1].mean)).Scale(dt/2))
	}
}

// setSliding sets the terms of the tyres that slide and of the wheels without a motor, at a twist v
// that was measured over the given time (s).
func setSliding(t terms, r *model.Robot, v model.Twist, measured float64, counts []float64) {
	// leastSliding (m/s at the rims) is the speed of a turn from which a skid-steered robot's tyres surely slide.
	const leastSliding = 0.02
	span, scrub := t[termSpan], model.Twist(r.Scrub()).Vec()
	t.setVec(termScrub, scrub.Mul(model.Coulomb.Sign(scrub.Dot(v.Vec()))*span))
	if r.NumSteering() == 0 && scrub != (mgl64.Vec3{}) {
		unseen := leastSliding / r.RimSpeed(r.Spin())
		for i, count := range counts {
			unseen += math.Abs(r.InverseColumn(i)[2]) * count / 2 / measured
		}
		if math.Abs(v.Yaw) <= unseen {
			t[termGrip] = span
		}
	}
	for i := r.NumWheels(); i < t.wheels(); i++ {
		w, rate := t.wheel(i), r.JacobianRow(i).Dot(v.Vec())
		w[wheelRate], w[wheelSign] = rate*span, r.FrictionLaw().Sign(rate)*span
	}
}

func (s *stretch) setWheels(t terms, k int, law model.FrictionLaw, rates []rate, counts []float64) {
	early, late, span := s.Times[k]-s.Times[k-1], s.Times[k+1]-s.Times[k], t[termSpan]
	for i, rate := range rates[k].mean {
		w := t.wheel(i)
		w[wheelTorque] = (s.Torques[k-1][i]*early + s.Torques[k][i]*late) / 2
		w[wheelRate] = (s.Angles[k+1][i] - s.Angles[k-1][i]) / 2
		w[wheelSign] = law.Sign(rate) * span
		// A wheel that turns round within the sample's span has each sign for a part of it.
		if swing := math.Abs(rates[k+1].mean[i]-rates[k-1].mean[i]) / 4; swing > math.Abs(rate) {
			w[wheelSign] = law.Sign(swing) * rate / swing * span
		}
		// Even a smooth law is unknown where the encoder cannot tell the rate.
		if slow := counts[i] / 2 / rates[k].span; math.Abs(rate) <= slow+creep && law.Sign(slow+creep) > 0.1 {
			w[wheelAtRest] = span
		}
	}
}

// A rate is the wheels' mean rates (rad/s) over a span (s) around a sample.
type rate struct {
	mean []float64
	span float64
}

func (s *stretch) smoothRates() []rate {
	last := len(s.Times) - 1
	reach := max(1, int(math.Round(smoothing*float64(last)/(s.Times[last]-s.Times[0]))))
	rates := make([]rate, last+1)
	for k := range rates {
		from, to := max(0, k-reach), min(last, k+reach)
		r := rate{mean: slices.Clone(s.Angles[to]), span: s.Times[to] - s.Times[from]}
		floats.Sub(r.mean, s.Angles[from])
		floats.Scale(1/r.span, r.mean)
		rates[k] = r
	}
	return rates
}

// rounding returns an error like that of an encoder with the given step. Its
// period is no multiple of that step, so it is independent of the real one.
func rounding(angle, count float64) float64 {
	if count == 0 {
		return 0
	}
	turns := angle / (count * math.Phi)
	return count * (turns - math.Round(turns))
}

// turnCasters swivels the casters as the robot makes a step. No encoder gives
// their angles, but each forgets where it started within a few lengths of its trail.
func turnCasters(r *model.Robot, swivel []float64, step model.Twist) {
	if len(swivel) == 0 {
		return
	}
	const largestTurn, mostParts = 0.1, 100 // rad in one part of the step
	turn := 0.0
	for i := range swivel {
		c := r.Caster(i)
		turn = max(turn, (math.Hypot(step.X, step.Y)+math.Abs(step.Yaw)*math.Hypot(c.X, c.Y))/c.Trail)
	}
	parts := math.Ceil(min(turn/largestTurn, mostParts))
	change := make([]float64, len(swivel))
	for range int(parts) {
		r.SwivelRates(change, step.Scale(1/parts), swivel)
		floats.Add(swivel, change)
	}
}
