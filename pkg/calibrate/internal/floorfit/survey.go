package floorfit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"omnidrive/pkg/model"
)

// Misfits, as mean squares of shares of the travel.
const (
	sound    = 0.01 // no fault could hide in this
	hopeless = 0.25
)

// A Survey is how far a robot's file is from its logs, before any fit.
type Survey struct {
	Scale   float64 // of the ground truth to the wheels; 1 unless far from it
	Turning float64 // a further factor on the turning alone; 1 unless far from it
	Turned  float64 // how much further the ground truth's frame is turned than the marker, rad; 0 unless far
	// Offsets are to be added to the logs' steering angles (rad), where those are far out or make the
	// wheels disagree. OffsetsKnown says that the wheels have shown them all.
	Offsets      []float64
	OffsetsKnown bool
	Stuck        []string // the steering joints whose angles never change
}

// Actual returns the twist that the scales make of one by the wheels of the robot r.
func (s *Survey) Actual(r *model.Robot, v model.Twist) model.Twist {
	return scaleTurning(r, v.Scale(s.Scale), s.Turning)
}

// Inspect returns an error that names the cause if no calibration should be
// fitted to the logs: reversed or swapped joints, mirrored rollers, or a ground truth of something else.
// The robot has no calibration and no base offset.
func Inspect(ideal *model.Robot, stretches []Stretch, marker model.Pose) (Survey, error) {
	w := newWindows(ideal, stretches, marker)
	if isExternal(ideal) {
		return w.surveyExternal()
	}
	if len(w.all) == 0 {
		return Survey{}, errors.New("the wheels hardly turn between the true poses; drive a metre or more between the first and the last, " +
			"and check that the angles are in radians and robot.wheel.gear_ratio is right")
	}
	survey, err := w.survey()
	if err != nil || len(w.joints) == 0 {
		return survey, err
	}
	if mirrored := asFiled(ideal); !ideal.Controllability().Holonomic() && w.turnsTheOtherWay(survey.Scale) {
		for k := range mirrored.steering {
			mirrored.steering[k].sign = -1
		}
		return survey, mirrored.explain(ideal)
	}
	survey.Offsets, survey.OffsetsKnown = w.reconcile(survey.Offsets)
	survey.Stuck = w.stuckSteering()
	return survey, nil
}

// turnsTheOtherWay reports whether the true curvature falls as that of the wheels rises. This shows reversed
// steering in curves that are too gentle to spoil the misfit.
func (w *windows) turnsTheOtherWay(scale float64) bool {
	const fewest, opposed = 8, -0.8 // windows; their correlation
	var said, actual []float64
	for i, end := range w.trace(asFiled(w.robot), scale).ends {
		if ahead := end.X; !w.all[i].noHeading && math.Abs(ahead) > w.all[i].rolled*scale/2 {
			said, actual = append(said, end.Yaw/ahead), append(actual, model.WrapAngle(w.all[i].truth.Yaw)/ahead)
		}
	}
	// A spread of less than half a degree of steering may be noise.
	return len(said) >= fewest && stat.StdDev(said, nil)*w.lever > 0.005 && stat.Correlation(said, actual, nil) < opposed
}

// survey compares the wheels with the ground truth.
func (w *windows) survey() (Survey, error) {
	filed := asFiled(w.robot)
	survey := Survey{Scale: 1, Turning: 1, Offsets: filed.offsets}
	if w.misfit(w.trace(filed, 1), 0) < sound {
		return survey, nil
	}

	best, least := w.search(filed, 1)
	if scale := w.scale(); scale > 0 && math.Abs(math.Log(scale)) > 0.2 {
		if other, misfit := w.search(filed, scale); misfit < least {
			best, least, survey.Scale = other, misfit, scale
		}
	}
	mirrored, asGood := w.mirroredRollers(best.wheels)
	if mirrored != nil && !asGood {
		return survey, fmt.Errorf("the logs do not match the robot's rollers, and no calibration should hide that:\n  %s", explainRollers(w.robot, mirrored))
	}
	if len(w.joints) == 0 && w.findTurning(&survey, filed, best) {
		best, least = w.search(filed, survey.Scale)
	}
	said := w.trace(filed, survey.Scale)
	misfit, turned := w.misfit(said, 0), w.turned(said)
	ifTurned := w.misfit(said, turned)
	if len(w.joints) > 0 && best.faults() == 0 && least < min(misfit, ifTurned)/2 {
		survey.Offsets, misfit, ifTurned = best.offsets, least, least // nothing is wrong but the steering offsets
	}
	margin := 2 * sound
	if len(w.all) < 3 {
		margin = 10 * sound // one of so many wirings fits so little by chance
	}
	// A laser that is mounted sideways on a Mecanum robot looks like six faults of wiring, and is far likelier.
	sideways := best.faults() > 4 && math.Abs(math.Sin(turned)) > 0.5 && ifTurned < 2*least+sound
	dead, stuck := w.deadWheel(), w.stuckSteering()
	switch {
	case dead >= 0 && misfit > 5*sound:
		return survey, fmt.Errorf("the angle of %q never changes, though the robot's motion needs that wheel to turn; check its encoder", w.robot.Wheel(dead).Name)
	case stuck != nil && least > 5*sound && ifTurned > sound:
		return survey, fmt.Errorf("the angle of %q never changes, though the robot's motion needs that joint to steer; check its encoder", stuck[0])
	case least < min(misfit/2, misfit-margin, hopeless) && least < 2*ifTurned+sound/10 && best.faults() > 0 && !sideways:
		err := best.explain(w.robot)
		if ifTurned < 2*least+sound {
			err = fmt.Errorf("%w\nIf the wheels are right, the ground truth's frame is turned on the robot: set robot.calibration.marker.yaw_deg to %.0f",
				err, model.WrapAngle(w.marker.Yaw+turned)*180/math.Pi)
		}
		if !slices.ContainsFunc(w.all, func(k window) bool { return !k.noHeading }) {
			err = fmt.Errorf("%w\nTrue poses without a heading cannot tell forwards from backwards, so check that too: "+
				"wheels that are swapped left for right may look reversed", err)
		}
		if mirrored != nil {
			err = fmt.Errorf("%w\nIf the wiring is right, %s", err, explainRollers(w.robot, mirrored))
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

// findTurning looks for a scale of turning alone, such as a robot that skids has, under which one of the hookups
// fits far better than any did. It reports whether it has set one, for the survey and for later traces.
func (w *windows) findTurning(survey *Survey, hookups ...hookup) bool {
	const steps, perDoubling, near = 16, 8.0, 2
	least := math.Inf(1)
	for _, h := range hookups {
		least = min(least, w.misfitAnyFrame(h, survey.Scale))
	}
	if least < sound || len(w.all) < 3 {
		return false
	}
	least /= 2
	found, scales := 0, slices.Compact([]float64{1, survey.Scale, w.scale()})
	var scaleFound float64
	turn := w.usualTurn()
	for k := -steps; k <= steps; k++ {
		// Further from odometry than half a turn, a true heading may as well be a whole turn out.
		if w.turning = math.Exp2(float64(k) / perDoubling); math.Abs(w.turning-1)*turn > math.Pi {
			continue
		}
		for _, scale := range scales {
			for _, h := range hookups {
				if misfit := w.misfitAnyFrame(h, scale); misfit < least {
					least, found, scaleFound = misfit, k, scale
				}
			}
		}
	}
	if w.turning = 1; -near <= found && found <= near || least > hopeless/4 {
		return false
	}
	w.turning = math.Exp2(float64(found) / perDoubling)
	survey.Scale, survey.Turning = scaleFound, w.turning
	return true
}

// usualTurn returns how far the wheels turn the robot in a window (rad), as the median over all that turning.
func (w *windows) usualTurn() float64 {
	var turns []float64
	for _, end := range w.trace(asFiled(w.robot), 1).ends {
		turns = append(turns, math.Abs(end.Yaw))
	}
	slices.Sort(turns)
	sums := floats.CumSum(make([]float64, len(turns)), turns)
	middle, _ := slices.BinarySearch(sums, sums[len(sums)-1]/2)
	return turns[min(middle, len(turns)-1)]
}

// deadWheel returns a wheel that all but never turns, or -1.
func (w *windows) deadWheel() int {
	turned := make([]float64, w.robot.NumWheels())
	for _, k := range w.all {
		for _, piece := range k.pieces {
			for i, angle := range piece.travel {
				turned[i] += math.Abs(angle)
			}
		}
	}
	most := slices.Max(turned)
	return slices.IndexFunc(turned, func(angle float64) bool { return angle < 1e-3*most })
}

// stuckSteering returns the steering joints whose angles all but never change.
func (w *windows) stuckSteering() (names []string) {
	const least = 0.01 // rad
	moves := make([]bool, len(w.joints))
	var first []float64
	for _, k := range w.all {
		for _, piece := range k.pieces {
			if piece.weight == 0 {
				continue
			} else if first == nil {
				first = piece.steering
			}
			for i, angle := range piece.steering {
				moves[i] = moves[i] || math.Abs(angle-first[i]) > least
			}
		}
	}
	for i, j := range w.joints {
		if !moves[i] {
			names = append(names, j.Joint)
		}
	}
	return names
}
