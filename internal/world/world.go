// Package world puts many simulated robots and moving obstacles on one floor, where they collide and see each other.
//
// Each robot's own plant moves it, and stops it at the walls. Bodies that might meet within a step form a group,
// which takes shorter steps together, with impulses between them. The groups do not depend on each other,
// so the result is the same however they are spread over processors.
package world

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"omnidrive/pkg/model"
)

const (
	// LongestStep is the longest time for which a body's neighbours are predicted.
	LongestStep = 10 * time.Millisecond
	// margin (m) is how much farther than its speed predicts a body may move in that time. Only a blow of over
	// 5 m/s needs more. The body then loses the rest of that step's travel, and keeps its speed.
	margin = 0.05
)

// A World is bodies on a floor. The zero value is empty, and steps on the caller's goroutine.
type World struct {
	// Parallel lets [Robot.Advance] be called for several robots at once.
	Parallel bool

	bodies []*Body
	moved  atomic.Bool // since the index was made

	// The index is where the bodies were at the end of the last step, in order along one axis of the map.
	index   []entry
	alongY  bool
	largest float64 // of the entries' bounds

	farthest float64 // that a robot may go from its anchor while another leads, m

	pairs  []pair
	groups []*group // those beyond its length are spare
	owner  []*group // by the index of a group's root; nil for a body that is alone
}

type entry struct {
	key, across float64 // the centre, along the axis and across it
	shape       shape
	allowance   float64
	body        *Body
}

// AddRobot adds a robot where its state has it.
func (w *World) AddRobot(name string, r Robot) *Body {
	p, _ := r.Physics()
	b := w.add(name, p.Robot().Footprint())
	b.robot, b.kinematic = r, p.Robot().NeedBody() != nil
	b.update()
	return b
}

// AddObstacle adds a disc.
func (w *World) AddObstacle(name string, x, y, radius float64) *Body {
	b := w.add(name, model.Footprint{Radius: radius})
	b.kinematic = true
	b.put(model.Pose{X: x, Y: y})
	return b
}

func (w *World) add(name string, f model.Footprint) *Body {
	b := &Body{Name: name, outline: newShape(f), index: len(w.bodies)}
	b.reach = b.outline.centre.length() + b.outline.bound
	w.bodies, w.owner = append(w.bodies, b), append(w.owner, nil)
	w.moved.Store(true)
	return b
}

// Overlapping returns a body that b would overlap at a pose, or nil.
func (w *World) Overlapping(b *Body, pose model.Pose) *Body {
	s := b.outline.at(vec{pose.X, pose.Y}, heading(pose.Yaw))
	for _, other := range w.bodies {
		if meet(b, other) && other.shape.centre.sub(s.centre).length() < s.bound+other.shape.bound && collide(&s, &other.shape).gap < -restingDent {
			return other
		}
	}
	return nil
}

// meet reports whether two bodies can collide. Obstacles pass through each other.
func meet(a, b *Body) bool { return a != b && (a.robot != nil || b.robot != nil) }

// Moved tells the world that a robot's state was changed between two steps.
func (w *World) Moved(robot *Body) {
	robot.update()
	w.moved.Store(true)
}

// MoveObstacle puts an obstacle at another place.
func (w *World) MoveObstacle(b *Body, x, y float64) {
	b.put(model.Pose{X: x, Y: y})
	w.moved.Store(true)
}

// Step advances all the bodies. A step of 0 only brings up to date what lasers see.
func (w *World) Step(dt time.Duration) {
	for _, b := range w.bodies {
		b.Touching, b.Blocked = b.Touching[:0], false
	}
	if w.moved.Swap(false) {
		w.sort()
	}
	for steps := (dt + LongestStep - 1) / LongestStep; steps > 0; steps-- {
		h := dt / steps
		w.findGroups(h)
		w.Each(len(w.bodies), func(i int) {
			b := w.bodies[i]
			switch g := w.owner[b.root]; {
			case b.leads():
				b.replay()
			case g == nil:
				b.advance(h, b.pose, b.allowance)
			case b.root == i:
				g.step(h)
			}
		})
		w.sort()
		dt -= h
	}
}

// sort brings the index up to date. Bodies move little in a step, so insertion takes linear time.
func (w *World) sort() {
	grown := len(w.index) < len(w.bodies)
	if grown {
		w.enter()
	}
	for i := range w.index {
		e := &w.index[i]
		e.shape = e.body.shape
		e.key, e.across = w.split(e.shape.centre)
	}
	if grown {
		slices.SortStableFunc(w.index, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	}
	for i := 1; i < len(w.index); i++ {
		for j := i; j > 0 && w.index[j].key < w.index[j-1].key; j-- {
			w.index[j], w.index[j-1] = w.index[j-1], w.index[j]
		}
	}
}

// enter adds new bodies to the index, and takes the axis along which all are spread most.
func (w *World) enter() {
	for _, b := range w.bodies[len(w.index):] {
		w.index, w.largest = append(w.index, entry{body: b}), max(w.largest, b.outline.bound)
	}
	var spread vec
	for _, b := range w.bodies {
		d := b.shape.centre.sub(w.bodies[len(w.bodies)/2].shape.centre)
		spread = spread.add(vec{math.Abs(d.x), math.Abs(d.y)})
	}
	w.alongY = spread.y > spread.x
}

func (w *World) split(p vec) (key, across float64) {
	if w.alongY {
		return p.y, p.x
	}
	return p.x, p.y
}

// near calls visit with each body but one that may be within a distance of a point.
func (w *World) near(p vec, distance float64, but *Body, visit func(*entry)) {
	key, across := w.split(p)
	reach := distance + w.largest
	first, _ := slices.BinarySearchFunc(w.index, key-reach, func(e entry, key float64) int { return cmp.Compare(e.key, key) })
	for i := first; i < len(w.index) && w.index[i].key <= key+reach; i++ {
		e := &w.index[i]
		if d, most := (vec{e.key - key, e.across - across}), distance+e.shape.bound; d.dot(d) <= most*most && e.body != but {
			visit(e)
		}
	}
}

// stepAllowance returns how far a body that has a speed may move in a step.
func stepAllowance(speed float64, dt time.Duration) float64 { return 2*speed*dt.Seconds() + margin }

// findGroups joins the bodies that might meet within a step, by sweep and prune along the index.
func (w *World) findGroups(dt time.Duration) {
	most, leading := 0.0, slices.ContainsFunc(w.bodies, (*Body).leads)
	for i := range w.index {
		e, b := &w.index[i], w.index[i].body
		if b.robot == nil && !b.Blocked {
			b.twist = model.Twist{X: b.Velocity[0], Y: b.Velocity[1]}
		}
		b.root, b.allowance = b.index, stepAllowance(b.speed(), dt)
		if e.allowance = b.allowance; b.leads() {
			e.allowance = math.Inf(-1) // it meets nothing
		} else if leading {
			b.allowance = min(b.allowance, w.farthest-b.Travel(b.anchor))
		}
		most = max(most, e.allowance)
	}
	w.pairs = w.pairs[:0]
	for i := range w.index {
		a := &w.index[i]
		reach := a.shape.bound + a.allowance
		for j := i + 1; j < len(w.index) && w.index[j].key <= a.key+reach+w.largest+most; j++ {
			b := &w.index[j]
			if math.Abs(b.across-a.across) <= reach+b.shape.bound+b.allowance && meet(a.body, b.body) &&
				collide(&a.shape, &b.shape).gap <= a.allowance+b.allowance {
				w.pairs = append(w.pairs, pair{a: a.body, b: b.body})
				w.bodies[w.rootOf(a.body.index)].root = w.rootOf(b.body.index)
			}
		}
	}
	clear(w.owner)
	w.groups = w.groups[:0]
	for _, p := range w.pairs {
		g := w.groupAt(w.rootOf(p.a.index))
		g.pairs = append(g.pairs, p)
	}
	for i := 0; len(w.pairs) > 0 && i < len(w.bodies); i++ {
		b := w.bodies[i]
		if b.root = w.rootOf(i); w.owner[b.root] != nil {
			w.owner[b.root].bodies = append(w.owner[b.root].bodies, b)
		}
	}
}

func (w *World) rootOf(i int) int {
	for b := w.bodies[i]; b.root != i; b = w.bodies[i] {
		b.root = w.bodies[b.root].root
		i = b.root
	}
	return i
}

// groupAt returns the group of a root, which starts empty.
func (w *World) groupAt(root int) *group {
	if w.owner[root] == nil {
		w.groups = slices.Grow(w.groups, 1)[:len(w.groups)+1]
		g := &w.groups[len(w.groups)-1]
		if *g == nil {
			*g = &group{}
		}
		(*g).bodies, (*g).pairs, w.owner[root] = (*g).bodies[:0], (*g).pairs[:0], *g
	}
	return w.owner[root]
}
