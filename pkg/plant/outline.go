package plant

import (
	"fmt"
	"math"

	"omnidrive/pkg/model"
)

const (
	// Each side and each corner of the footprint is cut into this many parts, and each part
	// touches a wall at one point at most.
	partsPerSide = 3
	maxContacts  = 8 * partsPerSide

	feelerSpacing = 0.5  // cells; close enough that no wall passes between two
	maxReach      = 2000 // cells from the base frame's origin to the footprint's edge
)

// An outline is the footprint as a ring of points that feel for walls.
type outline struct {
	footprint model.Footprint
	feelers   []feeler
	reach     float64 // from the base frame's origin to the farthest, m
	cell      float64 // the map's resolution, m
}

// A feeler is a point of the footprint's edge, in the base frame.
type feeler struct {
	at     point
	core   point // the same point before the footprint's radius is added
	inward point // the edge's normal; zero at a sharp corner
	part   int
}

func newOutline(f model.Footprint, cell float64) (outline, error) {
	o := outline{footprint: f, cell: cell}
	o.reach = math.Hypot(f.Centre.X, f.Centre.Y) + math.Hypot(f.Length, f.Width)/2 + f.Radius
	if o.reach > maxReach*cell {
		return o, fmt.Errorf("the robot's footprint reaches %.3g m, over %d of the map's cells; check that both are in metres",
			o.reach, maxReach)
	}
	halves := [2]float64{f.Length / 2, f.Width / 2}
	for side := range 4 {
		// In this frame the side lies across the x axis, and its corner is at the top.
		frame := f.Centre.Compose(model.Pose{Yaw: float64(side) * math.Pi / 2})
		x, half, part := halves[side%2], halves[1-side%2], 2*side*partsPerSide
		n := int(math.Ceil(2 * half / (feelerSpacing * cell)))
		for i := 1; i < n; i++ {
			o.add(frame.Compose(model.Pose{X: x, Y: half * (2*float64(i)/float64(n) - 1)}), part+i*partsPerSide/n)
		}
		part += partsPerSide
		if f.Radius == 0 {
			o.add(frame.Compose(model.Pose{X: x, Y: half}), part)
			o.feelers[len(o.feelers)-1].inward = point{}
			continue
		}
		n = max(8, int(math.Ceil(f.Radius*math.Pi/2/(feelerSpacing*cell))))
		for i := range n + 1 {
			o.add(frame.Compose(model.Pose{X: x, Y: half, Yaw: math.Pi / 2 * float64(i) / float64(n)}), part+i*partsPerSide/(n+1))
		}
	}
	return o, nil
}

// add puts a feeler the footprint's radius ahead of core.
func (o *outline) add(core model.Pose, part int) {
	sin, cos := math.Sincos(core.Yaw)
	o.feelers = append(o.feelers, feeler{
		at:     point{core.X + o.footprint.Radius*cos, core.Y + o.footprint.Radius*sin},
		core:   point{core.X, core.Y},
		inward: point{-cos, -sin},
		part:   part,
	})
}

// sweep bounds how far (m) any point of the footprint moves in a step.
func (o *outline) sweep(step model.Twist) float64 {
	return math.Sqrt(step.X*step.X+step.Y*step.Y) + o.reach*math.Abs(step.Yaw)
}
