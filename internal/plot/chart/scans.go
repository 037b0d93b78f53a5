package chart

import (
	"fmt"
	"image/color"

	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
)

// Scans draws a laser's returns where odometry alone puts them, before and after a calibration.
// The better the odometry is, the thinner are the walls.
func Scans(r *calibrate.ScanResult) figure.Figure {
	floor := func(when string, worst float64, returns []model.Pose, colour color.NRGBA) *figure.Panel {
		x, y := make([]float64, len(returns)), make([]float64, len(returns))
		for i, p := range returns {
			x[i], y[i] = p.X, p.Y
		}
		panel := figure.NewFloor(fmt.Sprintf("Scans placed by the wheels alone, %s: error %.3f m", when, worst))
		panel.Dots("", x, y, figure.Style{Colour: colour, Width: 0.6})
		return panel
	}
	return figure.Row{floor("before", r.Before, r.ScansBefore, figure.Orange), floor("after", r.After, r.ScansAfter, figure.Blue)}
}
