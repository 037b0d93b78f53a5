package urdf

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"
)

// A Frame is a position and an orientation, seen from another frame.
type Frame struct {
	Position mgl64.Vec3
	Rotation mgl64.Mat3
}

var identity = Frame{Rotation: mgl64.Ident3()}

func frameOf(xyz, rpy []float64) Frame {
	return Frame{mgl64.Vec3(xyz), mgl64.Rotate3DZ(rpy[2]).Mul3(mgl64.Rotate3DY(rpy[1])).Mul3(mgl64.Rotate3DX(rpy[0]))}
}

// frameOfQuaternion takes x, y, z and w, of any length but 0.
func frameOfQuaternion(xyz, q []float64) Frame {
	return Frame{mgl64.Vec3(xyz), mgl64.Quat{W: q[3], V: mgl64.Vec3(q)}.Normalize().Mat4().Mat3()}
}

// then returns the frame that is g when seen from f.
func (f Frame) then(g Frame) Frame {
	return Frame{f.Position.Add(f.Rotation.Mul3x1(g.Position)), f.Rotation.Mul3(g.Rotation)}
}

func (f Frame) inverse() Frame {
	back := f.Rotation.Transpose()
	return Frame{back.Mul3x1(f.Position).Mul(-1), back}
}

// Angles returns roll, pitch and yaw such that the rotation is Rz(yaw) Ry(pitch) Rx(roll).
func (f Frame) Angles() (roll, pitch, yaw float64) {
	r := f.Rotation
	level := math.Hypot(r.At(0, 0), r.At(1, 0))
	pitch = math.Atan2(-r.At(2, 0), level)
	if level < 1e-9 { // straight up or down, where roll and yaw are one turn
		return 0, pitch, math.Atan2(-r.At(0, 1), r.At(1, 1))
	}
	return math.Atan2(r.At(2, 1), r.At(2, 2)), pitch, math.Atan2(r.At(1, 0), r.At(0, 0))
}

// A RigidBody is a mass, its centre and its inertia.
type RigidBody struct {
	Mass    float64    // kg
	Centre  mgl64.Vec3 // of mass, m
	Inertia mgl64.Mat3 // about the centre, kg m²
}

// Sum returns the links as one rigid body, by the parallel axis theorem.
func Sum(links []*Link) RigidBody {
	var sum RigidBody
	for _, l := range links {
		sum.Mass += l.RigidBody.Mass
		sum.Centre = sum.Centre.Add(l.RigidBody.Centre.Mul(l.RigidBody.Mass))
	}
	if sum.Mass > 0 {
		sum.Centre = sum.Centre.Mul(1 / sum.Mass)
	}
	for _, l := range links {
		d := l.RigidBody.Centre.Sub(sum.Centre)
		shift := mgl64.Ident3().Mul(d.Dot(d)).Sub(d.OuterProd3(d)).Mul(l.RigidBody.Mass)
		sum.Inertia = sum.Inertia.Add(l.RigidBody.Inertia).Add(shift)
	}
	return sum
}

// About returns the moment of inertia about a unit axis through the centre of mass.
func (l RigidBody) About(axis mgl64.Vec3) float64 { return axis.Dot(l.Inertia.Mul3x1(axis)) }

func (l RigidBody) seenFrom(f Frame) RigidBody {
	return RigidBody{l.Mass, f.then(Frame{Position: l.Centre}).Position, f.Rotation.Mul3(l.Inertia).Mul3(f.Rotation.Transpose())}
}

// A Shape is a piece of a link's visual or collision geometry.
type Shape struct {
	Kind      string // box, cylinder, capsule, sphere or mesh
	Collision bool
	Frame     Frame      // a cylinder or a capsule lies along its z
	Size      mgl64.Vec3 // of a box; z is a cylinder's length, or a capsule's without its caps
	Radius    float64
	Mesh      string // the file's name
}

// Reach returns how far the shape extends from its centre along a unit direction.
func (s Shape) Reach(direction mgl64.Vec3) float64 {
	d := s.Frame.Rotation.Transpose().Mul3x1(direction)
	reach := (math.Abs(d[0]*s.Size[0]) + math.Abs(d[1]*s.Size[1]) + math.Abs(d[2]*s.Size[2])) / 2
	if s.Kind == "cylinder" {
		return reach + s.Radius*math.Hypot(d[0], d[1])
	}
	return reach + s.Radius
}
