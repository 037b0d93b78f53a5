package floorfit

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
)

// mostPieces bounds the work of trying one wiring.
const mostPieces = 1200

// A window is the motion between two true poses that are far enough apart for
// their noise not to matter, and no further.
type window struct {
	pieces []piece
	rolled float64    // RMS travel of the rims, m
	truth  model.Pose // the second pose, seen from the first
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

// windows is a sample of the logs that is quick to try wirings on.
type windows struct {
	robot  *model.Robot
	rows   *model.Rows
	joints []model.SteeringJoint
	lever  float64
	all    []window
}

func newWindows(r *model.Robot, stretches []Stretch, marker model.Pose) *windows {
	a := newAxes(r)
	w := &windows{robot: r, rows: r.NewRows(), joints: r.SteeringJoints(), lever: a.lever()}
	var all []window
	pieces := 0
	newPiece := func() piece {
		return piece{travel: make([]float64, r.NumWheels()), steering: make([]float64, r.NumSteering())}
	}
	for _, s := range stretches {
		from, open, last := s[0].Truth, window{}, newPiece()
		endPiece := func() {
			open.pieces, open.rolled, last = append(open.pieces, last), open.rolled+w.rims(last.travel), newPiece()
		}
		for _, step := range s[1:] {
			if last.bends(&step) {
				endPiece()
			}
			last.add(&step, w.rims(step.Travel))
			rolled := w.rims(last.travel)
			closes := step.HasTruth && open.rolled+rolled >= max(w.lever, 0.15)
			if closes || rolled > 0.25*w.lever {
				endPiece()
			}
			if closes {
				open.truth = step.Truth.Compose(marker.Inverse()).From(from.Compose(marker.Inverse()))
				all, pieces = append(all, open), pieces+len(open.pieces)
				from, open = step.Truth, window{}
			}
		}
	}
	for i := 0; i < len(all); i += 1 + min(pieces/mostPieces, len(all)/20) {
		w.all = append(w.all, all[i])
	}
	return w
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
	for _, k := range w.all {
		if k.rolled < 4*max(w.lever, 0.15) || math.Abs(model.WrapAngle(k.truth.Yaw)) < 0.2 {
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
	slices.Sort(ratios)
	return ratios[len(ratios)/2]
}

// A trace is what the wheels say of each window under some wiring.
type trace struct {
	ends  []model.Pose
	slips []float64 // m
	scale float64
}

func (w *windows) trace(h hookup, scale float64) trace {
	t := trace{make([]model.Pose, len(w.all)), make([]float64, len(w.all)), scale}
	travel, steering := make([]float64, len(h.wheels)), make([]float64, len(h.steering))
	for i, k := range w.all {
		for _, piece := range k.pieces {
			for place, wire := range h.wheels {
				travel[place] = scale * wire.sign * piece.travel[wire.column]
			}
			for place, wire := range h.steering {
				steering[place] = wire.sign*(piece.steering[wire.column]-w.joints[wire.column].Offset) + w.joints[place].Offset + h.offsets[place]
			}
			w.rows.Steer(steering)
			t.ends[i] = t.ends[i].Advance(w.rows.BodyTwist(travel))
			t.slips[i] += w.rows.Slip(travel)
		}
	}
	return t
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
		residuals[i] = (point(k.truth)*cmplx.Rect(1, turned) - point(t.ends[i])) / size
		swings[i] = (cmplx.Rect(1, t.ends[i].Yaw) - 1) / size
		offset, weight = offset+residuals[i]*cmplx.Conj(swings[i]), weight+swings[i]*cmplx.Conj(swings[i])+price
	}
	offset /= weight
	sum := 0.0
	for i, k := range w.all {
		residual := cmplx.Abs(residuals[i] - offset*swings[i])
		rest := math.Hypot(w.lever*model.WrapAngle(k.truth.Yaw-t.ends[i].Yaw), t.slips[i]) / k.size(t.scale)
		sum += min(worst, residual*residual+rest*rest)
	}
	return sum/float64(len(w.all)) + price*real(offset*cmplx.Conj(offset))
}

// turned returns the angle by which the ground truth's frame seems to be turned on the robot.
func (w *windows) turned(t trace) float64 {
	var sum complex128
	for i, k := range w.all {
		sum += point(t.ends[i]) * cmplx.Conj(point(k.truth)) / complex(k.rolled*k.rolled, 0)
	}
	return cmplx.Phase(sum)
}

func point(p model.Pose) complex128 { return complex(p.X, p.Y) }
