package papers

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

// hendzelLine is the path of Hendzel and Rykała (2017), with the body also
// turned by some radians for each metre. They do not give the four numbers of
// their speed profile (eq. 4.1), so those are ours.
func hendzelLine(turn float64) func(t float64) model.Pose {
	const speed, steepness, rise, fall = 0.5, 5, 3, 9
	travel := func(t float64) float64 {
		return speed / steepness * (math.Log1p(math.Exp(steepness*(t-rise))) - math.Log1p(math.Exp(steepness*(t-fall))))
	}
	return func(t float64) model.Pose {
		s := travel(t) - travel(0)
		return model.Pose{X: s * math.Cos(math.Pi/6), Y: s * math.Sin(math.Pi/6), Yaw: -math.Pi/4 + turn*s}
	}
}

// A roundTrip is a path turned into torques, and the motion that those cause.
type roundTrip struct {
	plan               *sizing.Plan
	planned, simulated *chart.Trace
}

func newRoundTrip(r *model.Robot, turn float64, inverse, forward model.Variant) (trip roundTrip, err error) {
	times := sampleTimes(12, 100)
	if trip.plan, err = follow(r, inverse, times, hendzelLine(turn)); err != nil {
		return trip, err
	}
	trip.planned = chart.PlanTrace(r, trip.plan)
	trip.simulated, err = run{r, forward, trip.plan.Samples[0].State, trip.plan.Schedule()}.trace(times)
	return trip, err
}

// hendzel draws their figures 7 to 17, by their model, and what that does once the body turns.
func hendzel() ([]Picture, error) {
	r, err := robot("hendzel")
	if err != nil {
		return nil, err
	}
	theirs, err := newRoundTrip(r, 0, model.Lagrange, model.Lagrange)
	if err != nil {
		return nil, err
	}
	var turning [2]roundTrip
	for i, m := range []model.Variant{model.Exact, model.Lagrange} {
		if turning[i], err = newRoundTrip(r, 1, m, model.Exact); err != nil {
			return nil, err
		}
	}
	planned, simulated := inWorld(theirs.planned), inWorld(theirs.simulated)
	pose := func(title string, t *chart.Trace) *figure.Panel { return t.Against(title, "m, rad", "x", "y", "yaw") }
	velocity := func(title string, t *chart.Trace) *figure.Panel {
		return t.Against(title, "m/s, rad/s", "x'", "y'", "yaw'")
	}
	errors, duty := difference(simulated, planned), sizing.Summarise(r, theirs.plan)
	replayed := turning[0].simulated.Floor("The same line, turning by 1 rad a metre: torques replayed on the exact model", r, 5)
	replayed.Path("exact torques", turning[0].simulated.Poses(), figure.Style{Colour: figure.Blue, Width: 1.6})
	replayed.Path("torques of the Lagrange model", turning[1].simulated.Poses(), figure.Style{Colour: figure.Red, Width: 1.6, Dashed: true})
	return []Picture{{
		"hendzel-7-10", fmt.Sprintf("the planned line is %.3f m long", math.Hypot(floats.Max(planned.Values("x")), floats.Max(planned.Values("y")))),
		1100, 800, figure.Column{
			figure.Row{frictionLaws(), theirs.planned.Floor("8: the path", r, 7)},
			figure.Row{pose("9: planned pose", planned), velocity("10: planned velocity", planned)},
		},
	}, {
		"hendzel-11-13", fmt.Sprintf("the two pairs of wheels need at most %.4f and %.4f N m", duty[0].PeakTorque, duty[1].PeakTorque),
		1400, 440, figure.Row{
			theirs.planned.Against("11: wheel rates", "rad/s", "rate_*"),
			wheelAccelerations(r, theirs.plan).Against("12: wheel accelerations", "rad/s²", r.WheelNames()...),
			theirs.planned.Against("13: torques", "N m", "torque_*"),
		},
	}, {
		"hendzel-14-17", fmt.Sprintf("replayed open loop, the torques keep within %.0e m of the plan (the paper: 1e-05 m)", maxDistance(simulated, planned)),
		1100, 800, figure.Column{
			figure.Row{pose("14: simulated pose", simulated), velocity("15: simulated velocity", simulated)},
			figure.Row{pose("16: error of the pose", errors), velocity("17: error of the velocity", errors)},
		},
	}, {
		"hendzel-turning", fmt.Sprintf("with the body turning, the paper's torques miss by %.2f m, and exact torques by %.0e m",
			maxDistance(turning[1].simulated, turning[1].planned), maxDistance(turning[0].simulated, turning[0].planned)),
		900, 460, replayed,
	}}, nil
}

func frictionLaws() *figure.Panel {
	p, rates := figure.NewPanel("7: the sign of rolling friction", "wheel rate (rad/s)", ""), floats.Span(make([]float64, 401), -1, 1)
	for i, law := range []model.FrictionLaw{model.Coulomb, model.Sigmoid} {
		signs := make([]float64, len(rates))
		for k, rate := range rates {
			signs[k] = law.Sign(rate)
		}
		p.Line([]string{"coulomb", "sigmoid"}[i], rates, signs, figure.Style{Colour: figure.Colour(i)})
	}
	return p
}

// inWorld returns the pose and its derivative, which is how the paper shows a motion.
func inWorld(t *chart.Trace) *chart.Trace {
	out := &chart.Trace{Names: []string{"t", "x", "y", "yaw", "x'", "y'", "yaw'"}}
	times, vx, vy, wz := t.Values("t"), t.Values("vx"), t.Values("vy"), t.Values("wz")
	for i, p := range t.Poses() {
		v := model.Twist{X: vx[i], Y: vy[i]}.At(model.Pose{Yaw: -p.Yaw})
		out.Add(times[i], p.X, p.Y, p.Yaw, v.X, v.Y, wz[i])
	}
	return out
}

// difference returns a less b, which has the same times and columns.
func difference(a, b *chart.Trace) *chart.Trace {
	columns := [][]float64{a.Column(0)}
	for k := 1; k < len(a.Names); k++ {
		columns = append(columns, floats.SubTo(make([]float64, len(columns[0])), a.Column(k), b.Column(k)))
	}
	out, row := &chart.Trace{Names: a.Names}, make([]float64, len(columns))
	for i := range columns[0] {
		for k := range row {
			row[k] = columns[k][i]
		}
		out.Add(row...)
	}
	return out
}

func wheelAccelerations(r *model.Robot, plan *sizing.Plan) *chart.Trace {
	out, row := &chart.Trace{Names: append([]string{"t"}, r.WheelNames()...)}, make([]float64, 1+r.NumWheels())
	for _, s := range plan.Samples {
		row[0] = s.Time
		r.WheelRates(row[1:], s.Accel)
		out.Add(row...)
	}
	return out
}
