package floorfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"omnidrive/pkg/internal/rigid"
)

// reconcile returns the steering offsets under which the wheels agree best on one rigid motion, starting
// from the given ones. It needs no ground truth. It keeps those given unless they cause most of the
// parity residual, as they do not where stiff speed loops make every wheel follow its command.
//
// Known says that this has also shown the common offset of a robot that steers every wheel, which takes turning.
func (w *windows) reconcile(given []float64) (offsets []float64, known bool) {
	const (
		explained = 0.75  // of the residual's square
		leastSlip = 1e-3  // of the travel, below which there is nothing to explain
		leastTurn = 0.005 // the residual's square for a common offset of 1 rad, as a share of the travel's
	)
	n, rolled := len(given), 0.0
	for _, k := range w.all {
		for _, piece := range k.pieces {
			rolled += math.Pow(w.rims(piece.travel), 2) * float64(len(piece.travel))
		}
	}
	// Wrong radii make the wheels disagree too, so they are fitted with and without the offsets.
	x := append(slices.Clone(given), make([]float64, w.robot.NumWheels())...)
	before := w.leastParity(x, n, rolled)
	after := w.leastParity(x, 0, rolled)
	if !(before > leastSlip*leastSlip*rolled && after < (1-explained)*before) {
		return given, false
	}
	offsets = slices.Clone(x[:n])
	const turned = 0.1 // rad
	floats.AddConst(turned, x[:n])
	return offsets, w.robot.Controllability().Holonomic() && w.leastParity(x, n, rolled)-after > leastTurn*turned*turned*rolled
}

// leastParity changes x[from:] by Gauss-Newton steps to make the parity residual least, and returns its square.
// The steps are damped in proportion to rolled, the travel's square, so what it does not show stays as it is.
func (w *windows) leastParity(x []float64, from int, rolled float64) float64 {
	const steps, nudge, damping = 4, 1e-6, 1e-4
	free, residual := x[from:], w.parity(x)
	slopes := mat.NewDense(len(free), len(residual), nil)
	for range steps {
		for j, value := range free {
			free[j] += nudge
			floats.Scale(1/nudge, floats.SubTo(slopes.RawRowView(j), w.parity(x), residual))
			free[j] = value
		}
		var normal mat.SymDense
		normal.SymOuterK(1, slopes)
		for j := range free {
			normal.SetSym(j, j, normal.At(j, j)+damping*rolled)
		}
		var gradient, step mat.VecDense
		gradient.MulVec(slopes, mat.NewVecDense(len(residual), residual))
		if step.SolveVec(&normal, &gradient) != nil {
			break
		}
		floats.Sub(free, step.RawVector().Data)
		residual = w.parity(x)
	}
	return floats.Dot(residual, residual)
}

// parity returns how far each wheel slides in each piece (m), along and across. The unknowns x are the
// steering offsets, then the logarithms of factors on the driven wheels' radii, whose mean does not count.
func (w *windows) parity(x []float64) (residual []float64) {
	offsets, radii, wheels := x[:len(w.joints)], x[len(w.joints):], w.robot.Wheels()
	mean := floats.Sum(radii) / float64(len(radii))
	steering, travel := make([]float64, len(offsets)), make([]float64, len(radii))
	for _, k := range w.all {
		for _, piece := range k.pieces {
			for i, angle := range piece.travel {
				travel[i] = angle * math.Exp(radii[i]-mean)
			}
			w.rows.Steer(floats.AddTo(steering, piece.steering, offsets))
			step := w.rows.BodyTwist(travel)
			for i, angle := range travel {
				residual = append(residual, (angle-rigid.Dot(w.rows.Rolling(i), step))*wheels[i].Radius)
			}
			for _, row := range w.rows.Sideways() {
				residual = append(residual, rigid.Dot(row, step))
			}
		}
	}
	return residual
}
