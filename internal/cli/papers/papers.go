// Package papers redraws the results of the papers that the models come from.
// It computes them through the public packages alone, from ordinary robot files.
package papers

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/internal/text"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
	"omnidrive/pkg/sizing"
)

//go:embed systems/*.yaml
var systems embed.FS

// A Picture is one figure, and what it shows.
type Picture struct {
	Name          string // of its file, without the extension
	Finding       string // one sentence, with the numbers as computed
	Width, Height int    // pixels
	Figure        figure.Figure
}

// Pictures computes every result.
func Pictures() (all []Picture, err error) {
	for _, compute := range []func() ([]Picture, error){
		zeidis, wheelPair, hendzel, threeOmniWheels, caster, manyWheels, controllability, sixLegs,
	} {
		some, err := compute()
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	return all, nil
}

// WriteSystems writes the files of the papers' robots and platform into a
// folder, so that the other commands can be tried on them. It leaves alone a
// file that is there already, which may have been edited.
func WriteSystems(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	entries, err := systems.ReadDir("systems")
	for _, entry := range entries {
		data, err := systems.ReadFile("systems/" + entry.Name())
		if err == nil {
			err = text.WriteFile(filepath.Join(dir, entry.Name()), data, false)
		}
		if err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return err
}

// robot loads one of the systems, with changes.
func robot(name string, changes ...func(*model.Spec)) (*model.Robot, error) {
	data, err := systems.ReadFile("systems/" + name + ".yaml")
	if err != nil {
		return nil, err
	}
	r, _, err := robotfile.Parse(name, data)
	if err != nil {
		return nil, err
	}
	spec := r.Spec()
	for _, change := range changes {
		change(&spec)
	}
	return model.New(spec)
}

// A run is a simulation that is yet to be made.
type run struct {
	robot   *model.Robot
	variant model.Variant
	start   model.State
	torques sizing.Schedule
}

// trace simulates the run, with a row for each time.
func (r run) trace(times []float64) (*chart.Trace, error) {
	sim, err := r.robot.NewSimulation(r.variant, r.start)
	if err != nil {
		return nil, err
	}
	playback, err := r.torques.Play(sim)
	if err != nil {
		return nil, err
	}
	trace := &chart.Trace{Names: chart.StateColumns(r.robot)}
	for _, t := range times {
		state, err := playback.Advance(t)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.robot.Name(), err)
		}
		trace.Add(chart.StateRow(t, state)...)
	}
	return trace, nil
}

// sampleTimes returns the times from 0 to a duration (s), at a rate (Hz).
func sampleTimes(duration, rate int) []float64 {
	times := make([]float64, duration*rate+1)
	for i := range times {
		times[i] = float64(i) / float64(rate)
	}
	return times
}

// follow returns the torques along a path, which it samples at the given times.
func follow(r *model.Robot, m model.Variant, times []float64, at func(t float64) model.Pose) (*sizing.Plan, error) {
	path := sizing.Path{Times: times}
	for _, t := range times {
		path.Poses = append(path.Poses, at(t))
	}
	return sizing.Follow(r, m, path)
}

// maxDistance returns the greatest distance (m) between two traces at the same times.
func maxDistance(a, b *chart.Trace) (distance float64) {
	others := b.Poses()
	for i, p := range a.Poses() {
		offset := p.From(others[i])
		distance = max(distance, math.Hypot(offset.X, offset.Y))
	}
	return distance
}

// comparePaths draws the paths of the exact and the Lagrange model.
func comparePaths(title string, exact, lagrange *chart.Trace) *figure.Panel {
	p := figure.NewFloor(title)
	p.Path("exact", exact.Poses(), figure.Style{Colour: figure.Blue, Width: 1.6})
	p.Path("Lagrange model", lagrange.Poses(), figure.Style{Colour: figure.Red, Width: 1.6, Dashed: true})
	return p
}
