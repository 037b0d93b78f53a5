package papers

import (
	"fmt"

	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

// zeidis draws figures 4 to 7 of Zeidis and Zimmermann (2019).
func zeidis() ([]Picture, error) {
	r, err := robot("zeidis")
	if err != nil {
		return nil, err
	}
	arbitrary := sizing.Constant(0.05, 0.25, -0.05, 0.20) // eq. 102
	var traces []*chart.Trace
	for _, c := range []run{
		{variant: model.Exact, torques: arbitrary},
		{variant: model.Lagrange, torques: arbitrary},
		{variant: model.Exact, torques: sizing.Constant(0.02, 0.11, 0.04, -0.05)},  // eq. 103
		{variant: model.Exact, torques: sizing.Constant(0.07, -0.03, 0.03, -0.07)}, // eq. 104
	} {
		c.robot = r
		trace, err := c.trace(sampleTimes(3, 400))
		if err != nil {
			return nil, err
		}
		traces = append(traces, trace)
	}
	exact, lagrange, slide, spin := traces[0], traces[1], traces[2], traces[3]
	rates := func(title string, t *chart.Trace) *figure.Panel {
		return t.Against(title+": wheel rates", "rad/s", "rate_*")
	}
	last := func(t *chart.Trace) model.Pose { return t.Poses()[len(t.Poses())-1] }
	return []Picture{{
		"spiral-and-circle", fmt.Sprintf("under constant torques the Lagrange model is up to %.3f m from the robot within 3 s", maxDistance(exact, lagrange)),
		640, 560, comparePaths("Four Mecanum wheels under constant torques, 3 s from rest", exact, lagrange),
	}, {
		"zeidis-4", fmt.Sprintf("the exact model spirals inwards, to (%.4f, %.4f) m at 3 s", last(exact).X, last(exact).Y),
		1100, 800, figure.Column{
			figure.Row{exact.Floor("4a: path, exact model", r, 0), exact.Against("4b: position", "m", "x", "y")},
			figure.Row{exact.Against("4c: heading", "rad", "yaw"), rates("4d", exact)},
		},
	}, {
		"zeidis-5", fmt.Sprintf("the Lagrange model runs round a circle, to (%.4f, %.4f) m at 3 s", last(lagrange).X, last(lagrange).Y),
		1400, 440, figure.Row{lagrange.Floor("5a: path, Lagrange model", r, 0), lagrange.Against("5b: position", "m", "x", "y"), rates("5c", lagrange)},
	}, {
		"zeidis-6-7", fmt.Sprintf("a pure translation reaches (%.3f, %.3f) m, and a pure rotation %.2f rad", last(slide).X, last(slide).Y, last(spin).Yaw),
		1100, 800, figure.Column{
			figure.Row{slide.Floor("6a: path in a pure translation", r, 4), rates("6b", slide)},
			figure.Row{spin.Against("7a: heading in a pure rotation", "rad", "yaw"), rates("7b", spin)},
		},
	}}, nil
}

// wheelPair shows their section 5, and where it stops being true.
func wheelPair() ([]Picture, error) {
	var panels figure.Row
	var gaps []any
	for _, ahead := range []float64{0, 0.05} {
		r, err := robot("wheel_pair", func(s *model.Spec) { s.Body.X = ahead })
		if err != nil {
			return nil, err
		}
		var traces [2]*chart.Trace
		for i, m := range []model.Variant{model.Exact, model.Lagrange} {
			if traces[i], err = (run{robot: r, variant: m, torques: sizing.Constant(0.02, 0.03)}).trace(sampleTimes(3, 100)); err != nil {
				return nil, err
			}
		}
		panels = append(panels, comparePaths(fmt.Sprintf("Wheel pair, centre of mass %g cm ahead of the axle", 100*ahead), traces[0], traces[1]))
		gaps = append(gaps, maxDistance(traces[0], traces[1]))
	}
	finding := fmt.Sprintf("the Lagrange model is %.3f m out with the centre of mass on the axle, and %.3f m with it 5 cm ahead", gaps...)
	return []Picture{{"wheel-pair", finding, 1100, 500, panels}}, nil
}
