package chart

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/calibrate"
)

// Calibration draws the paths of the best, the middle and the worst trial, and
// below them every trial's error before and after.
func Calibration(r *calibrate.Result) figure.Figure {
	before, after := figure.Style{Colour: figure.Orange}, figure.Style{Colour: figure.Blue}
	ranked := slices.SortedFunc(slices.Values(r.Trials), func(a, b calibrate.Trial) int { return cmp.Compare(a.After, b.After) })
	var paths figure.Row
	for _, rank := range slices.Compact([]int{0, len(ranked) / 2, len(ranked) - 1}) {
		t := ranked[rank]
		floor := figure.NewFloor(fmt.Sprintf("%.40s (%d of %d)", filepath.Base(t.Name), rank+1, len(ranked)))
		floor.Path(fmt.Sprintf("before, %.3f m", t.Before), t.PathBefore, before)
		floor.Path("ground truth", t.Truth, figure.Style{Colour: figure.Black, Dashed: true})
		floor.Path(fmt.Sprintf("after, %.3f m", t.After), t.PathAfter, after)
		paths = append(paths, floor)
	}

	title := "Worst position error of each run, left out of its fit"
	if !r.LeftOut {
		title = "Worst position error, on the run that was fitted"
	}
	errors := figure.NewPanel(title, "run, in the order given", "error (m)")
	var index, was, is []float64
	for i, t := range r.Trials {
		x := float64(i + 1)
		index, was, is = append(index, x), append(was, t.Before), append(is, t.After)
		errors.Line("", []float64{x, x}, []float64{t.Before, t.After}, figure.Style{Colour: figure.Grey})
	}
	before.Width, after.Width = 4, 4
	errors.Dots(fmt.Sprintf("before, mean %.3f m", r.Before), index, was, before)
	errors.Dots(fmt.Sprintf("after, mean %.3f m", r.After), index, is, after)
	errors.X.Min, errors.X.Max, errors.Y.Min = 0.5, float64(len(index))+0.5, 0
	return figure.Column{paths, errors}
}
