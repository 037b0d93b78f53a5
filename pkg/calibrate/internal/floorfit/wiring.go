package floorfit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"omnidrive/pkg/model"
)

// Misfits, as mean squares of shares of the travel.
const (
	sound    = 0.01 // no fault could hide in this
	hopeless = 0.25
)

// A wiring says, for each wheel's place, which column of the log is that wheel.
type wiring []wire

type wire struct {
	column int
	sign   float64
}

// A Survey is how far a robot's file is from its logs, before any fit.
type Survey struct {
	Scale  float64 // of the ground truth to the wheels; 1 unless far from it
	Turned float64 // how much further the ground truth's frame is turned than the marker, rad; 0 unless far
}

// Inspect returns an error that names the cause if no calibration should be
// fitted to the logs: reversed or swapped wheels, or a ground truth of something else.
// The robot has no calibration and no base offset.
func Inspect(ideal *model.Robot, stretches []Stretch, marker model.Pose) (Survey, error) {
	w := newWindows(ideal, stretches, marker)
	if len(w.all) == 0 {
		return Survey{}, errors.New("the wheels hardly turn between the true poses; drive a metre or more between the first and the last, " +
			"and check that the angles are in radians and robot.wheel.gear_ratio is right")
	}
	filed := make(wiring, ideal.NumWheels())
	for i := range filed {
		filed[i] = wire{i, 1}
	}
	survey := Survey{Scale: 1}
	if w.misfit(w.trace(filed, 1), 0) < sound {
		return survey, nil
	}

	best, least := w.search(filed, 1)
	if scale := w.scale(); scale > 0 && math.Abs(math.Log(scale)) > 0.2 {
		if other, misfit := w.search(filed, scale); misfit < least {
			best, least, survey.Scale = other, misfit, scale
		}
	}
	asFiled := w.trace(filed, survey.Scale)
	misfit, turned := w.misfit(asFiled, 0), w.turned(asFiled)
	ifTurned := w.misfit(asFiled, turned)
	margin := 2 * sound
	if len(w.all) < 3 {
		margin = 10 * sound // one of so many wirings fits so little by chance
	}
	dead := w.deadWheel()
	switch {
	case dead >= 0 && misfit > 5*sound:
		return survey, fmt.Errorf("the angle of %q never changes, though the robot's motion needs that wheel to turn; check its encoder", ideal.Wheel(dead).Name)
	case least < min(misfit/2, misfit-margin, hopeless) && least < 2*ifTurned+sound/10:
		err := best.explain(ideal)
		if ifTurned < 2*least+sound {
			err = fmt.Errorf("%w\nIf the wheels are right, the ground truth's frame is turned on the robot: set robot.calibration.marker.yaw_deg to %.0f",
				err, model.WrapAngle(marker.Yaw+turned)*180/math.Pi)
		}
		return survey, err
	case ifTurned < min(misfit/2, hopeless):
		survey.Turned = turned
	case misfit > hopeless:
		return survey, errors.New("the true poses do not follow the wheels, however those are reversed or swapped; check that the ground truth is " +
			"this robot's, in metres and radians and on the wheels' clock, and check the robot file's layout, radius and gear_ratio")
	}
	return survey, nil
}

// deadWheel returns a wheel that all but never turns, or -1.
func (w *windows) deadWheel() int {
	turned := make([]float64, w.robot.NumWheels())
	for _, k := range w.all {
		for _, piece := range k.pieces {
			for i, angle := range piece {
				turned[i] += math.Abs(angle)
			}
		}
	}
	most := slices.Max(turned)
	return slices.IndexFunc(turned, func(angle float64) bool { return angle < 1e-3*most })
}

// search returns the wiring that fits best, and its misfit. Of several that
// fit about as well, it is the one with the fewest faults.
func (w *windows) search(filed wiring, scale float64) (best wiring, least float64) {
	type trial struct {
		wires  wiring
		misfit float64
	}
	var trials []trial
	try := func(wires wiring) float64 {
		trials = append(trials, trial{slices.Clone(wires), w.misfit(w.trace(wires, scale), 0)})
		return trials[len(trials)-1].misfit
	}
	if len(filed) <= 4 {
		slices.Clone(filed).each(0, try)
	} else {
		filed.descend(try)
		reversed := slices.Clone(filed)
		for i := range reversed {
			reversed[i].sign = -1
		}
		reversed.descend(try)
	}
	least = math.Inf(1)
	for _, t := range trials {
		least = min(least, t.misfit)
	}
	best = trials[0].wires
	fewest := math.Inf(1)
	for _, t := range trials {
		if score := t.wires.faults() + t.misfit; t.misfit <= 1.3*least+sound/10 && score < fewest {
			best, fewest = t.wires, score
		}
	}
	return best, least
}

// each tries every order and sign of the wires from the given place on.
func (wires wiring) each(from int, try func(wiring) float64) {
	if from == len(wires) {
		try(wires)
		return
	}
	for i := from; i < len(wires); i++ {
		wires[from], wires[i] = wires[i], wires[from]
		for range 2 {
			wires.each(from+1, try)
			wires[from].sign *= -1
		}
		wires[from], wires[i] = wires[i], wires[from]
	}
}

// descend reverses one wheel or swaps two for as long as that helps, for a
// robot with too many wirings to try them all.
func (wires wiring) descend(try func(wiring) float64) {
	const mostTrials = 1500
	least := try(wires)
	for trials, better := 0, wires; better != nil && trials < mostTrials; {
		wires, better = better, nil
		for distance := range wires { // neighbours are the likeliest to be swapped
			for i := 0; i+distance < len(wires) && trials < mostTrials; i++ {
				next, j := slices.Clone(wires), i+distance
				if next[i], next[j] = next[j], next[i]; i == j {
					next[i].sign *= -1
				}
				trials++
				if misfit := try(next); misfit < 0.98*least {
					better, least = next, misfit
				}
			}
		}
	}
}

func (wires wiring) faults() (n float64) {
	for place, wire := range wires {
		if wire.column != place {
			n++
		}
		if wire.sign < 0 {
			n++
		}
	}
	return n
}

// explain says what is wrong with a robot that has this wiring, and what to do.
func (wires wiring) explain(r *model.Robot) error {
	var lines []string
	for place, wire := range wires {
		joint, there := r.Wheel(wire.column), r.Wheel(place)
		switch {
		case wire.column == place:
		case wires[wire.column].column != place:
			lines = append(lines, fmt.Sprintf("%q is swapped: it turns as %q should, so give it that wheel's place in the robot file, or move its plug", joint.Name, there.Name))
		case place < wire.column:
			lines = append(lines, fmt.Sprintf("%q and %q are swapped: exchange their places in the robot file, or their plugs", there.Name, joint.Name))
		}
	}
	for _, wire := range wires {
		if joint := r.Wheel(wire.column); wire.sign < 0 {
			lines = append(lines, fmt.Sprintf("%q is reversed: it counts backwards, so set robot.wheels.%s.reversed to %t", joint.Name, joint.Name, !joint.Joint.Reversed))
		}
	}
	return fmt.Errorf("the logs do not match the robot's wiring, and no calibration should hide that:\n  %s", strings.Join(lines, "\n  "))
}
