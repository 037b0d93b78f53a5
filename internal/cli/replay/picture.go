package replay

import (
	"math"

	"omnidrive/internal/numeric"
	"omnidrive/internal/plot/figure"
)

const (
	ellipses = 12
	// Ground truth with fewer poses than this share of the samples is drawn as dots.
	sparse = 0.05
)

// Figure draws both paths with the 95 % ellipses, and the errors over time
// beside what the covariance expects. The replay must have had Options.Picture.
func (r *Result) Figure(title string) figure.Figure {
	position := figure.NewPanel("Position", "time (s)", "error (m)")
	heading := figure.NewPanel("Heading", "time (s)", "error (°)")
	floor := figure.NewFloor(title)

	t, x, y := r.path.Column(sketchT), r.path.Column(sketchX), r.path.Column(sketchY)
	xx, xy, yy, yawYaw := r.path.Column(sketchXX), r.path.Column(sketchXY), r.path.Column(sketchYY), r.path.Column(sketchYawYaw)
	shade := figure.Style{Colour: figure.Faded(figure.Blue, 0.5), Width: 0.6, Fill: figure.Faded(figure.Blue, 0.08)}
	name := "95 % ellipse"
	for _, i := range evenlyAlong(x, y) {
		floor.Ellipse(name, x[i], y[i], xx[i], xy[i], yy[i], shade)
		name = ""
	}

	reach, above, below := make([]float64, len(t)), make([]float64, len(t)), make([]float64, len(t))
	for i := range t {
		widest := (xx[i]+yy[i])/2 + math.Hypot((xx[i]-yy[i])/2, xy[i])
		reach[i], above[i] = math.Sqrt(numeric.ChiSquare95*widest), 1.96*math.Sqrt(yawYaw[i])*degrees
		below[i] = -above[i]
	}
	bound := figure.Style{Colour: figure.Blue, Dashed: true}
	position.Line("the ellipse's long half-axis", t, reach, bound)
	heading.Line("95 % bound", t, above, bound)
	heading.Line("", t, below, bound)

	if r.Compared > 0 {
		draw, style := (*figure.Panel).Line, figure.Style{Colour: figure.Black}
		if float64(r.Compared) < sparse*float64(r.Samples) {
			draw, style.Width = (*figure.Panel).Dots, 2.5
		}
		at, turned := r.against.Column(sketchT), r.against.Column(sketchHeadingError)
		for i := range turned {
			turned[i] *= degrees
		}
		draw(floor, "ground truth", r.against.Column(sketchX), r.against.Column(sketchY), style)
		style.Colour = figure.Red
		draw(position, "against ground truth", at, r.against.Column(sketchError), style)
		if r.headings < r.Compared {
			draw, style.Width = (*figure.Panel).Dots, 2.5
		}
		if r.headings > 0 {
			draw(heading, "against ground truth", at, turned, style)
		}
	}
	floor.Line("odometry", x, y, figure.Style{Colour: figure.Blue})
	floor.Dots("start", x[:1], y[:1], figure.Style{Colour: figure.Green, Width: 4})
	return figure.Row{floor, figure.Column{position, heading}}
}

// evenlyAlong picks points at equal distances along a path, ending with its last.
func evenlyAlong(x, y []float64) []int {
	along := make([]float64, len(x))
	for i := 1; i < len(x); i++ {
		along[i] = along[i-1] + math.Hypot(x[i]-x[i-1], y[i]-y[i-1])
	}
	last := len(x) - 1
	var picked []int
	for i := 1; i < last && len(picked) < ellipses-1; i++ {
		if along[i] > along[last]*float64(len(picked)+1)/ellipses {
			picked = append(picked, i)
		}
	}
	return append(picked, last)
}
