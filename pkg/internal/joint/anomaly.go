package joint

import (
	"fmt"

	"omnidrive/pkg/model"
)

// An Anomaly is a set of things that a driver got wrong, and that the joint input works round.
type Anomaly uint16

// The anomalies.
const (
	Glitch     Anomaly = 1 << iota // a reading was far off, and the next was right again
	Restart                        // an angle jumped, and counted on from there
	Reordered                      // a sample came after a later one
	Repeats                        // old readings come under new stamps
	Bunched                        // samples are stamped when they arrive, several at once
	StuckAngle                     // an angle stands while its rate says that the wheel turns
	NewClock                       // the stamps went far back
	BadStamps                      // the stamps do not keep pace with the arrivals
	endOfAnomalies
)

// Each returns the single anomalies in the set.
func (a Anomaly) Each() (each []Anomaly) {
	for one := Glitch; one < endOfAnomalies && one <= a; one <<= 1 {
		if a&one != 0 {
			each = append(each, one)
		}
	}
	return each
}

// Jumped reports whether an angle jumped, and counted on from there.
func (a Anomaly) Jumped() bool { return a&Restart != 0 }

// ExplainFor is [Anomaly.Explain] for one of a robot's wheels. Of an external base, it speaks of the odometry.
func (a Anomaly) ExplainFor(robot *model.Robot, wheel int) string {
	if _, external := robot.External(); !external {
		return a.Explain(robot.Wheel(wheel).Name)
	}
	return map[Anomaly]string{
		Glitch:    "a pose of the base's odometry was an outlier, and is left out; check that no second program publishes on its topic",
		Restart:   "the base's odometry jumped further than the base can have moved, as when it restarts or is reset; the jump is left out",
		Reordered: "the base's odometry comes out of order; the late poses are left out",
		Repeats:   "the base repeats old poses under new stamps; the repeats are left out. Publish each pose once",
		Bunched: "the base's odometry is stamped in bunches, as from a serial port, so its times are rebuilt from their mean period; " +
			"stamp each pose when the encoders are read",
		StuckAngle: "the base's pose stands still while its twist says that it moves, so the twist is used; " +
			"if the base gives no pose, set position_feedback to false",
		NewClock: "the stamps of the base's odometry went backwards; they are counted on from the new time",
		BadStamps: "the stamps of the base's odometry do not keep pace with this node's clock, so the times of arrival are used; " +
			"check their units, and use_sim_time",
	}[a]
}

// Explain says what a single anomaly is, what is done about it and how to mend it.
func (a Anomaly) Explain(wheel string) string {
	switch a {
	case Glitch:
		return fmt.Sprintf("a reading of %q was an outlier, and is left out; "+
			"check the driver's checksums, and that no second program publishes the same joints", wheel)
	case Restart:
		return fmt.Sprintf("the angle of %q jumped further than the wheel can have turned, as when its driver restarts; "+
			"the jump is left out. If the encoder wraps, set robot.wheel.angle_wrap", wheel)
	case Reordered:
		return "wheel samples come out of order; the late ones are left out"
	case Repeats:
		return "the driver repeats old angles under new stamps; the repeats are left out. Publish each reading once"
	case Bunched:
		return "wheel samples are stamped in bunches, as from a serial port, so their times are rebuilt from their mean period; " +
			"stamp each when the encoders are read"
	case StuckAngle:
		return fmt.Sprintf("the position of %q stands still while its velocity says that it turns, so the velocity is used; "+
			"if the driver gives no positions, set position_feedback to false", wheel)
	case NewClock:
		return "the stamps of the wheel samples went backwards; they are counted on from the new time"
	case BadStamps:
		return "the stamps of the wheel samples do not keep pace with this node's clock, so the times of arrival are used; " +
			"check their units, and use_sim_time"
	}
	return ""
}
