package floorfit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"omnidrive/pkg/model"
)

// A wiring says, for each joint's place, which column of the log is that joint.
type wiring []wire

type wire struct {
	column int
	sign   float64
}

// A hookup is how a log's columns belong to a robot's joints.
type hookup struct {
	wheels, steering wiring
	offsets          []float64 // beyond those of the robot file, rad
}

// asFiled returns the hookup that the robot file has.
func asFiled(r *model.Robot) hookup {
	straight := func(n int) (wires wiring) {
		for i := range n {
			wires = append(wires, wire{i, 1})
		}
		return wires
	}
	return hookup{straight(r.NumWheels()), straight(r.NumSteering()), make([]float64, r.NumSteering())}
}

func (h hookup) clone() hookup {
	return hookup{slices.Clone(h.wheels), slices.Clone(h.steering), slices.Clone(h.offsets)}
}

// searchWheels returns the wheels' wiring that fits best, and its misfit. Of several that
// fit about as well, it is the one with the fewest faults.
func (w *windows) searchWheels(h hookup, scale float64) (best wiring, least float64) {
	filed := asFiled(w.robot).wheels
	type trial struct {
		wires  wiring
		misfit float64
	}
	var trials []trial
	try := func(wires wiring) float64 {
		trials = append(trials, trial{slices.Clone(wires), w.misfit(w.trace(hookup{wires, h.steering, h.offsets}, scale), 0)})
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

// explain says what is wrong with a robot that has this hookup, and what to do.
func (h hookup) explain(r *model.Robot) error {
	names, wheels, joints := r.JointNames(), r.AllWheels(), r.SteeringJoints()
	lines := h.wheels.explainSwaps(names, "give it that wheel's place in the robot file", "exchange their places in the robot file")
	for _, wire := range h.wheels {
		if joint := r.Wheel(wire.column); wire.sign < 0 {
			lines = append(lines, fmt.Sprintf("%q is reversed: it counts backwards, so set robot.wheels.%s.reversed to %t", joint.Name, joint.Name, !joint.Joint.Reversed))
		}
	}
	lines = append(lines, h.steering.explainSwaps(names[r.NumWheels():], "make it that wheel's steering_joint", "exchange them as their wheels' steering_joint")...)
	for _, wire := range h.steering {
		if joint := joints[wire.column]; wire.sign < 0 {
			var keys []string
			for _, w := range wheels {
				if w.Steering.Joint == joint.Joint {
					keys = append(keys, "robot.wheels."+w.Name+".steering_reversed")
				}
			}
			lines = append(lines, fmt.Sprintf("%q is reversed: it steers the other way, so set %s to %t", joint.Joint, strings.Join(keys, " and "), !joint.Reversed))
		}
	}
	return fmt.Errorf("the logs do not match the robot's wiring, and no calibration should hide that:\n  %s", strings.Join(lines, "\n  "))
}

// explainSwaps takes the remedies for one joint of a longer cycle, and for a pair.
func (wires wiring) explainSwaps(names []string, move, exchange string) (lines []string) {
	for place, wire := range wires {
		joint, there := names[wire.column], names[place]
		switch {
		case wire.column == place:
		case wires[wire.column].column != place:
			lines = append(lines, fmt.Sprintf("%q is swapped: it turns as %q should, so %s, or move its plug", joint, there, move))
		case place < wire.column:
			lines = append(lines, fmt.Sprintf("%q and %q are swapped: %s, or their plugs", there, joint, exchange))
		}
	}
	return lines
}
