package gyrofit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Window is a few seconds of a log. That is long enough for noise and a slow update of either
// measure to matter little.
type Window struct {
	Gyro     *Integral
	Epoch    int     // windows of one epoch share a bias; they count from 0
	From, To float64 // s
	Turn     float64 // by the other measure, rad
	// Instrument is a third measure of the turn, whose noise is its own (rad). Without one, it is Turn.
	Instrument float64
	// Veer is any travel that may turn the robot without showing in Turn, in units that give about 1 rad at most.
	Veer  [2]float64
	Moves bool
}

// A Fit is the regression, over the windows, of
//
//	the gyro's angle from From + Lag to To + Lag = Gain·Turn + bias·(To - From) + veer·Veer
//
// by instrumental variables, so that noise in Turn does not shrink the gain, and with Cauchy's weights.
type Fit struct {
	Gain, Deviation float64   // Deviation is its standard error, which is infinite if nothing is known
	Lag             float64   // s
	Biases          []float64 // of each epoch, in the gyro's units

	windows   []Window
	residuals []float64 // in the gyro's units
	scatter   float64   // their standard deviation in motion
}

const (
	// The priors' deviations: of the gain, and of a bias in rad/s.
	anyGain, usualBias = 1e3, 0.05
	// With fewer windows in motion than enough, neither the lag nor the scatter can be told.
	enough = 6
)

// New fits the windows that the gyro covers.
func New(windows []Window) *Fit {
	const longestLag, coarse, fine = 0.8, 0.1, 0.005 // s
	epochs, moving := 0, 0
	var covered []Window
	for _, w := range windows {
		epochs = max(epochs, w.Epoch+1)
		if _, ok := w.Gyro.Between(w.From, w.To); ok {
			if covered = append(covered, w); w.Moves {
				moving++
			}
		}
	}
	best := regress(covered, epochs, 0)
	if moving < enough {
		return best
	}
	try := func(lag float64) {
		if f := regress(covered, epochs, lag); f.misfit() < 0.99*best.misfit() {
			best = f
		}
	}
	for lag := coarse; lag < longestLag; lag += coarse {
		try(lag)
		try(-lag)
	}
	for step := coarse / 2; step > fine; step /= 2 {
		centre := best.Lag
		try(centre - step)
		try(centre + step)
	}
	return best
}

func (f *Fit) misfit() (sum float64) {
	for _, r := range f.residuals {
		sum += math.Abs(r)
	}
	return sum
}

func regress(windows []Window, epochs int, lag float64) *Fit {
	const rounds, cauchy = 6, 3
	f := &Fit{Deviation: math.Inf(1), Lag: lag, Biases: make([]float64, epochs), windows: windows, residuals: make([]float64, len(windows)), scatter: 0.02}
	angles := make([]float64, len(windows))
	for i, w := range windows {
		angles[i], _ = w.Gyro.Between(w.From+lag, w.To+lag)
	}
	for range rounds {
		if !f.solve(angles, func(i int) float64 { return 1 / (f.scatter*f.scatter + f.residuals[i]*f.residuals[i]/(cauchy*cauchy)) }) {
			break
		}
		f.findScatter()
	}
	return f
}

// solve takes one step of reweighted least squares, and reports whether it could.
func (f *Fit) solve(angles []float64, weight func(i int) float64) bool {
	// The columns are the gain's, the two of the veer, the bias's and the gyro's. Each epoch's bias is
	// eliminated from its own sums.
	const shared, bias, gyro = 3, 3, 4
	sums := make([][shared + 1][shared + 2]float64, len(f.Biases))
	for i, w := range f.windows {
		x := [...]float64{w.Turn, w.Veer[0], w.Veer[1], w.To - w.From, angles[i]}
		for a, z := range [...]float64{w.Instrument, w.Veer[0], w.Veer[1], w.To - w.From} {
			z *= weight(i)
			for b := range x {
				sums[w.Epoch][a][b] += z * x[b]
			}
		}
	}
	normal := mat.NewDense(shared, shared+1, []float64{1 / (anyGain * anyGain), 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0})
	for e := range sums {
		s := &sums[e]
		s[bias][bias] += 1 / (usualBias * usualBias)
		for a := range shared {
			for b, column := range [...]int{0, 1, 2, gyro} {
				normal.Set(a, b, normal.At(a, b)+s[a][column]-s[a][bias]*s[bias][column]/s[bias][bias])
			}
		}
	}
	var inverse mat.Dense
	if inverse.Inverse(normal.Slice(0, shared, 0, shared)) != nil {
		return false
	}
	var x mat.VecDense
	x.MulVec(&inverse, normal.ColView(shared))
	explained := func(turn, forward, sideways float64) float64 {
		return x.AtVec(0)*turn + x.AtVec(1)*forward + x.AtVec(2)*sideways
	}
	f.Gain, f.Deviation = x.AtVec(0), math.Sqrt(math.Abs(inverse.At(0, 0)))
	for e := range sums {
		s := &sums[e][bias]
		f.Biases[e] = (s[gyro] - explained(s[0], s[1], s[2])) / s[bias]
	}
	for i, w := range f.windows {
		f.residuals[i] = angles[i] - explained(w.Turn, w.Veer[0], w.Veer[1]) - f.Biases[w.Epoch]*(w.To-w.From)
	}
	return true
}

// findScatter sets the scatter from the median residual in motion.
func (f *Fit) findScatter() {
	const perMedian, least, leastOfFew = 1.4826, 1e-3, 0.02 // of a normal distribution; rad
	sizes := []float64{0}
	for i, w := range f.windows {
		if w.Moves {
			sizes = append(sizes, math.Abs(f.residuals[i]))
		}
	}
	slices.Sort(sizes)
	if f.scatter = max(least, perMedian*sizes[len(sizes)/2]); len(sizes) <= enough {
		f.scatter = max(f.scatter, leastOfFew)
	}
}

// RandomWalk returns the standard deviation of the gyro's angle, over its gain, after 1 s of motion (rad). The other
// measure is a heading with the given standard deviation (rad). It reports false if the windows are too few.
//
// It sums the residuals over spans that are long enough for a drift to show.
func (f *Fit) RandomWalk(noise float64) (float64, bool) {
	const longestSpan, wild = 20.0, 6 // s; standard deviations
	moving, epochs := 0.0, make([]float64, len(f.Biases))
	for _, w := range f.windows {
		if epochs[w.Epoch] += w.To - w.From; w.Moves {
			moving += w.To - w.From
		}
	}
	var squares, time, spans, sum, span float64
	for i, w := range f.windows {
		usable := w.Moves && math.Abs(f.residuals[i]) < wild*f.scatter
		if !usable || i > 0 && (w.Epoch != f.windows[i-1].Epoch || w.From > f.windows[i-1].To+longestGap) {
			sum, span = 0, 0
		}
		if !usable {
			continue
		}
		sum, span = sum+f.residuals[i]/f.Gain, span+w.To-w.From
		if span >= min(longestSpan, moving/(2*enough), epochs[w.Epoch]/4) {
			// The fitted bias has taken up a share of the walk.
			squares, time, spans = squares+sum*sum, time+span*(1-span/epochs[w.Epoch]), spans+1
			sum, span = 0, 0
		}
	}
	if spans < enough || !(time > 0) {
		return 0, false
	}
	// Where the other measure's noise hides the walk, this is as much as could be hidden.
	return math.Sqrt(max(squares-2*noise*noise*spans, squares*math.Sqrt(2/spans)) / time), true
}
