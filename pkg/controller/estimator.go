package controller

import (
	"math"

	"omnidrive/pkg/internal/algebra"
)

// A loadEstimator estimates the load from what the observer fails to predict. The two together are a
// Kalman filter split in two stages (Friedland 1969): this one carries, for each number, how
// the observer's state would differ if that number had always been one unit larger, and fits the
// numbers to the observer's innovations by recursive least squares.
//
// A steady disturbance goes into the observer's own estimate and leaves no lasting innovation, so it is not
// taken for load. Nor is anything learned while the motion says nothing new.
type loadEstimator struct {
	sensitivities   [unknowns]motion
	covariance      [unknowns][unknowns]float64
	prior           [unknowns]float64 // the variance of each number before anything is learned
	innovationPower float64           // the recent mean square of the innovations, m²
	lastAccel       vec
}

const (
	// The prior variance returns in these times (s): while the robot drives, while its motion is more than
	// the load explains, and while it stands, which is when loads mostly change.
	forgetDriving, forgetUnexplained, forgetResting = 300.0, 10.0, 10.0
	// leastNoise (m) is the innovation that even exact encoders are allowed.
	leastNoise = 1e-5
	// usualInnovation is the mean square of the innovations, in variances of the rounding, that is no surprise.
	usualInnovation = 4.0
	// outlierWeight is the share of a surprise that counts as noise. It keeps a shove or a bump, which
	// no load explains, from being learned at a stroke.
	outlierWeight = 0.1
)

func newLoadEstimator(deviations [unknowns]float64) loadEstimator {
	var l loadEstimator
	for j, deviation := range deviations {
		l.prior[j] = deviation * deviation
		l.covariance[j][j] = l.prior[j]
	}
	return l
}

// restart forgets the motion, and keeps what is known of the load.
func (l *loadEstimator) restart() {
	l.sensitivities, l.innovationPower, l.lastAccel = [unknowns]motion{}, 0, vec{}
}

// predict follows the observer's prediction over dt, under the input o.
func (l *loadEstimator) predict(dt float64, o *input) {
	o.regressor[byDelay], l.lastAccel = l.lastAccel.Sub(o.planned).Scale(1/dt), o.planned
	for j := range l.sensitivities {
		l.sensitivities[j].predict(dt, o.regressor[j].Scale(dt), o.regressor[j].Scale(dt*dt/2))
	}
}

// correct follows the observer's correction.
func (l *loadEstimator) correct(k correction) {
	for j := range l.sensitivities {
		l.sensitivities[j].correct(k)
	}
}

// forget lets the prior variance return for the share of a forgetting time.
func (l *loadEstimator) forget(share float64) {
	for i := range l.covariance {
		for j := range l.covariance {
			l.covariance[i][j] *= 1 - share
		}
		l.covariance[i][i] += share * l.prior[i]
	}
}

// noise takes an innovation's size (m). It returns the variance with which to weigh it, and the share of
// the recent innovations that rounding does not explain. Such an innovation lasts for about the loop's
// response time, in which the same news comes 1/rate times.
func (l *loadEstimator) noise(size, resolution, rate float64) (variance, unexplained float64) {
	rate = min(1, rate)
	l.innovationPower += rate * (size*size - l.innovationPower)
	rounding := resolution*resolution/12 + leastNoise*leastNoise
	excess := max(0, l.innovationPower-usualInnovation*rounding)
	return rounding + outlierWeight*max(excess, size*size-9*rounding)/rate, excess / (excess + rounding)
}

// fit returns the change of the numbers that best removes the innovation, given the
// variance of that. lever (m) is the length that a radian counts for.
func (l *loadEstimator) fit(innovation vec, variance, lever float64) (change [unknowns]float64) {
	var rows [3][unknowns]float64
	for j := range l.sensitivities {
		offset := &l.sensitivities[j].offset
		rows[0][j], rows[1][j], rows[2][j] = offset.X, offset.Y, lever*offset.Yaw
	}
	for axis, left := range [3]float64{innovation.X, innovation.Y, lever * innovation.Yaw} {
		row := &rows[axis]
		var gain [unknowns]float64
		spread := variance
		for i := range gain {
			c, sum := &l.covariance[i], 0.0
			for j := range c {
				sum += c[j] * row[j]
			}
			gain[i] = sum
			spread += sum * row[i]
			left += change[i] * row[i]
		}
		weight := 1 / math.Sqrt(spread)
		for i := range gain {
			gain[i] *= weight
		}
		for i, g := range gain {
			change[i] -= g * weight * left
			c := &l.covariance[i]
			for j := range c {
				c[j] -= g * gain[j]
			}
		}
	}
	return change
}

// revise makes m the state that the observer would have had, had the numbers always been larger
// by change.
func (l *loadEstimator) revise(m *motion, change *[unknowns]float64) {
	for j, k := range change {
		t := &l.sensitivities[j]
		*m = motion{algebra.Plus(m.offset, k, t.offset), algebra.Plus(m.twist, k, t.twist), algebra.Plus(m.disturbance, k, t.disturbance)}
	}
}
