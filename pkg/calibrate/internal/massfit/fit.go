package massfit

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"omnidrive/internal/numeric"
	"omnidrive/pkg/model"
)

// widths (s) are those of the bumps to try. A wide one averages more noise away, and more of the motion too.
var widths = [...]float64{0.8, 1.6, 3.2}

const (
	// usualDelay and longestDelay bound how far the torques' times may be off, s.
	usualDelay, longestDelay = 0.05, 0.25
	// vague is how many times its natural size an unknown may be from the value given.
	vague = 10
	// A fit needs this many equations for each unknown, and samples in each bump.
	leastEquations, leastSamples = 3, 8
	// Each wheel gets its own friction if that leaves this share of the scatter, or less.
	ownFriction = 0.6
)

// The reasons for which there is no fit.
var (
	ErrTooLittle = errors.New("too little motion with known torques")
	ErrNoTorque  = errors.New("every torque is zero or blank")
	ErrExtreme   = errors.New("the numbers are too extreme to fit")
)

// A Fit is the unknowns that best explain some drives.
type Fit struct {
	Values []float64 // by their places
	// Groups is 1 if all wheels share their friction, and otherwise the number of those with a motor.
	Groups  int
	Members []Member // of each of model.Robot.AllWheels
	// Scrub is the place of the factor on the first guess's model.Robot.Scrub, or 0 if it never has any.
	Scrub int
	// Size is the RMS distance of the wheels from their centre, m.
	Size float64
	// Unexplained is the share of the RMS torque that the fit does not account for.
	Unexplained float64
	Trace       []Torques

	ranges     []float64
	covariance [2]*mat.SymDense // in units of the ranges
	scatter    float64
	width      float64
}

// Torques are each wheel's (N m), averaged over one bump: as logged, as the
// first guess would need, and as the fit needs. What the fit does not use is left
// out of all three: wheels that work against each other, or that rest.
type Torques struct {
	Time                  float64 // s, with the usable parts of the drives end to end
	Logged, Given, Fitted []float64
}

// trace turns the equations back into the wheels' torques.
func (p *problem) trace(equations []equation, r *regression) []Torques {
	var trace []Torques
	n := p.robot.NumWheels()
	for k, e := range equations {
		if k == 0 || e.time != equations[k-1].time {
			trace = append(trace, Torques{e.time, make([]float64, n), make([]float64, n), make([]float64, n)})
		}
		t := &trace[len(trace)-1]
		for i, share := range e.shares {
			t.Logged[i] += share * e.torque
			t.Given[i] += share * (e.torque - r.target[k])
			t.Fitted[i] += share * (e.torque - r.residuals[k])
		}
	}
	return trace
}

// Error returns the standard error of Σ gradient[place] Values[place].
func (f *Fit) Error(gradient map[int]float64) float64 {
	g := mat.NewVecDense(len(f.Values), nil)
	for place, slope := range gradient {
		g.SetVec(place, slope*f.ranges[place])
	}
	return math.Sqrt(max(0, mat.Inner(g, f.covariance[0], g), mat.Inner(g, f.covariance[1], g)))
}

// uncertainty sums up how badly the body is known. Each of its unknowns adds at most a tenth of its natural size.
func (f *Fit) uncertainty() (sum float64) {
	for place := range Delay {
		sum += min(0.1, vague*f.Error(map[int]float64{place: 1})/f.ranges[place])
	}
	return sum
}

// A problem is a robot, whose body is the first guess, and its drives.
type problem struct {
	robot     *model.Robot
	wheels    []model.Wheel // all of them
	backEMF   bool
	stretches []stretch
	size      float64
}

// Solve fits the robot's body and its wheels' friction. The rest of the robot is
// taken as known. It must have a body, which is the first guess. With backEMF, the
// motors' viscous friction includes that, so no other wheel shares it.
func Solve(robot *model.Robot, drives []Drive, backEMF bool) (*Fit, error) {
	if !slices.ContainsFunc(drives, Drive.hasTorques) {
		return nil, ErrNoTorque
	}
	p := problem{robot: robot, wheels: robot.AllWheels(), backEMF: backEMF, size: size(robot)}
	for _, d := range drives {
		for _, s := range split(d) {
			s.prepare(robot)
			p.stretches = append(p.stretches, s)
		}
	}
	var best *Fit
	err := ErrTooLittle
	for _, width := range widths {
		fit, fault := p.fitWidth(width)
		switch {
		case fault != nil && !errors.Is(fault, ErrTooLittle):
			err = fault
		case fault == nil && (best == nil || fit.uncertainty() < best.uncertainty()):
			best, fit.width = fit, width
		}
	}
	if best == nil {
		return nil, err
	}
	p.addSamplingError(best)
	return best, nil
}

func (d Drive) hasTorques() bool {
	return slices.ContainsFunc(d.Torques, func(row []float64) bool { return numeric.Summable(row...) })
}

// addSamplingError widens a fit's errors by how far it moves when every other
// sample is dropped, from the problem itself. When in a step a wheel started or
// stopped is unknown, and that errs alike each time, so no scatter shows it.
func (p *problem) addSamplingError(f *Fit) {
	for i := range p.stretches {
		p.stretches[i] = p.stretches[i].halved()
		p.stretches[i].prepare(p.robot)
	}
	delay := boundDelay(f.Values[Delay])
	coarse, err := p.regress(p.equations(f.width, delay, leastSamples/2), delay, f.Groups)
	if err != nil {
		return
	}
	shift := mat.NewVecDense(len(f.Values), nil)
	for place, size := range f.ranges {
		if coarse.Error(map[int]float64{place: 1}) < size/vague {
			shift.SetVec(place, (coarse.Values[place]-f.Values[place])/size)
		}
	}
	for _, c := range f.covariance {
		c.SymRankOne(c, 1, shift)
	}
}

func boundDelay(delay float64) float64 { return max(-longestDelay, min(longestDelay, delay)) }

// equations returns those of each stretch that has enough samples for a bump of the given width.
func (p *problem) equations(width, delay, samples float64) []equation {
	b := builder{robot: p.robot, width: width, delay: delay}
	for i := range p.stretches {
		if s := &p.stretches[i]; width*float64(len(s.Times)) >= samples*(s.Times[len(s.Times)-1]-s.Times[0]) {
			b.add(s)
		}
	}
	return b.equations
}

func size(r *model.Robot) float64 {
	var x, y, squares float64
	wheels := r.AllWheels()
	n := float64(len(wheels))
	for _, w := range wheels {
		x, y, squares = x+w.X/n, y+w.Y/n, squares+(w.X*w.X+w.Y*w.Y)/n
	}
	return max(math.Sqrt(max(0, squares-x*x-y*y)), r.Wheel(0).Radius)
}

// fitWidth fits with bumps of one width. The delay enters as its first-order
// effect, so the equations are made again until it has settled.
func (p *problem) fitWidth(width float64) (fit *Fit, err error) {
	const rounds, settled = 4, 5e-4
	var equations []equation
	assumed := 0.0
	for round := range rounds {
		if round > 0 {
			assumed = boundDelay(fit.Values[Delay])
		}
		equations = p.equations(width, assumed, leastSamples)
		if fit, err = p.regress(equations, assumed, 1); err != nil {
			return nil, err
		}
		if math.Abs(fit.Values[Delay]-assumed) < settled {
			break
		}
	}
	if p.robot.NumSteering() > 0 || p.scrubs() && p.robot.NumWheels() > 2 {
		return fit, nil // no motion tells these wheels apart
	}
	if own, err := p.regress(equations, assumed, p.robot.NumWheels()); err == nil && own.scatter < ownFriction*fit.scatter && own.uncertainty() < fit.uncertainty() {
		return own, nil
	}
	return fit, nil
}

// prior returns the unknowns as the robot has them, and how far from that each may plausibly be.
func (p *problem) prior(groups int) (given, ranges []float64) {
	r := p.robot
	body, _ := r.Body()
	unknowns, mass := bodyUnknowns(body), vague*r.Mass()
	given = append(unknowns[:], 0, 0)
	drag := 0.02 * mass * model.Gravity / float64(len(p.wheels)) // N
	ranges = []float64{
		Mass: mass, MomentX: mass * p.size, MomentY: mass * p.size, Inertia: mass * p.size * p.size,
		Delay: usualDelay, RollerDrag: drag,
	}
	for i := range groups {
		w := r.Wheel(i)
		given = append(given, r.RollingResistance(i), w.ViscousFriction)
		ranges = append(ranges, drag*w.Radius, drag*w.Radius*w.Radius) // the same torque at 1 m/s
	}
	if p.scrubs() {
		given, ranges = append(given, 1), append(ranges, vague)
	}
	return given, ranges
}

// scrubs reports whether tyres can have to slide: in a skid-steered turn, or where steered wheels share no turning centre.
func (p *problem) scrubs() bool {
	return p.robot.Scrub() != model.Wrench{} || p.robot.NumSteering() > 1
}

// regress solves the equations, which were made with an assumed delay.
func (p *problem) regress(equations []equation, assumed float64, groups int) (*Fit, error) {
	given, ranges := p.prior(groups)
	n := len(equations)
	if n < leastEquations*len(given) {
		return nil, ErrTooLittle
	}
	r := regression{rows: mat.NewDense(n, len(given), nil), noise: mat.NewDense(n, len(given), nil)}
	torques, members, scrub := make([]float64, n), p.members(groups), 0
	if p.scrubs() {
		scrub = len(given) - 1
	}
	for k, e := range equations {
		row, noise := r.rows.RawRowView(k), r.noise.RawRowView(k)
		copy(row, e.body[:])
		copy(noise, e.noise[:])
		row[Delay], row[RollerDrag] = e.slope, e.drag
		if scrub > 0 {
			row[scrub] = e.scrub
		}
		friction := p.addFriction(row, &e, members)
		friction += floats.Dot(row[firstFriction:], given[firstFriction:])
		torques[k] = e.torque
		r.target, r.blocks = append(r.target, e.torque-e.known-friction+e.slope*assumed), append(r.blocks, e.block)
		floats.Mul(row, ranges)
		floats.Mul(noise, ranges)
	}
	total := floats.Norm(torques, 2)
	if total == 0 {
		return nil, ErrNoTorque
	}
	r.least = 1e-4 * total / math.Sqrt(float64(n)) // the sums over samples are no better
	if !r.solve() {
		return nil, ErrExtreme
	}
	f := &Fit{Values: slices.Clone(given), Groups: groups, Members: members, Scrub: scrub, Size: p.size, ranges: ranges, scatter: r.scatter}
	for place := range f.Values {
		f.Values[place] += r.x.AtVec(place) * ranges[place]
	}
	f.covariance = r.errors(floats.DivTo(make([]float64, len(given)), f.Values, ranges))
	f.Unexplained, f.Trace = floats.Norm(r.residuals, 2)/total, p.trace(equations, &r)
	return f, nil
}
