package scanmatch

import "math"

const (
	sectors = 360
	// A part of the robot is within ownReach (m) of its laser, and keeps its range within ownPlay (m).
	ownReach, ownPlay = 1.5, 0.04
	// provingTurn (rad) is how far the robot must turn before a range that stays is taken for its own.
	provingTurn = 1.0
)

// An occlusion is the parts of the robot that one laser sees, such as a mast or a load. They move with the
// robot, so they would say that it stands. They are whatever keeps its range and bearing while the robot turns.
type occlusion struct {
	ranges [sectors]float64 // that each sector has kept, m; 0 if none
	turned [sectors]float64 // by the robot meanwhile, rad
	seen   [sectors]float64 // scratch
}

func sector(angle float64) int {
	const turns = 4 * sectors // makes it positive for any usual angle
	return int(uint(angle*(sectors/(2*math.Pi))+turns) % sectors)
}

func (o *occlusion) hides(angle, r float64) bool {
	if r > ownReach {
		return false
	}
	k := sector(angle)
	return math.Abs(o.turned[k]) > provingTurn && math.Abs(r-o.ranges[k]) < 2*ownPlay
}

// learn takes a scan, and the angle by which the robot has turned since the laser's last.
func (o *occlusion) learn(s *Scan, turn float64) {
	clear(o.seen[:])
	for i, measured := range s.Ranges {
		if r := float64(measured); r > 0 {
			if k := sector(s.AngleMin + float64(i)*s.AngleIncrement); o.seen[k] == 0 || r < o.seen[k] {
				o.seen[k] = r
			}
		}
	}
	for k, r := range o.seen {
		switch {
		case r == 0: // a laser with few rays misses a sector now and then
		case r > ownReach || math.Abs(r-o.ranges[k]) > ownPlay:
			o.ranges[k], o.turned[k] = r, 0
		case math.Abs(o.turned[k]) <= provingTurn:
			o.ranges[k], o.turned[k] = o.ranges[k]+(r-o.ranges[k])/32, o.turned[k]+turn
		}
	}
}
