package floorfit

import (
	"errors"
	"math"
)

// surveyExternal is survey for a base that gives only its own odometry. That has no wiring, but may have wrong signs.
func (w *windows) surveyExternal() (Survey, error) {
	filed := asFiled(w.robot)
	survey := Survey{Scale: 1, Turning: 1, Offsets: filed.offsets}
	if len(w.all) == 0 {
		return survey, errors.New("the base's odometry hardly moves between the true poses; drive a metre or more between the first and the last, " +
			"and check that the odometry is in metres and radians")
	}
	if w.misfit(w.trace(filed, 1), 0) < sound {
		return survey, nil
	}
	if scale := w.scale(); scale > 0 && math.Abs(math.Log(scale)) > 0.2 && w.misfitAnyFrame(filed, scale) < w.misfitAnyFrame(filed, 1) {
		survey.Scale = scale
	}
	if err := w.wrongSigns(survey.Scale); err != nil {
		return survey, err
	}
	w.findTurning(&survey, filed)
	said := w.trace(filed, survey.Scale)
	misfit, turned := w.misfit(said, 0), w.turned(said)
	if w.misfit(said, turned) < min(misfit/2, hopeless) {
		survey.Turned = turned
	} else if misfit > hopeless {
		return survey, errors.New("the true poses do not follow the base's odometry; check that the ground truth is this robot's, " +
			"and that both are in metres and radians and on one clock")
	}
	return survey, nil
}

// wrongSigns returns an error if the odometry fits far better with its yaw or its y reversed.
func (w *windows) wrongSigns(scale float64) (err error) {
	filed := asFiled(w.robot)
	misfit := w.misfitAnyFrame(filed, scale)
	least := min(misfit/2, misfit-2*sound, hopeless)
	for _, signs := range []struct {
		turning, sideways float64
		words             string
	}{
		{-1, 1, "the base's odometry turns the other way to the ground truth"},
		{1, -1, "the base's odometry has its x or its y the other way to the ground truth"},
		{-1, -1, "the base's odometry is the mirror image of the ground truth"},
	} {
		w.turning, w.sideways = signs.turning, signs.sideways
		if misfit := w.misfitAnyFrame(filed, scale); misfit < least {
			least = misfit / 2
			err = errors.New(signs.words + ", and no calibration should hide that; both must have x forward, y to the left and yaw counter-clockwise")
		}
	}
	w.turning, w.sideways = 1, 1
	return err
}
