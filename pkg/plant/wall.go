package plant

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// Distances to a wall, in cells of the map. No step carries the footprint more than
// blindTravel past what is known to be clear, and a wall is at least a cell thick, so
// there is no speed at which the robot passes through one.
const (
	touchingGap = 0.02 // nearer than this is a contact
	restingDent = 1e-4 // deeper than this is pushed out
	blindTravel = 0.1
	jammedDent  = 0.25 // if this much is left after pushing, the step is taken back
)

// A contact is a place where the footprint touches a wall.
type contact struct {
	row   model.Twist // takes the twist to the speed away from the wall
	depth float64     // m; negative if there is a gap
	push  float64     // the solver's impulse, N s
}

// A wallState is what was found when the robot last felt for walls.
type wallState struct {
	plant    *Plant
	pose     model.Pose
	clear    float64 // how far any point of the footprint could move from there, m
	count    int
	contacts [maxContacts]contact
}

// room returns how far (m) any point of the footprint may move in the next step.
func (p *Plant) room(s *State) float64 {
	return p.feel(s) + blindTravel*p.outline.cell
}

// feel brings the contacts up to date, unless the robot is still within what was clear,
// and returns how much of that is left.
func (p *Plant) feel(s *State) float64 {
	w := &s.walls
	if w.plant == p {
		moved := p.outline.sweep(model.Twist{X: s.Pose.X - w.pose.X, Y: s.Pose.Y - w.pose.Y, Yaw: s.Pose.Yaw - w.pose.Yaw})
		if moved == 0 || moved < w.clear/2 {
			return w.clear - moved
		}
	}
	w.plant, w.pose, w.count = p, s.Pose, 0
	if w.clear = p.config.Map.Clearance(s.Pose.X, s.Pose.Y) - p.outline.reach; w.clear < p.outline.cell {
		w.touch(p.config.Map, &p.outline)
	}
	return w.clear
}

// touch tries every feeler, and keeps the deepest contact of each part of the outline.
func (w *wallState) touch(m *gridmap.Map, o *outline) {
	sin, cos := math.Sincos(w.pose.Yaw)
	w.clear = math.Inf(1)
	part := -1
	for i := range o.feelers {
		f := &o.feelers[i]
		x, y := w.pose.X+cos*f.at.X-sin*f.at.Y, w.pose.Y+sin*f.at.X+cos*f.at.Y
		clearance := m.Clearance(x, y)
		if w.clear = min(w.clear, clearance); clearance > 0 {
			continue
		}
		face, near := m.Surface(x, y)
		if !near || face.Depth < -touchingGap*o.cell {
			continue
		}
		nx, ny := face.Normal.Elem()
		c := contact{row: f.row(point{cos*nx + sin*ny, cos*ny - sin*nx}, face.Corner), depth: face.Depth}
		if f.part != part {
			w.contacts[w.count], w.count, part = c, w.count+1, f.part
		} else if c.depth > w.contacts[w.count-1].depth {
			w.contacts[w.count-1] = c
		}
	}
}

// row returns a contact's row, given the wall's normal in the base frame. Where a corner
// of the wall touches, the footprint's own normal counts, so that its side slides past.
func (f *feeler) row(normal point, corner bool) model.Twist {
	if f.inward != (point{}) && (corner || normal.X*f.inward.X+normal.Y*f.inward.Y < 0.5) {
		normal = f.inward
	}
	return rigid.PointRow(f.core.X, f.core.Y, normal.X, normal.Y)
}

// resist is one sweep of projected Gauss-Seidel over the contacts: it changes v, the
// twist at the end of a step of h seconds, so that none closes by more than its gap. It
// returns the size of the change.
func (w *wallState) resist(v *model.Twist, inverseMass *mgl64.Mat3, h float64) (change float64) {
	for i := range w.contacts[:w.count] {
		c := &w.contacts[i]
		change += c.reach(v, inverseMass, min(c.depth, 0)/h)
	}
	return change
}

// reach pushes, and never pulls, until row·v is at least least.
func (c *contact) reach(v *model.Twist, inverseMass *mgl64.Mat3, least float64) float64 {
	response := rigid.Times(inverseMass, c.row)
	invMass := rigid.Dot(c.row, response)
	if invMass <= 1e-9*(inverseMass[0]+inverseMass[4]) { // the wheels allow no motion this way
		return 0
	}
	more := max(-c.push, (least-rigid.Dot(c.row, *v))/invMass)
	c.push += more
	*v = v.Add(response.Scale(more))
	return size(response) * math.Abs(more)
}

// release forgets the impulses of an earlier solution.
func (w *wallState) release() {
	for i := range w.contacts[:w.count] {
		w.contacts[i].push = 0
	}
}

func (w *wallState) deepest() float64 {
	depth := math.Inf(-1)
	for _, c := range w.contacts[:w.count] {
		depth = max(depth, c.depth)
	}
	return depth
}

// wallInverseMass returns the inverse of the mass matrix that a wall meets.
func (p *Plant) wallInverseMass(s *State) mgl64.Mat3 {
	switch {
	case p.config.Contact == Slip:
		return p.chassis.inverseMass
	case len(s.Swivel) > 0 && !p.kinematic:
		return p.rollingInverseMass(s.Swivel)
	}
	return p.inverseMass
}

// separate moves the footprint out of any wall that the step from start has dented, by a
// motion that the wheels allow, and returns that motion so that rolling wheels follow it.
func (p *Plant) separate(s *State, start model.Pose, travel model.Twist) (total model.Twist) {
	const tries = 3
	w, cell := &s.walls, p.outline.cell
	p.feel(s)
	s.Touching = s.Touching || w.count > 0
	for try := 0; try < tries && w.deepest() > restingDent*cell; try++ {
		shift := w.wayOut(p.wallInverseMass(s))
		if sweep := p.outline.sweep(shift); sweep > jammedDent*cell {
			shift = shift.Scale(jammedDent * cell / sweep)
		}
		s.Pose, total = s.Pose.Advance(shift), total.Add(shift)
		p.feel(s)
	}
	if w.deepest() > jammedDent*cell {
		s.Pose, s.twist = start, model.Twist{}
		return travel.Scale(-1)
	}
	return total
}

// wayOut returns the least motion, as mass measures it, that leaves no dent.
func (w *wallState) wayOut(inverseMass mgl64.Mat3) (shift model.Twist) {
	w.release()
	for range maxSweeps {
		change := 0.0
		for i := range w.contacts[:w.count] {
			change += w.contacts[i].reach(&shift, &inverseMass, w.contacts[i].depth)
		}
		if change < 1e-8 {
			break
		}
	}
	return shift
}
