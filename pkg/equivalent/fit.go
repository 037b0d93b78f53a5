package equivalent

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"omnidrive/pkg/model"
)

const (
	distance = 10.0 // m, over which drift on a straight line is judged
	// turnArm (m) is how far an error of heading is carried in a turn. It is less than on a
	// straight line, since the path comes round again.
	turnArm = 1.0
)

// Fit returns the drive that r is, with the sizes whose odometry comes nearest to
// [model.Robot.Actual]. That is least squares over steady motions in every direction, up to
// the calibration's top speed and yaw rate. Straight lines count most, by the drift in
// 10 m. The error for a robot that is none of the drives says why.
func Fit(r *model.Robot) (*Geometry, error) {
	g, err := recognise(r)
	if err != nil {
		return nil, err
	}
	return g, g.fit(r)
}

// FitExternal is [Fit] for an external base that is a differential drive, and whose odometry
// assumes a known track (m). That tells its sides apart. The nominal radii are 1, so the
// fitted ones are factors.
func FitExternal(r *model.Robot, track float64) (*Geometry, error) {
	if base, ok := r.External(); !ok || base.Holonomic {
		return nil, errors.New("only an external base that is not holonomic takes a track")
	}
	if !(track > 0) || math.IsInf(track, 0) {
		return nil, fmt.Errorf("the track is %g; give it in metres, such as 0.3", track)
	}
	g := &Geometry{Kind: Differential, Wheels: make([]Joint, 2), Nominal: Sizes{LeftRadius: 1, RightRadius: 1, Track: track}}
	err := g.fit(r)
	g.Wheels = nil // they are not the robot's
	return g, err
}

// fit takes Gauss-Newton steps from the nominal sizes.
func (g *Geometry) fit(r *model.Robot) error {
	const maxSteps, maxStep, settled = 100, 0.3, 1e-8
	motions := g.motions(r)
	residuals := func(dst, p []float64) {
		sizes := g.adjusted(p)
		for i := range motions {
			m := &motions[i]
			e := g.twist(sizes, m).Sub(m.actual).Scale(1 / m.speed)
			arm := distance / 2
			if m.turns {
				arm = turnArm
			}
			dst[3*i], dst[3*i+1], dst[3*i+2] = e.X, e.Y, e.Yaw*arm
		}
	}
	p, e := make([]float64, parameters[g.Kind]), make([]float64, 3*len(motions))
	for i := 0; i < maxSteps && len(e) > len(p); i++ {
		jacobian, step := mat.NewDense(len(e), len(p), nil), &mat.VecDense{}
		fd.Jacobian(jacobian, residuals, p, &fd.JacobianSettings{Formula: fd.Central})
		if residuals(e, p); step.SolveVec(jacobian, mat.NewVecDense(len(e), e)) != nil {
			break
		}
		size := step.Norm(math.Inf(1))
		floats.AddScaled(p, -min(1, maxStep/size), step.RawVector().Data)
		if size < settled {
			g.Fitted = *g.adjusted(p)
			g.NominalErrors, g.FittedErrors = g.errors(&g.Nominal, motions), g.errors(&g.Fitted, motions)
			return nil
		}
	}
	return errors.New("no radii and sizes move as its calibration says; remove robot.calibration and calibrate again")
}

func (g *Geometry) errors(s *Sizes, motions []motion) (worst Errors) {
	for i := range motions {
		m := &motions[i]
		reckoned := g.twist(s, m)
		time := distance / math.Hypot(m.actual.X, m.actual.Y)
		switch {
		case m.turns && (m.ahead || m.sideways):
			worst.Circle = max(worst.Circle, headingError(reckoned, m.actual))
		case m.turns:
			worst.Spin = max(worst.Spin, headingError(reckoned, m.actual))
		case m.sideways:
			worst.Sideways = max(worst.Sideways, drift(reckoned.Scale(time), m.actual.Scale(time)))
		default:
			worst.Ahead = max(worst.Ahead, drift(reckoned.Scale(time), m.actual.Scale(time)))
		}
	}
	return worst
}

// headingError is that of odometry after one full turn.
func headingError(reckoned, actual model.Twist) float64 {
	return 2 * math.Pi * math.Abs(reckoned.Yaw/actual.Yaw-1)
}

// drift returns how far apart two arcs from one pose end.
func drift(a, b model.Twist) float64 {
	gap := model.Pose{}.Advance(a).From(model.Pose{}.Advance(b))
	return math.Hypot(gap.X, gap.Y)
}
