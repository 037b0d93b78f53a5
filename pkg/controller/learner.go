package controller

import "math"

// A learner estimates the load from what the observer fails to predict. The two together are a
// Kalman filter split in two stages (Friedland 1969): the learner carries, for each number, how
// the observer's state would differ if that number had always been one unit larger, and fits the
// numbers to the observer's misses by recursive least squares.
//
// A steady push goes into the observer's own estimate and leaves no lasting miss, so it is not
// taken for load. Nor is anything learned while the motion says nothing new.
type learner struct {
	traces     [unknowns]motion
	covariance [unknowns][unknowns]float64
	doubt      [unknowns]float64 // the variance of each number before anything is learned
	surprise   float64           // the recent mean square of the misses, m²
	lastAccel  vec
}

const (
	// All doubt returns in these times (s): while the robot drives, while its motion is more than
	// the load explains, and while it stands, which is when loads mostly change.
	forgetDriving, forgetSurprised, forgetResting = 300.0, 10.0, 10.0
	// leastNoise (m) is the miss that even exact encoders are allowed.
	leastNoise = 1e-5
	// usualMiss is the mean square of the misses, in variances of the rounding, that is no surprise.
	usualMiss = 4.0
	// caution is the share of a surprise that counts as noise. It keeps a shove or a bump, which
	// no load explains, from being learned at a stroke.
	caution = 0.1
)

func newLearner(latency float64) learner {
	var l learner
	for j, deviation := range [unknowns]float64{
		byMass: 0.3, byShiftX: 0.15, byShiftY: 0.15, byInertia: 0.3, bySpin: 0.08,
		byRolling: 0.01, byViscous: 0.1, byDelay: 0.3 * (0.01 + latency),
	} {
		l.doubt[j] = deviation * deviation
		l.covariance[j][j] = l.doubt[j]
	}
	return l
}

// restart forgets the motion, and keeps what is known of the load.
func (l *learner) restart() { l.traces, l.surprise, l.lastAccel = [unknowns]motion{}, 0, vec{} }

// coast follows the observer's prediction over dt, under the order o.
func (l *learner) coast(dt float64, o *order) {
	o.effect[byDelay], l.lastAccel = l.lastAccel.Sub(o.planned).Scale(1/dt), o.planned
	for j := range l.traces {
		l.traces[j].coast(dt, o.effect[j].Scale(dt), o.effect[j].Scale(dt*dt/2))
	}
}

// correct follows the observer's correction.
func (l *learner) correct(k correction) {
	for j := range l.traces {
		l.traces[j].correct(k)
	}
}

// forget lets doubt return for the share of a forgetting time.
func (l *learner) forget(share float64) {
	for i := range l.covariance {
		for j := range l.covariance {
			l.covariance[i][j] *= 1 - share
		}
		l.covariance[i][i] += share * l.doubt[i]
	}
}

// noise takes a miss's size (m). It returns the variance with which to weigh it, and the share of
// the recent misses that rounding does not explain. Such a miss lasts for about the loop's
// response time, in which the same news comes 1/rate times.
func (l *learner) noise(miss, resolution, rate float64) (variance, unexplained float64) {
	rate = min(1, rate)
	l.surprise += rate * (miss*miss - l.surprise)
	rounding := resolution*resolution/12 + leastNoise*leastNoise
	excess := max(0, l.surprise-usualMiss*rounding)
	return rounding + caution*max(excess, miss*miss-9*rounding)/rate, excess / (excess + rounding)
}

// fit returns the change of the numbers that best removes the observer's miss, given the
// variance of that. lever (m) is the length that a radian counts for.
func (l *learner) fit(miss vec, variance, lever float64) (change [unknowns]float64) {
	var rows [3][unknowns]float64
	for j := range l.traces {
		shift := &l.traces[j].shift
		rows[0][j], rows[1][j], rows[2][j] = shift.X, shift.Y, lever*shift.Yaw
	}
	for axis, left := range [3]float64{miss.X, miss.Y, lever * miss.Yaw} {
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
func (l *learner) revise(m *motion, change *[unknowns]float64) {
	for j, k := range change {
		t := &l.traces[j]
		*m = motion{plus(m.shift, k, t.shift), plus(m.twist, k, t.twist), plus(m.push, k, t.push)}
	}
}
