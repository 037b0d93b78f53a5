package massfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"omnidrive/internal/numeric"
)

const (
	huber = 1.345 // deviations at which an equation starts to count for less
	// inflation is how many overlapping bumps are worth one that stands alone:
	// overlap (∫φ)² / (width ∫φ²).
	inflation = 2.45
	// swamped is the share of noise in an unknown's own signal above which it is not excited.
	swamped = 0.1
)

// A regression is target = rows · x, with each unknown in units of its plausible
// range around the value given. A unit normal prior keeps it solvable whatever
// the motion was, and leaves an unknown that is not excited with that range as its error.
type regression struct {
	rows, noise *mat.Dense
	target      []float64
	blocks      []int
	least       float64 // the least scatter that is believed

	x          *mat.VecDense
	covariance *mat.SymDense // if the equations' errors were independent
	weights    []float64
	residuals  []float64
	scatter    float64
}

// solve finds x, and reports false if the numbers are beyond it.
func (r *regression) solve() bool {
	if !r.reweight() {
		return false
	}
	_, unknowns := r.rows.Dims()
	dropped := false
	for j := range unknowns {
		if r.noiseShare(j) > swamped {
			r.rows.SetCol(j, make([]float64, len(r.target)))
			r.noise.SetCol(j, make([]float64, len(r.target)))
			dropped = true
		}
	}
	return !dropped || r.reweight()
}

// reweight is Huber's regression by iterated least squares.
func (r *regression) reweight() bool {
	r.weights = slices.Repeat([]float64{1}, len(r.target))
	r.scatter = max(r.least, 0.01*floats.Norm(r.target, 2)/math.Sqrt(float64(len(r.target))))
	const rounds = 12
	for range rounds {
		if !r.leastSquares() {
			return false
		}
		sizes := make([]float64, len(r.residuals))
		for i, residual := range r.residuals {
			sizes[i] = math.Abs(residual)
		}
		const medianOfNormal = 0.6745
		r.scatter = max(r.least, slices.Sorted(slices.Values(sizes))[len(sizes)/2]/medianOfNormal)
		for i, size := range sizes {
			r.weights[i] = min(1, huber*r.scatter/size)
		}
	}
	return r.leastSquares()
}

// whiten returns m with each row divided by its equation's deviation.
func (r *regression) whiten(m mat.Matrix) *mat.Dense {
	white := mat.DenseCopyOf(m)
	for i, weight := range r.weights {
		floats.Scale(math.Sqrt(weight/inflation)/r.scatter, white.RawRowView(i))
	}
	return white
}

func (r *regression) leastSquares() bool {
	n, unknowns := r.rows.Dims()
	rows := r.whiten(r.rows)
	var normal mat.SymDense
	normal.SymOuterK(1, rows.T())
	for j := range unknowns {
		normal.SetSym(j, j, normal.At(j, j)+1)
	}
	var factors mat.Cholesky
	var right, fitted mat.VecDense
	right.MulVec(rows.T(), r.whiten(mat.NewVecDense(n, r.target)).ColView(0))
	r.x, r.covariance = &mat.VecDense{}, &mat.SymDense{}
	if !factors.Factorize(&normal) || factors.SolveVecTo(r.x, &right) != nil || factors.InverseTo(r.covariance) != nil {
		return false
	}
	fitted.MulVec(r.rows, r.x)
	r.residuals = floats.SubTo(make([]float64, n), r.target, fitted.RawVector().Data)
	return numeric.Summable(r.residuals...)
}

// noiseShare returns how much of the signal that tells unknown j from the others is the encoders' noise.
func (r *regression) noiseShare(j int) float64 {
	var noise mat.VecDense
	direction := mat.NewVecDense(r.x.Len(), mat.Col(nil, j, r.covariance))
	noise.MulVec(r.whiten(r.noise), direction)
	return mat.Dot(&noise, &noise) / r.covariance.At(j, j)
}

// errors returns matrices whose quadratic forms each estimate the variance of a
// function of x: from the scatter, and from how the blocks of time disagree.
// The second also sees a model that is wrong. Both include the bias that noise in
// the rows causes, for which whole is x counted from zero.
func (r *regression) errors(whole []float64) [2]*mat.SymDense {
	unknowns := r.x.Len()
	rows, noise := r.whiten(r.rows), r.whiten(r.noise)
	residuals := r.whiten(mat.NewVecDense(len(r.residuals), r.residuals))
	blocks := mat.NewSymDense(unknowns, nil)
	score := mat.NewVecDense(unknowns, nil)
	var shift mat.VecDense
	for i, block := range r.blocks {
		score.AddScaledVec(score, residuals.At(i, 0), rows.RowView(i))
		if i+1 == len(r.blocks) || r.blocks[i+1] != block {
			shift.MulVec(r.covariance, score)
			blocks.SymRankOne(blocks, 1, &shift)
			score.Zero()
		}
	}
	var wrench mat.VecDense
	wrench.MulVec(noise, mat.NewVecDense(unknowns, whole))
	score.MulVec(noise.T(), &wrench)
	shift.MulVec(r.covariance, score)
	scatter := mat.NewSymDense(unknowns, nil)
	scatter.SymRankOne(r.covariance, 1, &shift)
	blocks.SymRankOne(blocks, 1, &shift)
	return [2]*mat.SymDense{scatter, blocks}
}
