package model

import "github.com/go-gl/mathgl/mgl64"

// A Calibration is how the robot's motion over a real floor differs from what
// ideal wheels would give. Its twists are those of the point that the Spec's
// positions are measured from, so it outlives a change of BaseOffset.
type Calibration struct {
	// Correction is added to the identity: actual = (I + Correction) rolling.
	Correction mgl64.Mat3
}

// Noise is how fast the error of odometry grows with the motion.
type Noise struct{}

// Actual returns the twist over the floor when the wheels, taken as ideal, say
// that it is rolling. Without a calibration the two are the same.
func (r *Robot) Actual(rolling Twist) Twist {
	c := r.given.Calibration
	if c == nil {
		return rolling
	}
	v := rolling.At(r.given.BaseOffset.Inverse())
	return v.Add(apply(&c.Correction, v)).At(r.given.BaseOffset)
}

// Rolling is the inverse of [Robot.Actual]: the twist to ask of the wheels so
// that the robot moves over the floor at actual.
func (r *Robot) Rolling(actual Twist) Twist {
	c := r.given.Calibration
	if c == nil {
		return actual
	}
	inverse := mgl64.Ident3().Add(c.Correction).Inv()
	return apply(&inverse, actual.At(r.given.BaseOffset.Inverse())).At(r.given.BaseOffset)
}

func (s *Spec) validateCalibration(c *checker) {
	if s.Calibration != nil {
		c.require(mgl64.Ident3().Add(s.Calibration.Correction).Det() > 0, "the calibration turns motion inside out; calibrate again")
	}
}
