package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
)

// A Steering is the position servo that turns a wheel about the vertical through its contact. The zero
// Steering is none. Angles are from the wheel's Heading, and positive to the left.
type Steering struct {
	// Joint is the servo's name. Wheels that give the same one are joined by an ideal Ackermann
	// linkage, and the joint's angle is that of a wheel midway between them.
	Joint    string
	Limit    Limit   // either way, rad
	Rate     Limit   // rad/s
	Lag      float64 // the servo's time constant, s
	Offset   float64 // the angle when the driver reads 0, rad
	Reversed bool    // the driver counts to the right
}

// ToWheel converts the driver's angle to the model's.
func (s Steering) ToWheel(driver float64) float64 {
	return Joint{Reversed: s.Reversed}.signed(driver) + s.Offset
}

// ToDriver converts the model's angle to the driver's.
func (s Steering) ToDriver(angle float64) float64 {
	return Joint{Reversed: s.Reversed}.signed(angle - s.Offset)
}

// A SteeringJoint is a Steering with the place of its wheel, or the middle of its linked wheels.
type SteeringJoint struct {
	Steering
	X, Y, Heading float64
	// Range is how far it is steered either way, rad: its Limit if it has one. Otherwise that is a
	// right angle on a robot with a fixed axle, and +Inf on any other.
	Range float64

	ahead, left Twist // the rows that give its velocity at zero steering
}

// Velocity returns that of the joint's place at the twist v (m/s), along its Heading and to the left of that.
func (j *SteeringJoint) Velocity(v Twist) (ahead, left float64) {
	return rigid.Dot(j.ahead, v), rigid.Dot(j.left, v)
}

// steering is all that a robot's steered wheels have in common at any angles.
type steering struct {
	joints  []SteeringJoint
	wheels  []steeredWheel
	weights []float64 // of the rolling rows

	reachable, contacts mgl64.Mat3 // as in Robot
	driven              mgl64.Mat3 // the part of contacts that is the driven wheels'
	basis               [3]Twist   // of the reachable twists, orthonormal under contacts; zero where there are fewer
	ahead               Twist      // the reachable slide of unit length that is nearest to straight ahead

	// fit is the inverse of the least-squares fit's normal matrix, unless that varies: only a wheel
	// that has both of its rows in the fit adds the same at every angle.
	fit    mgl64.Mat3
	varies bool
}

// A steeredWheel rolls along cos(angle) straight + sin(angle) across, in the base frame.
type steeredWheel struct {
	index, joint     int
	x, y, curvature  float64 // the last is 1 over its radius
	straight, across rigid.Point
	linked           bool // that direction is not of unit length
}

func (w *steeredWheel) direction(angle float64) (x, y float64) {
	sin, cos := math.Sincos(angle)
	return cos*w.straight.X + sin*w.across.X, cos*w.straight.Y + sin*w.across.Y
}

// NumSteering returns the number of steering joints.
func (r *Robot) NumSteering() int {
	if r.steering == nil {
		return 0
	}
	return len(r.steering.joints)
}

// SteeringJoints returns a copy of the steering joints, in the order in which the Spec first names them.
func (r *Robot) SteeringJoints() []SteeringJoint {
	if r.steering == nil {
		return nil
	}
	return slices.Clone(r.steering.joints)
}

// JointNames returns the names of the driven wheels and then of the steering joints, in a new slice.
func (r *Robot) JointNames() []string {
	names := r.WheelNames()
	for _, j := range r.SteeringJoints() {
		names = append(names, j.Joint)
	}
	return names
}

func (g *steering) mustFit(perJoint []float64) {
	want := 0
	if g != nil {
		want = len(g.joints)
	}
	if len(perJoint) != want {
		panic(lengthError{len(perJoint), want, "steering joints"})
	}
}

// findSteering gathers the wheels' steering joints.
func (r *Robot) findSteering() error {
	g := &steering{}
	var counts []float64
	for _, given := range r.given.Wheels {
		if given.Steering.Joint == "" {
			continue
		}
		i := slices.IndexFunc(r.wheels, func(w Wheel) bool { return w.Name == given.Name })
		w, k := &r.wheels[i], slices.IndexFunc(g.joints, func(j SteeringJoint) bool { return j.Joint == given.Steering.Joint })
		if k < 0 {
			k, g.joints, counts = len(g.joints), append(g.joints, SteeringJoint{Steering: w.Steering, Heading: w.Heading}), append(counts, 0)
		}
		j := &g.joints[k]
		if j.Steering != w.Steering || math.Abs(math.Sin(w.Heading-j.Heading)) > rankTolerance {
			return fmt.Errorf("wheel %q: it shares the steering joint %q with another; give the two the same heading and steering keys", w.Name, j.Joint)
		}
		counts[k]++
		j.X, j.Y = j.X+(w.X-j.X)/counts[k], j.Y+(w.Y-j.Y)/counts[k]
		sin, cos := math.Sincos(w.Heading)
		g.wheels = append(g.wheels, steeredWheel{
			index: i, joint: k, x: w.X, y: w.Y, curvature: 1 / w.Radius, straight: rigid.Point{X: cos, Y: sin}, across: rigid.Point{X: -sin, Y: cos},
		})
	}
	for n := range g.wheels {
		w := &g.wheels[n]
		w.linked = counts[w.joint] > 1
		if w.linked && !slices.ContainsFunc(r.wheels, func(w Wheel) bool { return w.Conventional && w.Steering.Joint == "" }) {
			return fmt.Errorf("wheel %q: it shares the steering joint %q, but an Ackermann linkage needs an axle that does not steer; give each wheel a joint of its own",
				r.wheels[w.index].Name, g.joints[w.joint].Joint)
		}
		r.steering = g
	}
	return nil
}

// factoriseSteering is the rest of factoriseKinematics for a robot whose fixed wheels leave it the given
// degrees of freedom.
func (r *Robot) factoriseSteering(freedom int) bool {
	g, k := r.steering, &r.rows
	g.weights, g.reachable, g.ahead = r.rollingWeights(), r.reachable, Twist{X: 1}
	for i, w := range r.wheels {
		var own mgl64.Mat3
		rigid.AddOuter(&own, w.Radius*w.Radius, k.rolling[i])
		if w.Steering.Joint != "" {
			rigid.AddOuter(&own, 1, w.sidewaysRow())
			g.varies = g.varies || w.Passive
		} else if w.Conventional {
			g.ahead = along(0, 0, w.Heading)
		}
		if g.contacts = g.contacts.Add(own.Mul(1 / float64(len(r.wheels)))); !w.Passive {
			g.driven = g.driven.Add(own.Mul(1 / float64(len(r.wheels))))
		}
	}
	r.contacts = g.contacts
	r.control = r.judgeSteering(freedom)
	k.steering, k.sideways, r.distribution = g, make([]Twist, len(g.wheels)), make([]Twist, r.NumWheels())
	for n := range g.joints {
		j := &g.joints[n]
		j.ahead, j.left = along(j.X, j.Y, j.Heading), along(j.X, j.Y, j.Heading+math.Pi/2)
		if j.Range = j.Limit.Max(); freedom < 3 && !j.Limit.set {
			j.Range = math.Pi / 2
		}
	}
	if r.control.Reason != OK {
		return true
	}

	g.orthonormalise()
	g.link()
	straight := make([]float64, len(g.joints))
	k.turn(straight)
	g.fit = k.varyingFit()
	k.Steer(straight)
	r.constrain()
	inverse := rigid.ConstrainedInverse(g.contacts, g.reachable)
	r.spin = TwistOf(inverse.Col(2)).Scale(1 / inverse.At(2, 2))
	return r.spin.IsFinite() && !slices.ContainsFunc(k.inverse, func(v Twist) bool { return !v.IsFinite() })
}

// judgeSteering finds whether the steering fixes the turning centre: whether no twist that the fixed
// wheels allow leaves every joint's place at rest, or moves them all as another twist does.
func (r *Robot) judgeSteering(freedom int) Controllability {
	c := Controllability{Mobility: 1, Rank: 1, Steerability: freedom - 1, Reason: OK}
	var rows []Twist
	for _, j := range r.steering.joints {
		rows = append(rows, r.Reachable(rigid.PointRow(j.X, j.Y, 1, 0)), r.Reachable(rigid.PointRow(j.X, j.Y, 0, 1)))
	}
	switch places, _ := decompose(rows); {
	case freedom < 2:
		return Controllability{Reason: Immobile}
	case places.rank < freedom:
		c.Reason = TooFewSteered
	}
	return c
}

// orthonormalise fills the basis, by Gram and Schmidt.
func (g *steering) orthonormalise() {
	for k := range g.basis {
		v := TwistOf(g.reachable.Col(k))
		for _, b := range g.basis[:k] {
			v = v.Sub(b.Scale(rigid.Dot(v, rigid.Times(&g.contacts, b))))
		}
		if square := rigid.Dot(v, rigid.Times(&g.contacts, v)); square > rankTolerance*rankTolerance*g.contacts.At(k, k) {
			g.basis[k] = v.Scale(1 / math.Sqrt(square))
		}
	}
}

// link makes each linked wheel point along its own velocity in the one motion that its joint's angle allows.
func (g *steering) link() {
	for n := range g.wheels {
		w := &g.wheels[n]
		if j := &g.joints[w.joint]; w.linked {
			var normal mgl64.Mat3
			rigid.AddOuter(&normal, 1, j.ahead)
			rigid.AddOuter(&normal, 1, j.left)
			inverse := rigid.ConstrainedInverse(normal, g.reachable)
			sign := math.Copysign(1, w.straight.X*j.ahead.X+w.straight.Y*j.ahead.Y)
			velocity := func(row Twist) rigid.Point {
				v := rigid.Times(&inverse, row).Scale(sign)
				return rigid.Point{X: v.X - v.Yaw*w.y, Y: v.Y + v.Yaw*w.x}
			}
			w.straight, w.across = velocity(j.ahead), velocity(j.left)
		}
	}
}
