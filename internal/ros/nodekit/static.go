package nodekit

import (
	"math"
	"path"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// StaticFrames knows the frames that static transforms join to the base frame.
type StaticFrames struct {
	base  string
	links map[string]staticLink // by the child frame
}

type staticLink struct {
	parent    string
	transform mgl64.Mat4
}

// NewStaticFrames returns StaticFrames that know only the base frame.
func NewStaticFrames(baseFrame string) *StaticFrames {
	return &StaticFrames{base: bare(baseFrame), links: map[string]staticLink{}}
}

func bare(frame string) string { return path.Join("/", frame)[1:] }

// AddStatic takes a message of tf_static.
func (s *StaticFrames) AddStatic(m *msgs.TFMessage) {
	const mostFrames = 10_000
	for i := range m.Transforms {
		t := &m.Transforms[i]
		at, q := t.Transform.Translation, t.Transform.Rotation
		turn, child := mgl64.Quat{W: q.W, V: mgl64.Vec3{q.X, q.Y, q.Z}}, bare(t.ChildFrameID)
		if _, known := s.links[child]; math.Abs(turn.Len()-1) < 0.1 && (known || len(s.links) < mostFrames) {
			s.links[child] = staticLink{bare(t.Header.FrameID), mgl64.Translate3D(at.X, at.Y, at.Z).Mul4(turn.Normalize().Mat4())}
		}
	}
}

// Mount returns a frame as seen from the base frame, if the two are joined.
func (s *StaticFrames) Mount(frame string) (model.Mount, bool) {
	base, baseRoot := s.fromRoot(s.base)
	other, root := s.fromRoot(bare(frame))
	t := base.Inv().Mul4(other)
	return model.Mount{
		FrameID: frame, X: t.At(0, 3), Y: t.At(1, 3), Z: t.At(2, 3),
		Roll: math.Atan2(t.At(2, 1), t.At(2, 2)), Pitch: math.Asin(mgl64.Clamp(-t.At(2, 0), -1, 1)), Yaw: math.Atan2(t.At(1, 0), t.At(0, 0)),
	}, root == baseRoot
}

// fromRoot returns the root of a frame's tree, and the frame as seen from that.
func (s *StaticFrames) fromRoot(frame string) (mgl64.Mat4, string) {
	const deepest = 100 // or the frames form a loop
	transform := mgl64.Ident4()
	for range deepest {
		link, ok := s.links[frame]
		if !ok {
			break
		}
		transform, frame = link.transform.Mul4(transform), link.parent
	}
	return transform, frame
}
