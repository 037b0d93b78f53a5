package floorfit

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"omnidrive/pkg/model"
)

const (
	// lagDeviation (s) is the prior of the offset between a log's two clocks.
	lagDeviation = 0.2
	// outlier is the square of a true pose's residual, in standard deviations,
	// from which it loses weight.
	outlier = 16.0
	// lostAfter outliers in a row, the ground truth has jumped or the robot was
	// pushed, and the filter starts afresh.
	lostAfter = 3
	// An outlier by more than this (m, rad) is a fault of the ground truth's, not of the model's.
	grossPosition, grossYaw = 0.08, 0.3
	// guessedYaw (rad) is the deviation of the heading to start from, where none was measured.
	guessedYaw = 0.3
)

// A state is x, y and yaw of the robot, and how far (s) the ground truth's clock is ahead.
type state [4]float64

func (a *state) dot(b *state) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3] }

func (a *state) addScaled(k float64, b *state) {
	a[0], a[1], a[2], a[3] = a[0]+k*b[0], a[1]+k*b[1], a[2]+k*b[2], a[3]+k*b[3]
}

// A filter is a Kalman filter along one track.
type filter struct {
	scatter
	start  scatter // of the true pose that it starts from
	lever  float64
	marker model.Pose

	x        state
	p        [4]state
	outliers int     // in a row
	gross    bool    // a true pose was an outlier, and far out
	cost     float64 // -2 log likelihood
	squares  float64 // of the whitened residuals

	// With slopes, the derivatives of x by each weight, the filter also keeps
	// the whitened residuals, each after its own derivatives.
	slopes []state
	rows   []float64
}

func (p *Problem) newFilter(s scatter, weights []float64) filter {
	f := filter{scatter: s, start: s, lever: p.axes.lever(), marker: markerOf(weights)}
	if p.outputError {
		f.start = p.scatter
	} else if marksOf(p.tracks) >= Plenty { // a tape measure has no clock
		f.p[3][3] = lagDeviation * lagDeviation
	}
	return f
}

// run takes the filter along a track, whose strides are the given arcs.
func (f *filter) run(t *track, arcs []model.Twist) {
	f.restart(t.start, t.strides[0].speed)
	for i := range t.strides {
		f.take(&t.strides[i], arcs[i])
	}
}

// clean is run that also takes gross outliers out of the track, and marks where
// its ground truth jumps for good. It returns how many true poses were at fault.
func (f *filter) clean(t *track, arcs []model.Twist) (faults int) {
	f.restart(t.start, t.strides[0].speed)
	for i := range t.strides {
		s := &t.strides[i]
		f.gross = false
		if lost := f.take(s, arcs[i]); f.gross && t.marks > 2*lostAfter {
			s.jumps, s.hasTruth = lost, lost
			t.marks--
			faults++
		}
	}
	return faults
}

// take does one stride, and reports whether the filter had to start afresh.
func (f *filter) take(s *stride, arc model.Twist) (lost bool) {
	f.predict(s, arc)
	if s.hasTruth && !s.jumps {
		f.observe(s.truth, s.speed, true)
	}
	if lost = s.jumps || f.outliers >= lostAfter; lost {
		f.restart(s.truth, s.speed)
	}
	return lost
}

// restart forgets the pose, and takes it from a true one.
func (f *filter) restart(truth fix, speed model.Twist) {
	base := truth.Compose(f.marker.Inverse())
	f.x = state{base.X, base.Y, base.Yaw, f.x[3]}
	f.p = [4]state{{0: 100}, {1: 100}, {2: 100}, {3: f.p[3][3]}}
	usual := f.scatter
	f.outliers, f.scatter = 0, f.start
	f.observe(truth, speed, false)
	f.scatter = usual
}

func (f *filter) predict(s *stride, arc model.Twist) {
	sin, cos := math.Sincos(f.x[2] + arc.Yaw/2)
	chord := 1 - arc.Yaw*arc.Yaw/24*(1-arc.Yaw*arc.Yaw/80)
	if math.Abs(arc.Yaw) > 0.5 { // one long step of a slow log
		chord = math.Sin(arc.Yaw/2) / (arc.Yaw / 2)
	}
	sin, cos = sin*chord, cos*chord
	dx, dy := cos*arc.X-sin*arc.Y, sin*arc.X+cos*arc.Y
	f.x[0], f.x[1], f.x[2] = f.x[0]+dx, f.x[1]+dy, f.x[2]+arc.Yaw

	// An error of heading swings the stride.
	f.p[0].addScaled(-dy, &f.p[2])
	f.p[1].addScaled(dx, &f.p[2])
	for i := range f.p {
		f.p[i][0], f.p[i][1] = f.p[i][0]-dy*f.p[i][2], f.p[i][1]+dx*f.p[i][2]
	}
	position := f.translation * f.translation * (s.driven + f.lever*s.turned)
	f.p[0][0], f.p[1][1] = f.p[0][0]+position, f.p[1][1]+position
	f.p[2][2] += f.heading*f.heading*s.driven + f.turn*f.turn*s.turned

	for j := range f.slopes {
		var e model.Twist
		if j < len(s.effects) {
			e = s.effects[j]
		}
		d := &f.slopes[j]
		swing := d[2] + e.Yaw/2
		d[0], d[1], d[2] = d[0]+cos*e.X-sin*e.Y-dy*swing, d[1]+sin*e.X+cos*e.Y+dx*swing, d[2]+e.Yaw
	}
}

// observe corrects the state by a true pose, one number at a time.
func (f *filter) observe(truth fix, speed model.Twist, counts bool) {
	sin, cos := math.Sincos(f.x[2])
	armX, armY := cos*f.marker.X-sin*f.marker.Y, sin*f.marker.X+cos*f.marker.Y
	h := [3]state{
		{1, 0, -armY, cos*speed.X - sin*speed.Y - armY*speed.Yaw},
		{0, 1, armX, sin*speed.X + cos*speed.Y + armX*speed.Yaw},
		{0, 0, 1, speed.Yaw},
	}
	byMarker := [3][3]float64{{cos, -sin, 0}, {sin, cos, 0}, {0, 0, 1}}
	noise := [3]float64{f.position * f.position, f.position * f.position, f.yaw * f.yaw}
	innovation := [3]float64{
		truth.X - f.x[0] - armX - h[0][3]*f.x[3],
		truth.Y - f.x[1] - armY - h[1][3]*f.x[3],
		model.WrapAngle(truth.Yaw - f.x[2] - f.marker.Yaw - h[2][3]*f.x[3]),
	}

	measured := len(h)
	if truth.noHeading && counts {
		measured, innovation[2] = 2, 0
	} else if truth.noHeading {
		noise[2] = guessedYaw * guessedYaw
	}

	// An outlier is taken to be as noisy as it looks.
	square := 0.0
	for k := range measured {
		ph := f.spread(&h[k])
		square += innovation[k] * innovation[k] / (h[k].dot(&ph) + noise[k])
	}
	inflation := max(1, square/outlier)
	if f.outliers++; inflation < 2 {
		f.outliers = 0
	} else if math.Hypot(innovation[0], innovation[1]) > grossPosition || math.Abs(innovation[2]) > grossYaw {
		f.gross = true
	}

	var moved state
	for k := range measured {
		ph := f.spread(&h[k])
		variance := (h[k].dot(&ph) + noise[k]) * inflation
		residual := innovation[k] - h[k].dot(&moved)
		moved.addScaled(residual/variance, &ph)
		for i := range f.p {
			f.p[i].addScaled(-ph[i]/variance, &ph)
		}
		if counts {
			f.cost += math.Log(variance) + residual*residual/variance
			f.squares += residual * residual / variance
		}
		if f.slopes != nil {
			f.differentiate(&h[k], &ph, byMarker[k], residual, variance, counts)
		}
	}
	f.x.addScaled(1, &moved)
}

// spread returns P h.
func (f *filter) spread(h *state) state {
	return state{f.p[0].dot(h), f.p[1].dot(h), f.p[2].dot(h), f.p[3].dot(h)}
}

// differentiate corrects the slopes as observe corrects the state.
func (f *filter) differentiate(h, ph *state, byMarker [3]float64, residual, variance float64, counts bool) {
	deviation, firstOfMarker := math.Sqrt(variance), len(f.slopes)-3
	for j := range f.slopes {
		slope := h.dot(&f.slopes[j])
		if j >= firstOfMarker {
			slope += byMarker[j-firstOfMarker]
		}
		f.slopes[j].addScaled(-slope/variance, ph)
		if counts {
			f.rows = append(f.rows, slope/deviation)
		}
	}
	if counts {
		f.rows = append(f.rows, residual/deviation)
	}
}

// normal returns the normal equations of the rows: [A b]ᵀ [A b].
func (f *filter) normal() *mat.SymDense {
	width := len(f.slopes) + 1
	var n mat.SymDense
	n.SymOuterK(1, mat.NewDense(len(f.rows)/width, width, f.rows).T())
	return &n
}
