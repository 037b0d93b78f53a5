package papers

import (
	"fmt"
	"math"
	"strings"

	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

func figureEight(t float64) model.Pose {
	return model.Pose{X: math.Sin(t / 2), Y: math.Sin(t) / 2, Yaw: 1.2 * math.Sin(t/2+0.3)}
}

// manyWheels shows the inverse dynamics of the notes on N omni wheels and the roller cart.
func manyWheels() ([]Picture, error) {
	var rows figure.Column
	var peaks []any
	for _, c := range [][2]string{{"omni6", "Six omni wheels"}, {"roller4", "The roller cart"}} {
		r, err := robot(c[0])
		if err != nil {
			return nil, err
		}
		plan, err := follow(r, model.Exact, sampleTimes(12, 100), figureEight)
		if err != nil {
			return nil, err
		}
		trace, peak := chart.PlanTrace(r, plan), 0.0
		for _, duty := range sizing.Summarise(r, plan) {
			peak = max(peak, duty.PeakTorque)
		}
		rows = append(rows, figure.Row{
			trace.Floor(c[1]+" on a figure of eight", r, 9), trace.Against("Wheel rates", "rad/s", "rate_*"), trace.Against("Torques", "N m", "torque_*"),
		})
		peaks = append(peaks, peak)
	}
	finding := fmt.Sprintf("a figure of eight takes up to %.3f N m of six omni wheels, or %.3f N m of four roller wheels", peaks...)
	return []Picture{{"omni-n", finding, 1400, 760, rows}}, nil
}

// controllability shows a layout of each kind, among them the two that the notes' criterion gets wrong.
func controllability() ([]Picture, error) {
	var panels figure.Row
	var captions []string
	for _, c := range []struct {
		name   string
		change func(i int, w *model.Wheel)
	}{
		{"Standard", func(int, *model.Wheel) {}},
		{"Contacts in line", func(i int, w *model.Wheel) { w.X, w.Y = 0.14*(float64(i)-1.5), 0 }},
		{"Left and right swapped", func(_ int, w *model.Wheel) { w.RollerAngle = -w.RollerAngle }},
		{"All of one hand", func(_ int, w *model.Wheel) { w.RollerAngle = math.Pi / 4 }},
	} {
		r, err := robot("zeidis", func(s *model.Spec) {
			s.Body = nil
			for i := range s.Wheels {
				c.change(i, &s.Wheels[i])
			}
		})
		if err != nil {
			return nil, err
		}
		caption := fmt.Sprintf("%s: %s", c.name, r.Controllability().Reason)
		panels, captions = append(panels, chart.Layout(caption, r, false)), append(captions, strings.ToLower(caption))
	}
	return []Picture{{"controllability", strings.Join(captions, "; "), 960, 860, figure.Column{panels[:2], panels[2:]}}}, nil
}
