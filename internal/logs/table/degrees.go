package table

import (
	"fmt"
	"math"
)

// maxYawRate is more than any wheeled robot turns, in rad/s, and slow in degrees a second.
const maxYawRate = 10

// A DegreeCheck watches a series of angles that should be in radians for signs
// that they are in degrees. A Reader runs one on each Heading column.
type DegreeCheck struct {
	// MaxRate is the fastest plausible change, in rad/s.
	MaxRate float64

	n, moving, fast, wraps int
	t, angle               float64
	lowest, highest        float64
	uneven                 bool // some angle is not a multiple of 15
}

// Add notes the angle at time t (s). A NaN angle is ignored.
func (d *DegreeCheck) Add(t, angle float64) {
	if math.IsNaN(angle) {
		return
	}
	if d.n == 0 {
		d.lowest, d.highest = angle, angle
	} else if step := math.Abs(angle - d.angle); step > 0 && t > d.t {
		d.moving++
		if step > d.MaxRate*(t-d.t) {
			d.fast++
		}
		if 330 < step && step <= 360 {
			d.wraps++
		}
	}
	d.n++
	d.t, d.angle = t, angle
	d.lowest, d.highest = min(d.lowest, angle), max(d.highest, angle)
	d.uneven = d.uneven || math.Mod(angle, 15) != 0
}

// Evidence says why the angles look like degrees, or is "" if they look like radians.
func (d *DegreeCheck) Evidence() string {
	switch {
	case max(-d.lowest, d.highest) <= 2*math.Pi+0.01:
	case d.wraps > 0 && d.lowest >= -180 && d.highest <= 360 && d.highest-d.lowest <= 360:
		return "it wraps by 360"
	case d.fast > 0 && 5*d.fast >= d.moving:
		return fmt.Sprintf("it often changes by more than %.3g rad/s", d.MaxRate)
	case !d.uneven && d.highest <= 3600 && d.lowest >= -3600:
		return "every value is a multiple of 15"
	}
	return ""
}

// Warning returns a sentence about the named column, or "" if its angles look like radians.
func (d *DegreeCheck) Warning(name string) string {
	if why := d.Evidence(); why != "" {
		return degreesWarning(name, why, "rad", "deg")
	}
	return ""
}

func degreesWarning(name, why, unit, other string) string {
	return fmt.Sprintf("%q looks like degrees (%s), but is read as %s; convert it, or call the column \"%s (%s)\"", name, why, unit, name, other)
}
