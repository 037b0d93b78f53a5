package robotparams

import "omnidrive/pkg/model"

// calibrationParts declares the keys that omnidrive calibrate writes.
var calibrationParts = []part{
	optional("calibration", model.Calibration{}, func(s *model.Spec) **model.Calibration { return &s.Calibration },
		numbers("correction", "", anyNumber, "A 3×3 matrix, column by column, that is added to the identity to turn the wheels' twist into the true one.",
			func(c *model.Calibration) []float64 { return c.Correction[:] })),
}
