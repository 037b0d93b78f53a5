package scanfit

import (
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// A Log is a log's wheels, and the laser's way through it.
type Log struct {
	Path  *Path
	Track Track
}

// A Regression is the linear map from the wheels' steps to the laser's, at one delay. It takes up any wrong
// sizes and any mounting, so what it leaves is mostly the wrong delay's.
type Regression struct {
	Delay float64    // s
	Map   mgl64.Mat3 // from a twist of the base frame, by the wheels, to that of the laser
	cost  float64    // the robust mean square of the residuals, m²
	steps int
}

// A span is two fixes that are a manoeuvre's time apart.
type span struct {
	path     *Path
	from, to *Fix
}

// steps returns the motion by the wheels and that of the laser, if both are known.
func (s span) steps(delay float64) (wheels, laser model.Twist, ok bool) {
	from, _, before := s.path.At(s.from.Middle()-delay, s.from.Sample)
	to, _, after := s.path.At(s.to.Middle()-delay, s.to.Sample)
	rolled, seen := to.From(from), s.to.Laser.From(s.from.Laser)
	return rolled.Arc(), seen.Arc(), before && after && max(math.Abs(rolled.Yaw), math.Abs(seen.Yaw)) < math.Pi
}

func spansOf(logs []Log) (spans []span) {
	const duration, most = 0.35, 3000 // s
	for _, log := range logs {
		for _, piece := range log.Track.Pieces {
			for i, from := 1, 0; i < len(piece); i++ {
				if piece[i].T-piece[from].T >= duration {
					spans, from = append(spans, span{log.Path, &piece[from], &piece[i]}), i
				}
			}
		}
	}
	return spans[:min(len(spans), most)]
}

// regress fits the map by iteratively reweighted least squares.
func regress(spans []span, delay float64) Regression {
	var wheels, laser []model.Twist
	for _, s := range spans {
		if rolled, seen, ok := s.steps(delay); ok {
			wheels, laser = append(wheels, rolled), append(laser, seen)
		}
	}
	r := Regression{Delay: delay, cost: math.Inf(1), steps: len(wheels)}
	if r.steps == 0 {
		return r
	}
	squares, scale := make([]float64, r.steps), 1.0
	for range 4 {
		normal, product := mgl64.Ident3().Mul(1e-6), mgl64.Mat3{}
		for i, step := range wheels {
			weight := 1 / (1 + squares[i]/scale)
			rigid.AddOuter(&normal, weight, step)
			product = product.Add(laser[i].Vec().OuterProd3(step.Vec()).Mul(weight))
		}
		r.Map = product.Mul3(algebra.Inverse(&normal))
		for i, step := range wheels {
			off := laser[i].Sub(rigid.Times(&r.Map, step))
			squares[i] = rigid.Dot(off, off)
		}
		// A wrong delay shows only while the speed changes, so that must not pass for outliers.
		scale = max(0.01*0.01, 4*slices.Sorted(slices.Values(squares))[r.steps*9/10])
	}
	const outlier = 0.05 // m or rad
	r.cost = 0
	for _, square := range squares {
		r.cost += outlier * outlier * math.Log1p(square/(outlier*outlier)) / float64(r.steps)
	}
	return r
}

// FindDelay returns the regression at the delay that fits best, with the standard error of that (s).
// If no delay fits clearly better than others, it is the one at the given delay, and the error is +Inf.
func FindDelay(logs []Log, given float64) (best Regression, deviation float64) {
	const reach, coarse, fine, useful = 0.6, 0.04, 0.005, 0.02 // s
	spans := spansOf(logs)
	best = regress(spans, given)
	asGiven := best
	if !slices.ContainsFunc(logs, func(log Log) bool { return log.Path.ShowsDelay() }) {
		return asGiven, math.Inf(1)
	}
	search := func(about, reach, step float64) {
		for delay := about - reach; delay < about+reach+step/2; delay += step {
			if r := regress(spans, delay); r.cost < best.cost {
				best = r
			}
		}
	}
	search(given, reach, coarse)
	search(best.Delay, coarse, fine)

	// The parabola through three costs gives the least, and its curvature the error.
	early, late := regress(spans, best.Delay-2*fine).cost, regress(spans, best.Delay+2*fine).cost
	curvature := (early + late - 2*best.cost) / (8 * fine * fine)
	deviation = math.Sqrt(best.cost / (float64(best.steps) * curvature))
	if !(deviation < useful) || math.Abs(best.Delay-given) >= reach {
		return asGiven, math.Inf(1)
	}
	best.Delay += algebra.Clamp((early-late)/(8*fine*curvature), -fine, fine)
	return best, deviation
}

// Mounting returns the laser's, roughly, as the map shows it for a robot that has driven ahead. A laser that
// turns against the wheels is mirrored: one of the two is upside down.
func (r *Regression) Mounting() (yaw float64, mirrored bool) {
	if mirrored = r.Map.At(2, 2) < -0.3; mirrored {
		return math.Atan2(r.Map.At(1, 0), r.Map.At(0, 0)), true
	}
	return -math.Atan2(r.Map.At(1, 0), r.Map.At(0, 0)), false
}
