package floorfit

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
)

// mostPieces bounds the work of trying one wiring.
const mostPieces = 1200

// A window is the motion between two true poses that are far enough apart for
// their noise not to matter, and no further.
type window struct {
	pieces []piece
	rolled float64     // RMS travel of the rims, m
	truth  model.Pose  // the second pose, seen from the first
	swept  model.Twist // the integral of the true twist

	// With noHeading, truth is a displacement in the fixed frame. Only a third position then shows how
	// the path bends: via, after the first half of the pieces.
	noHeading bool
	via       complex128
	half      int
}

// A piece is steps that together are short enough to be one arc.
type piece struct {
	travel   []float64 // of each wheel, rad
	steering []float64 // each joint's mean angle over that travel, rad
	weight   float64   // the sum of the steps' travel, m
}

// bends reports whether the step is steered too differently to join the piece.
func (p *piece) bends(step *Step) bool {
	const widest = 0.05 // rad
	for k, angle := range step.Steering {
		if p.weight > 0 && math.Abs(model.WrapAngle(angle-p.steering[k])) > widest {
			return true
		}
	}
	return false
}

// add takes a step in which the rims rolled so far (m).
func (p *piece) add(step *Step, rolled float64) {
	floats.Add(p.travel, step.Travel)
	if p.weight += rolled; rolled > 0 {
		for k, angle := range step.Steering {
			p.steering[k] += model.WrapAngle(angle-p.steering[k]) * rolled / p.weight
		}
	}
}

// size returns the residual (m) that would mean that the wheels say nothing of the
// window. A long path winds, so it ends nearer than its length even then.
func (k *window) size(scale float64) float64 {
	const straight = 2 // m
	rolled := k.rolled * scale
	return min(rolled, math.Sqrt(rolled*straight))
}

// ShortestStretch returns the least travel of the rims (m) that a log may be
// divided into, so that half of it still holds a window.
func ShortestStretch(r *model.Robot) float64 {
	a := newAxes(r)
	return max(0.5, 2*a.lever())
}

// shortestWindow (m at the rims) is well above the noise of a true pose.
const shortestWindow = 0.15

// windows is a sample of the logs that is quick to try wirings on.
type windows struct {
	robot  *model.Robot
	rows   *model.Rows
	joints []model.SteeringJoint
	lever  float64
	marker model.Pose
	all    []window

	// What a trace multiplies the wheels' turning and their sideways motion by.
	turning, sideways float64
}

func newWindows(r *model.Robot, stretches []Stretch, marker model.Pose) *windows {
	a := newAxes(r)
	w := &windows{robot: r, rows: r.NewRows(), joints: r.SteeringJoints(), lever: a.lever(), marker: marker, turning: 1, sideways: 1}
	var all []window
	pieces := 0
	for _, s := range stretches {
		all = append(all, w.cut(s)...)
	}
	for _, k := range all {
		pieces += len(k.pieces)
	}
	for i := 0; i < len(all); i += 1 + min(pieces/mostPieces, len(all)/20) {
		w.all = append(w.all, all[i])
	}
	return w
}

// cut divides a stretch into windows. Each is as long as the robot's lever, unless the stretch is too short for that.
func (w *windows) cut(s Stretch) (all []window) {
	whole := 0.0
	for i := range s {
		whole += w.rims(s[i].Travel)
	}
	length := max(shortestWindow, min(w.lever, whole/4))
	newPiece := func() piece {
		return piece{travel: make([]float64, w.robot.NumWheels()), steering: make([]float64, len(w.joints))}
	}
	base := func(step *Step) model.Pose { return step.Truth.Compose(w.marker.Inverse()) }
	from, latest, open, last := &s[0], &s[0], window{noHeading: s[0].NoHeading}, newPiece()
	endPiece := func() {
		open.pieces, open.rolled, last = append(open.pieces, last), open.rolled+w.rims(last.travel), newPiece()
	}
	for i := 1; i < len(s); i++ {
		step := &s[i]
		if last.bends(step) {
			endPiece()
		}
		last.add(step, w.rims(step.Travel))
		rolled := w.rims(last.travel)
		closes, halves := step.HasTruth && open.rolled+rolled >= length, false
		if step.HasTruth {
			open.swept, open.noHeading, latest = open.swept.Add(between(base(latest), base(step))), open.noHeading || step.NoHeading, step
		}
		if closes && open.noHeading && i+1 < len(s) {
			halves = open.half == 0 && open.rolled+rolled >= 2*length
			closes = open.half > 0 && open.rolled+rolled >= 4*length
		}
		if closes || halves || rolled > 0.25*w.lever {
			endPiece()
		}
		shift := point(step.Truth) - point(from.Truth)
		if halves {
			open.via, open.half = shift, len(open.pieces)
		}
		if closes {
			if open.truth = base(step).From(base(from)); open.noHeading {
				open.truth = model.Pose{X: real(shift), Y: imag(shift)}
			}
			all, from, open = append(all, open), step, window{noHeading: step.NoHeading}
		}
	}
	return all
}

// rims returns the RMS travel of the rims, which no wiring changes much.
func (w *windows) rims(travel []float64) float64 {
	sum := 0.0
	for i, angle := range travel {
		rim := angle * w.robot.Wheel(i).Radius
		sum += rim * rim
	}
	return math.Sqrt(sum / float64(len(travel)))
}

// scale returns how much further the ground truth goes than the wheels, whatever their
// wiring, or 1 if only long windows could tell.
func (w *windows) scale() float64 {
	var ratios []float64
	rates, steering := make([]float64, w.robot.NumWheels()), make([]float64, len(w.joints))
	said := w.trace(asFiled(w.robot), 1)
	for i, k := range w.all {
		if chord := cmplx.Abs(point(said.ends[i])); k.noHeading && chord > k.rolled/2 {
			ratios = append(ratios, cmplx.Abs(point(k.truth))/chord)
		} else if k.noHeading {
			continue
		} else if k.rolled < 4*max(w.lever, shortestWindow) || math.Abs(model.WrapAngle(k.truth.Yaw)) < 0.2 {
			v := model.Twist{X: k.truth.X, Y: k.truth.Y, Yaw: model.WrapAngle(k.truth.Yaw)}
			w.robot.SteeringAngles(steering, w.robot.Reachable(v))
			w.rows.Steer(steering)
			w.rows.WheelRates(rates, v)
			ratios = append(ratios, w.rims(rates)/k.rolled)
		}
	}
	if len(ratios) == 0 {
		return 1
	}
	return median(ratios)
}

// A trace is what the wheels say of each window under some wiring.
type trace struct {
	ends   []model.Pose
	truths []model.Pose // the windows' own, with the best headings for those that have none
	slips  []float64    // m
	scale  float64
}

func (w *windows) trace(h hookup, scale float64) trace {
	t := trace{make([]model.Pose, len(w.all)), make([]model.Pose, len(w.all)), make([]float64, len(w.all)), scale}
	travel, steering := make([]float64, len(h.wheels)), make([]float64, len(h.steering))
	for i, k := range w.all {
		var via model.Pose
		for n, piece := range k.pieces {
			for place, wire := range h.wheels {
				travel[place] = scale * wire.sign * piece.travel[wire.column]
			}
			for place, wire := range h.steering {
				steering[place] = wire.sign*(piece.steering[wire.column]-w.joints[wire.column].Offset) + w.joints[place].Offset + h.offsets[place]
			}
			w.rows.Steer(steering)
			step := w.rows.BodyTwist(travel)
			step.Y *= w.sideways
			t.ends[i] = t.ends[i].Advance(scaleTurning(w.robot, step, w.turning))
			if t.slips[i] += w.rows.Slip(travel); n+1 == k.half {
				via = t.ends[i]
			}
		}
		if t.truths[i] = k.truth; k.noHeading {
			var residual float64
			t.truths[i], residual = w.align(&k, via, t.ends[i])
			t.slips[i] += residual
		}
	}
	return t
}

// scaleTurning returns v with its yaw multiplied by scale, and the same motion of the wheels' centre.
func scaleTurning(r *model.Robot, v model.Twist, scale float64) model.Twist {
	return v.Add(r.Spin().Scale((scale - 1) * v.Yaw))
}

// align turns the true positions of a window that has no heading to lie best on the wheels' path. It returns the
// true end, facing as the wheels say, and the residual half way (m).
func (w *windows) align(k *window, via, end model.Pose) (truth model.Pose, residual float64) {
	ofMarker := func(p model.Pose) complex128 { return point(p.Compose(w.marker)) - point(w.marker) }
	turn := cmplx.Rect(1, cmplx.Phase(ofMarker(via)*cmplx.Conj(k.via)+ofMarker(end)*cmplx.Conj(point(k.truth))))
	at := point(end) + turn*point(k.truth) - ofMarker(end)
	return model.Pose{X: real(at), Y: imag(at), Yaw: end.Yaw}, cmplx.Abs(turn*k.via - ofMarker(via))
}

// misfit returns the mean square of a trace's residuals, each as a share of its
// window's travel, if the ground truth's frame is turned by the given angle. The ground truth
// may also sit a little off the robot's origin, at a small price.
func (w *windows) misfit(t trace, turned float64) float64 {
	const price, worst = 0.1, 4 // for 1 m²; for one window
	residuals, swings := make([]complex128, len(w.all)), make([]complex128, len(w.all))
	var offset, weight complex128
	for i, k := range w.all {
		size := complex(k.size(t.scale), 0)
		residuals[i] = (point(t.truths[i])*cmplx.Rect(1, turned) - point(t.ends[i])) / size
		swings[i] = (cmplx.Rect(1, t.ends[i].Yaw) - 1) / size
		offset, weight = offset+residuals[i]*cmplx.Conj(swings[i]), weight+swings[i]*cmplx.Conj(swings[i])+price
	}
	offset /= weight
	sum := 0.0
	for i, k := range w.all {
		residual := cmplx.Abs(residuals[i] - offset*swings[i])
		rest := math.Hypot(w.lever*model.WrapAngle(t.truths[i].Yaw-t.ends[i].Yaw), t.slips[i]) / k.size(t.scale)
		sum += min(worst, residual*residual+rest*rest)
	}
	return sum/float64(len(w.all)) + price*real(offset*cmplx.Conj(offset))
}

// turned returns the angle by which the ground truth's frame seems to be turned on the robot.
func (w *windows) turned(t trace) float64 {
	var sum complex128
	for i, k := range w.all {
		sum += point(t.ends[i]) * cmplx.Conj(point(t.truths[i])) / complex(k.rolled*k.rolled, 0)
	}
	return cmplx.Phase(sum)
}

// misfitAnyFrame is the lesser misfit of a hookup: with the ground truth's frame as it is, or turned as it seems to be.
func (w *windows) misfitAnyFrame(h hookup, scale float64) float64 {
	t := w.trace(h, scale)
	return min(w.misfit(t, 0), w.misfit(t, w.turned(t)))
}
