package importer

import (
	"math"
	"slices"

	"omnidrive/pkg/model"
)

// commonAxis returns the angle from x, within a right angle, of the line that the wheels roll along, and
// whether they all do.
func commonAxis(wheels []model.Wheel) (angle float64, parallel bool) {
	angle = math.Remainder(wheels[0].Heading, math.Pi)
	return angle, !slices.ContainsFunc(wheels, func(w model.Wheel) bool { return math.Abs(math.Sin(w.Heading-angle)) > 0.05 })
}

// noteDirections says which of a URDF's parallel wheels do not roll the robot along x when their joints count up.
func (j *job) noteDirections() {
	angle, parallel := commonAxis(j.spec.Wheels)
	var backwards []string
	for _, w := range j.spec.Wheels {
		if math.Cos(w.Heading) < 0 {
			backwards = append(backwards, w.Name)
		}
	}
	switch {
	case !parallel:
	case math.Abs(angle) > 0.1:
		j.warnOfSidewaysBase(angle)
	case len(backwards) == len(j.spec.Wheels):
		j.warn("by the URDF's axes, every wheel (%s) rolls the robot backwards when it counts up, and that is kept. "+
			"If the drivers count forwards, cmd_vel will drive the robot backwards: turn the axes round in the URDF, and import it again", brief(backwards))
	case len(backwards) > 0:
		j.assume("the drivers of %s count backwards, as those joints' axes do. If not, turn the axes round in the URDF", brief(backwards))
	}
}

func (j *job) warnOfSidewaysBase(angle float64) {
	effect := "That is kept, so linear.x does not drive the robot straight ahead"
	if j.old != nil {
		effect = "The settings win, so odometry and the sensors' frames disagree by that angle"
	}
	j.warn("the URDF's wheels roll at %.0f° to the base frame's x axis, which REP 103 and Nav2 take as forward. %s; "+
		"give the URDF a root link whose x is forward, and import it again", math.Abs(angle)*180/math.Pi, effect)
}
