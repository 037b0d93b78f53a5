package importer

import (
	"cmp"
	"math"
	"regexp"
	"slices"

	"omnidrive/pkg/model"
)

// onSeveralAxles reports whether wheels that roll along x, measured from their centre, must slide in a turn.
func onSeveralAxles(wheels []model.Wheel) bool {
	return slices.ContainsFunc(wheels, func(w model.Wheel) bool { return math.Abs(w.X) > w.Radius/10 })
}

// skid makes diff_drive_controller's wheels skid-steered, with the effective track that it gave them. They
// come with that as their track, and with x measured from their centre.
//
// The effective track is the track times 1 + weight Σx² / Σy², which settles the wheels' side weight.
func (j *job) skid(c *controller, wheels []model.Wheel) {
	const leastWeight = 1e-12 // since 0 stands for the default
	multiplier := max(c.multiplier, 1)
	var long, wide float64
	for i := range wheels {
		w := &wheels[i]
		w.Y = tidy(w.Y / multiplier)
		long, wide = long+w.X*w.X, wide+w.Y*w.Y
	}
	for i := range wheels {
		wheels[i].SideSlip, wheels[i].SideWeight = true, max(leastWeight, (multiplier-1)*wide/long)
	}
	j.comments["robot.track_multiplier"] = "from wheel_separation_multiplier; without this key it follows from the geometry"
	if c.multiplier <= 1 {
		j.warn("the settings turn the robot as if its wheels did not skid, and that is kept. By its geometry the effective track is "+
			"%.3g times the track: remove robot.track_multiplier (or side_weight) to use that, or calibrate", 1+long/wide)
	}
}

var frontName, rearName = regexp.MustCompile(`(?i)front|(^|[^a-z])(f[lr]|[lr]f)([^a-z]|$)`), regexp.MustCompile(`(?i)rear|back`)

// assumeAxles spaces each side's wheels evenly, where only the settings are known. The wheelbase
// is the one that explains the multiplier, if that is above 1.
func (j *job) assumeAxles(c *controller) {
	wheels := j.spec.Wheels
	count, wheelbase, why := len(wheels)/2, 2*wheels[0].Y, "about as long as the track"
	if c.multiplier > 1 {
		wheelbase, why = wheelbase/c.multiplier*math.Sqrt(c.multiplier-1), "about what would explain wheel_separation_multiplier"
	}
	wheelbase = math.Ceil(1e3*max(wheelbase, 2*wheels[0].Radius*float64(count-1))-1e-6) / 1e3 // so that no wheels overlap
	place := func(w model.Wheel) int {
		switch {
		case frontName.MatchString(w.Name):
			return -1
		case rearName.MatchString(w.Name):
			return 1
		}
		return 0
	}
	for side := range slices.Chunk(wheels, count) {
		slices.SortStableFunc(side, func(a, b model.Wheel) int { return cmp.Compare(place(a), place(b)) })
		for i := range side {
			side[i].X = tidy(wheelbase * (0.5 - float64(i)/float64(count-1)))
		}
	}
	j.assume("the robot is skid-steered, with a wheelbase of %g m, %s. The settings do not give it. "+
		"Measure it and keep the effective track, or import the URDF too", wheelbase, why)
	j.comments["robot.wheelbase"] = "m; assumed, see above"
	j.skid(c, wheels)
	sortWheels(wheels)
}
