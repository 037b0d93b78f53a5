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

var (
	// forgetDriving and forgetResting are the times (s) in which all doubt returns. Loads mostly
	// change while a robot stands.
	forgetDriving, forgetResting = 300.0, 10.0
	// leastNoise (m) is the miss that even exact encoders are allowed.
	leastNoise = 1e-5
	// caution is how many times over a miss counts as noise. It keeps a shove or a bump, which no
	// load explains, from being learned at a stroke.
	caution = 1.0
)

func newLearner(latency float64) learner {
	var l learner
	for j, deviation := range [unknowns]float64{
		byMass: 0.3, byShiftX: 0.15, byShiftY: 0.15, byInertia: 0.3, byRolling: 0.01, byViscous: 0.1, byDelay: 0.003 + 0.3*latency,
	} {
		l.doubt[j] = deviation * deviation
		l.covariance[j][j] = l.doubt[j]
	}
	return l
}

// restart forgets the motion, and keeps what is known of the load.
func (l *learner) restart() { l.traces, l.surprise, l.lastAccel = [unknowns]motion{}, 0, vec{} }

// coast follows the observer's prediction over dt, under the order o and a mean acceleration a.
func (l *learner) coast(dt float64, o *order, a vec) {
	o.effect[byDelay], l.lastAccel = l.lastAccel.Sub(a).Scale(1/dt), a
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

// noise takes a miss's size (m), and returns the variance with which to weigh it. A miss lasts
// for about the observer's response time, in which the same news comes 1/rate times.
func (l *learner) noise(miss, resolution, rate float64) float64 {
	l.surprise += min(1, rate) * (miss*miss - l.surprise)
	return resolution*resolution/12 + leastNoise*leastNoise + caution*max(l.surprise, miss*miss)/min(1, rate)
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
