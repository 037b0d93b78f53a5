package calibrate

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/equivalent"
)

// A motion is the words for one axis, with what to drive to determine it.
type motion struct{ name, unit, drive string }

func (c *calibration) motionWords() [3]motion {
	words := [...]motion{
		floorfit.Forward:  {"forward", "m", "drive 2 m or more straight ahead, and back"},
		floorfit.Sideways: {"sideways", "m", "drive 2 m or more to the left, and back"},
		floorfit.Turning:  {"turning", "rad", "turn on the spot, a full turn each way"},
	}
	if c.given.TurningRadius() > 0 || c.lacksHeading() {
		words[floorfit.Turning].drive = "drive a full circle each way"
	}
	return words
}

// A wording has the phrases that differ between a robot with wheels and an external base.
type wording struct {
	odometry, says string // what is calibrated
	// What to check if its scale, its direction of travel, or its direction of turning is wrong.
	scales, headings, signs string
}

func (c *calibration) words() wording {
	if c.isExternal() {
		return wording{"the base's odometry", "its odometry says", "the settings of the base's own controller",
			"the axes of the base's odometry", "the signs and units of the base's odometry"}
	}
	return wording{"the wheels", "its wheels say", "the robot file's layout, radius, sizes and gear_ratio",
		"the wheels' headings", "that no joint is reversed or swapped, and the robot file's radius and gear_ratio"}
}

func (c *calibration) isExternal() bool {
	_, external := c.given.External()
	return external
}

func (c *calibration) lacksHeading() bool {
	return slices.ContainsFunc(c.parts, func(p runPart) bool { return p.steps.LacksHeading() })
}

// slipWords has the robot file's key for each group of slip.
var slipWords = map[floorfit.Group]string{
	floorfit.Bend: "bend", floorfit.Scrub: "scrub", floorfit.Speed: "speed", floorfit.Loss: "wheel_loss", floorfit.Turn: "turn", floorfit.Curve: "curve",
	floorfit.OddBend: "bend", floorfit.OddSpeed: "speed", floorfit.OddTurn: "turn", floorfit.OddCurve: "curve",
}

// describe puts the fit into words.
func (c *calibration) describe() {
	r := c.result
	r.Findings = slices.Concat(c.describeScales(), c.describeSizes(), c.describeTrack(), c.describeSteering(), []string{c.describeSlip()},
		c.describeMarker(), r.Findings, c.describeFaults())
	unknown := c.describeUnknown()
	if r.Advice = append(unknown, r.Advice...); unknown == nil {
		r.Findings = append(r.Findings, "The logs determine every term of the geometry.")
	}
	if c.logs < enoughRuns {
		r.Advice = append(r.Advice, "Three or more separate runs, of different shapes, would test the calibration better.")
	}
	if turned := c.survey.Turned; turned != 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the robot moves %.0f degrees off the way that %s; this is taken as a marker that is turned "+
			"on the robot, but if the ground truth is the base frame's, correct %s", -turned*180/math.Pi, c.words().says, c.words().headings))
	}
	if stuck := c.survey.Stuck; stuck != nil {
		r.Warnings = append(r.Warnings, "the angle of "+strings.Join(stuck, ", ")+" never changes while the robot moves; if it did steer, check the encoder")
	}
	if poor := c.fitsPoorly(); poor && c.isExternal() {
		r.Warnings = append(r.Warnings, "the error that is left is large for the distance driven; check the true poses, and "+c.words().signs)
	} else if poor {
		r.Warnings = append(r.Warnings, "the error that is left is large for the distance driven; check the true poses, and that no wheel "+
			"is reversed or swapped, which a short log with a true pose after each straight and each turn would show")
	}
	if r.LeftOut && r.After > r.Before*1.02+1e-3 {
		why := "the runs are too few or too unlike each other"
		if c.given.Spec().Calibration != nil {
			why += ", or the old calibration was fitted to these same runs"
		}
		r.Warnings = append(r.Warnings, "on left-out runs the new calibration does worse than the robot file did; "+why)
	}
}

// fitsPoorly reports whether the error after calibration is more than that of a usual robot before.
func (c *calibration) fitsPoorly() bool {
	const share, least = 0.05, 0.3 // of the distance; m
	rolled := 0.0
	for _, p := range c.parts {
		rolled += rolledAlong(c.given, p.steps)[len(p.steps)-1] / float64(len(c.parts))
	}
	return c.result.After > max(least, share*rolled)
}

func (c *calibration) isUnknown(match func(floorfit.Term) bool) bool {
	return slices.ContainsFunc(c.whole.Unknown, match)
}

// unscaled reports whether the logs leave the scale of one kind of motion unknown.
func (c *calibration) unscaled(axis int) bool {
	return c.isUnknown(func(t floorfit.Term) bool { return t.Group == floorfit.Scale && t.To == axis })
}

func (c *calibration) describeScales() []string {
	var parts []string
	axes := slices.DeleteFunc(slices.Sorted(maps.Keys(c.whole.Scales)), c.unscaled)
	for _, axis := range axes {
		words := c.motionWords()[axis]
		parts = append(parts, fmt.Sprintf("%.4f %s %s", c.whole.Scales[axis], words.unit, words.name))
	}
	if c.warnOfScales(axes...); parts == nil {
		return nil
	}
	return []string{"For 1 m or 1 rad by " + c.words().odometry + ", the robot goes " + strings.Join(parts, ", ") + "."}
}

// warnOfScales names the axes whose scales are far out, unless skidding explains that.
func (c *calibration) warnOfScales(axes ...int) {
	const suspicious = 1.25
	var far []string
	for _, axis := range axes {
		if scale := c.whole.Scales[axis]; (scale > suspicious || scale < 1/suspicious) && (axis != floorfit.Turning || !c.skids() && !c.seemsToSkid()) {
			far = append(far, c.motionWords()[axis].name)
		}
	}
	if far != nil {
		c.result.Warnings = append(c.result.Warnings, fmt.Sprintf(
			"the scale of %s motion is out by more than a fifth; check %s", strings.Join(far, " and "), c.words().scales))
	}
}

// describeSizes gives the nearest plain geometry, if the robot is a textbook drive.
func (c *calibration) describeSizes() []string {
	if c.isExternal() {
		return nil // the scales are all that it has
	}
	geometry, err := equivalent.Fit(c.result.Robot)
	if err != nil {
		return nil
	}
	return []string{fmt.Sprintf("As plain sizes, the nearest is: %s.", geometry)}
}

// describeFaults says what was wrong with the ground truth.
func (c *calibration) describeFaults() (lines []string) {
	add := func(count int, words string) {
		if count > 0 {
			lines = append(lines, fmt.Sprintf("%s: %d.", words, count))
		}
	}
	add(c.faults.repeats, "True poses that only repeated an old one while the robot moved, and were not fitted")
	add(c.faults.wild+c.problem.Outliers, "True poses that were far from their neighbours, and not fitted")
	add(c.faults.jumps, "Jumps of the ground truth that were bridged by odometry, and not fitted")
	if c.lacksHeading() {
		lines = append(lines, "True poses without a heading were fitted by position alone, and do not determine which way their frame faces.")
	}
	return lines
}

func (c *calibration) describeSlip() string {
	var keys []string
	for _, g := range c.whole.Slip {
		if !slices.Contains(keys, slipWords[g]) {
			keys = append(keys, slipWords[g])
		}
	}
	if keys == nil {
		return "No slip term is fitted: none helped on left-out runs, or the true poses are too few to tell."
	}
	return fmt.Sprintf("Slip terms chosen by cross-validation: %s. They stop growing at %.2g m/s and %.2g rad/s, where the logs end.",
		strings.Join(keys, ", "), c.problem.TopSpeed, c.problem.TopYawRate)
}

func (c *calibration) describeMarker() []string {
	m := c.result.Robot.Marker().Pose
	if c.laser || math.Hypot(m.X, m.Y) < 5e-4 && math.Abs(m.Yaw) < 1e-3 {
		return nil
	}
	return []string{fmt.Sprintf("The ground truth is that of a marker at (%.3f, %.3f) m from the base frame, turned by %.1f degrees. Only replay uses that.",
		math.Round(m.X*1e3)/1e3+0, math.Round(m.Y*1e3)/1e3+0, math.Round(m.Yaw*1800/math.Pi)/10+0)}
}

// describeUnknown says what the logs do not determine, and what to drive for it.
func (c *calibration) describeUnknown() []string {
	var lines []string
	add := func(what, drive string) {
		if line := fmt.Sprintf("The logs do not determine %s, so it stays as it was. Next, %s.", what, drive); !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	words, spin := c.motionWords(), "turn on the spot, with a true pose every half turn"
	if c.given.TurningRadius() > 0 {
		spin = "drive a tight circle, with a true pose every half turn"
	}
	place, facing := "where on the robot the true pose is taken", "which way the true pose's frame faces"
	if c.laser {
		place, facing, spin = "where the laser is", "which way the laser faces", words[floorfit.Turning].drive
	}
	for _, t := range c.whole.Unknown {
		switch to, from := words[t.To], words[t.From]; {
		case t.Group == floorfit.Scale:
			add("the scale of "+to.name+" motion", to.drive)
		case t.Group == floorfit.Offset:
			add("the steering offset", words[floorfit.Forward].drive)
		case t.Group == floorfit.Veer && !c.unscaled(t.To) && !c.unscaled(t.From):
			add(fmt.Sprintf("how much %s motion comes with %s motion", to.name, from.name), from.drive)
		case t.Group == floorfit.MarkerPlace && (!c.laser || !c.unscaled(floorfit.Turning)):
			add(place, spin)
		case t.Group == floorfit.MarkerYaw:
			add(facing, words[floorfit.Forward].drive)
		}
	}
	return lines
}
