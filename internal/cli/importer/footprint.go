package importer

import (
	"bytes"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/cli/urdf"
	"omnidrive/pkg/model"
)

// guessMark follows a footprint that is a guess, until its user deletes it.
const guessMark = "a guess: measure it, then delete this comment"

// HasGuessedFootprint reports whether a robot file still has the footprint that Import guessed.
func HasGuessedFootprint(file []byte) bool { return bytes.Contains(file, []byte(guessMark)) }

// readFootprint takes the outline of the collision shapes. If the body has none, or a mesh hides
// its size, it guesses from all that the URDF does show.
func (j *job) readFootprint(t *urdf.Tree, body, wheels []*urdf.Link) {
	solid := func(s urdf.Shape) bool { return s.Collision }
	var shapes []urdf.Shape
	for _, l := range t.Links {
		shapes = append(shapes, l.Shapes...)
	}
	colliding := slices.DeleteFunc(slices.Clone(shapes), func(s urdf.Shape) bool { return !solid(s) })
	hasBody := slices.ContainsFunc(body, func(l *urdf.Link) bool { return slices.ContainsFunc(l.Shapes, solid) })
	if hasBody && !slices.ContainsFunc(colliding, isMesh) {
		if f := outline(colliding, 0); f.Radius > 0 || min(f.Length, f.Width) > 0 {
			j.spec.Footprint = &f
			return
		}
	}

	const margin = 0.01 // m, for a shell over the parts that are known
	shapes = j.knownParts(t, slices.DeleteFunc(shapes, isMesh), wheels)
	f := outline(shapes, margin)
	if _, parallel := commonAxis(j.spec.Wheels); f.Radius == 0 && (!parallel || len(wheels) == 2 && f.Length < 0.75*f.Width) {
		f = discAround(shapes, centreOf(j.spec.Wheels), margin) // omni wheels, or one axle, say nothing of a length
	}
	key, why := "length", "meshes hide the body's size"
	if f.Radius > 0 {
		key = "radius"
	}
	if !hasBody {
		why = "the body has no collision shape"
	}
	j.spec.Footprint, j.comments["robot.footprint."+key] = &f, "m; "+guessMark
	j.assume("the footprint is only a guess, since %s: it holds the wheels and the URDF's plain shapes, with %g m to spare. "+
		"Measure it before Nav2 drives the robot", why, margin)
}

func isMesh(s urdf.Shape) bool { return s.Kind == "mesh" }

// knownParts adds to some shapes the wheels, and the origin of each link that is drawn.
func (j *job) knownParts(t *urdf.Tree, shapes []urdf.Shape, wheels []*urdf.Link) []urdf.Shape {
	for i, l := range wheels {
		axle, w := l.Joint.Axis, j.spec.Wheels[i]
		frame := urdf.Frame{Position: mgl64.Vec3{w.X, w.Y, 0}, Rotation: mgl64.Mat3FromCols(up.Cross(axle), up, axle)}
		shapes = append(shapes, urdf.Shape{Kind: "cylinder", Frame: frame, Radius: w.Radius})
	}
	for _, l := range t.Links {
		if len(l.Shapes) > 0 {
			shapes = append(shapes, urdf.Shape{Kind: "sphere", Frame: l.Frame})
		}
	}
	return shapes
}

// extent returns how far the shapes reach from the origin along a level unit direction.
func extent(shapes []urdf.Shape, direction mgl64.Vec3) float64 {
	most := math.Inf(-1)
	for _, s := range shapes {
		most = max(most, s.Frame.Position.Dot(direction)+s.Reach(direction))
	}
	return most
}

// outline returns the box around some shapes or, if that is smaller, the disc about its centre, with a margin.
func outline(shapes []urdf.Shape, margin float64) model.Footprint {
	front, rear := extent(shapes, mgl64.Vec3{1, 0, 0}), -extent(shapes, mgl64.Vec3{-1, 0, 0})
	left, right := extent(shapes, mgl64.Vec3{0, 1, 0}), -extent(shapes, mgl64.Vec3{0, -1, 0})
	box := model.Footprint{
		Length: roundSize(front - rear + 2*margin), Width: roundSize(left - right + 2*margin),
		Centre: model.Pose{X: roundSize((front + rear) / 2), Y: roundSize((left + right) / 2)},
	}
	if disc := discAround(shapes, box.Centre, margin); math.Pi*disc.Radius*disc.Radius < box.Length*box.Width {
		return disc
	}
	return box
}

func discAround(shapes []urdf.Shape, centre model.Pose, margin float64) model.Footprint {
	radius := 0.0
	for degrees := range 360 {
		sin, cos := math.Sincos(float64(degrees) * math.Pi / 180)
		radius = max(radius, extent(shapes, mgl64.Vec3{cos, sin, 0})-centre.X*cos-centre.Y*sin)
	}
	return model.Footprint{Radius: roundSize(radius + margin), Centre: centre}
}

func roundSize(metres float64) float64 { return math.Round(metres*1e4) / 1e4 }
