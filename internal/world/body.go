package world

import (
	"slices"
	"time"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// A Robot is what a World needs of a simulated robot.
type Robot interface {
	// Physics returns its plant and state, which may be others from one step to the next.
	Physics() (*plant.Plant, *plant.State)
	// Advance simulates it as if it were alone.
	Advance(dt time.Duration)
}

// A Body is a robot or an obstacle in a World.
type Body struct {
	Name string
	// Velocity (m/s, in the map frame) is an obstacle's for the next step.
	Velocity [2]float64

	// Of the last step:

	Touching []*Body // at any time in it
	Blocked  bool    // a body without mass was stopped by another

	robot Robot // nil for an obstacle
	// kinematic is set for a body without mass: an obstacle, or a robot whose file has no body. Nothing moves
	// it, and it moves nothing.
	kinematic bool
	outline   shape   // in its own frame
	reach     float64 // from its frame's origin to the farthest point of the outline

	pose  model.Pose
	axis  vec // of the pose
	twist model.Twist
	shape shape

	allowance float64 // how far any point of it may move in this step, m
	began     model.Pose
	// In a lookahead: where it began that, how far from there it may lead, and its poses at the steps that it has led.
	anchor   model.Pose
	leeway   float64
	trail    []model.Pose
	replayed int

	index int // in World.bodies
	root  int // of its group, for union-find
	mover     // for a group's solver
}

// Pose returns where the body is, in the map frame.
func (b *Body) Pose() model.Pose { return b.pose }

// Radius returns an obstacle's.
func (b *Body) Radius() float64 { return b.outline.radius }

func (b *Body) put(pose model.Pose) {
	if pose.Yaw != b.pose.Yaw || b.axis == (vec{}) {
		b.axis = heading(pose.Yaw)
	}
	b.pose, b.shape = pose, b.outline.at(vec{pose.X, pose.Y}, b.axis)
}

// update reads a robot's state.
func (b *Body) update() {
	if b.robot != nil {
		_, s := b.robot.Physics()
		b.twist = s.Twist
		b.put(s.Pose)
	}
}

// speed bounds that of any point of the body, m/s.
func (b *Body) speed() float64 { return b.sweep(b.twist) }

// sweep bounds how far any point of the body moves in a step.
func (b *Body) sweep(step model.Twist) float64 {
	return vec{step.X, step.Y}.length() + b.reach*max(step.Yaw, -step.Yaw)
}

// advance moves the body as if it were alone, unless that takes any point of it farther than limit from a pose.
func (b *Body) advance(dt time.Duration, from model.Pose, limit float64) {
	before := b.pose
	if b.robot == nil { // its yaw is 0
		b.put(model.Pose{X: before.X + b.twist.X*dt.Seconds(), Y: before.Y + b.twist.Y*dt.Seconds()})
		return
	}
	b.robot.Advance(dt)
	if b.update(); b.Travel(from) > limit {
		b.takeBack(before)
	}
}

// Travel bounds how far any point of the body is from where it was at a pose.
func (b *Body) Travel(pose model.Pose) float64 {
	return b.sweep(model.Twist{X: b.pose.X - pose.X, Y: b.pose.Y - pose.Y, Yaw: b.pose.Yaw - pose.Yaw})
}

// takeBack undoes a short move, wheels and all.
func (b *Body) takeBack(to model.Pose) {
	if b.robot != nil {
		p, s := b.robot.Physics()
		way := to.From(s.Pose)
		way.Yaw = model.WrapAngle(way.Yaw)
		p.Displace(s, way.Arc())
		s.Pose = to
	}
	b.put(to)
}

// stop ends the body's motion at once.
func (b *Body) stop() {
	if b.robot != nil {
		p, s := b.robot.Physics()
		p.Impact(s, p.Robot().Rolling(s.Twist).Scale(-1))
	}
	b.twist = model.Twist{}
}

func touched(a, b *Body) {
	if !slices.Contains(a.Touching, b) {
		a.Touching, b.Touching = append(a.Touching, b), append(b.Touching, a)
	}
}
