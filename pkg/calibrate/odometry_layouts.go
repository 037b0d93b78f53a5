package calibrate

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

func (c *calibration) skids() bool {
	return slices.ContainsFunc(c.given.AllWheels(), func(w model.Wheel) bool { return w.SideSlip })
}

// skidding is the least multiplier of the track that no ruler explains.
const skidding = 1.25

// tracks returns the track (m), the effective one by the robot file, and that by the fit. They are 0 unless the
// robot turns by driving its two sides at different speeds.
func (c *calibration) tracks() (track, filed, effective float64) {
	r := c.given
	if r.NumSteering() > 0 || r.Controllability().Holonomic() || c.unscaled(floorfit.Turning) || c.whole.Scales[floorfit.Forward] == 0 {
		return 0, 0, 0
	}
	track, filed = tracksOf(r)
	return track, filed, filed * c.whole.Scales[floorfit.Forward] / c.whole.Scales[floorfit.Turning]
}

func (c *calibration) seemsToSkid() bool {
	track, _, effective := c.tracks()
	return track > 0 && effective > skidding*track
}

// describeTrack gives a skid-steered robot's effective track, and warns of a robot that turns like one.
func (c *calibration) describeTrack() []string {
	track, filed, effective := c.tracks()
	if track == 0 {
		return nil
	}
	if c.skids() {
		if effective < track/skidding {
			c.result.Warnings = append(c.result.Warnings, "the robot turns further than wheels that do not skid at all would make it; check the robot file's track")
		}
		return []string{fmt.Sprintf("The effective track is %.3f m, which is %.3f times the track of %.3f m; the robot file's geometry gives %.3f m (%.3f times). "+
			"The calibration holds the difference, so leave track_multiplier as it is.", effective, effective/track, track, filed, filed/track)}
	}
	if c.seemsToSkid() {
		c.result.Warnings = append(c.result.Warnings, fmt.Sprintf("the robot turns %.2f times as far as its wheels say, as a skid-steered robot does: as if its track were "+
			"%.3f m, which is %.2f times the robot file's. If it has two or more wheels on each side, or tracks, give it the layout skid_steer, with its wheelbase; "+
			"if not, check the track", c.whole.Scales[floorfit.Turning], effective, effective/track))
	}
	return nil
}

// tracksOf returns how far apart the outermost driven wheels run (m), and how far apart they would have to
// run for their rates in a turn if they did not skid.
func tracksOf(r *model.Robot) (track, effective float64) {
	var places, speeds []float64
	sin, cos := math.Sincos(r.Wheel(0).Heading)
	for i, w := range r.Wheels() {
		places = append(places, w.X*sin-w.Y*cos)
		speeds = append(speeds, rigid.Dot(model.TwistOf(r.JacobianRow(i)), r.Spin())*w.Radius*math.Cos(w.Heading-r.Wheel(0).Heading))
	}
	return slices.Max(places) - slices.Min(places), slices.Max(speeds) - slices.Min(speeds)
}

// describeSteering gives the steering offsets, and says what they could not be told from.
func (c *calibration) describeSteering() []string {
	if c.given.NumSteering() == 0 || slices.Max(c.whole.Offsets) == 0 && slices.Min(c.whole.Offsets) == 0 {
		return nil
	}
	var parts []string
	for _, j := range c.result.Robot.SteeringJoints() {
		parts = append(parts, fmt.Sprintf("%s %.2f", j.Joint, math.Round(j.Offset*18000/math.Pi)/100+0))
	}
	if c.given.Controllability().Holonomic() && !c.survey.OffsetsKnown && !c.options.FixedMarker && !c.laser {
		c.result.Advice = append(c.result.Advice, "The wheels' own readings do not show the steering offsets, so one common offset is fitted, and the ground truth's "+
			"frame is taken to face as the robot file has it. If its place is also known, --fixed-marker fits each joint's own offset.")
	}
	return []string{"Steering offsets, in degrees to the left when the joint reads 0: " + strings.Join(parts, ", ") + "."}
}
