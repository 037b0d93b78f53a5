package drivelog

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// denseGap is the longest time between two true poses that is bridged by a
// straight line. At 1 m/s², that line is at most half a millimetre off.
const denseGap = 60 * time.Millisecond

// A transform is a frame's pose in another, in space. A chain of them may pass
// through frames that are tilted, such as a camera's.
type transform struct {
	position mgl64.Vec3
	rotation mgl64.Quat // of unit length
}

var identity = transform{rotation: mgl64.QuatIdent()}

var errBadPose = errors.New("its position is not finite or its quaternion is not of unit length")

func transformOf(p msgs.Point, q msgs.Quaternion) (transform, error) {
	position, rotation := mgl64.Vec3{p.X, p.Y, p.Z}, mgl64.Quat{W: q.W, V: mgl64.Vec3{q.X, q.Y, q.Z}}
	length := rotation.Len()
	if !(position.Len() < math.MaxFloat32 && math.Abs(length-1) < 0.1) { // motion capture sends zeros or NaN when it loses the marker
		return transform{}, errBadPose
	}
	return transform{position, rotation.Scale(1 / length)}, nil
}

func (p transform) then(q transform) transform {
	return transform{p.position.Add(p.rotation.Rotate(q.position)), p.rotation.Mul(q.rotation)}
}

func (p transform) inverse() transform {
	back := p.rotation.Conjugate()
	return transform{back.Rotate(p.position).Mul(-1), back}
}

// lerp returns the transform that is a share of the way from p to q.
func (p transform) lerp(q transform, share float64) transform {
	turn := p.rotation.Conjugate().Mul(q.rotation)
	if sine := turn.V.Len(); sine > 0 {
		turn = mgl64.QuatRotate(2*share*math.Atan(sine/turn.W), turn.V.Mul(1/sine)) // the short way round
	}
	return transform{p.position.Add(q.position.Sub(p.position).Mul(share)), p.rotation.Mul(turn)}
}

// planar returns the transform as seen from above.
func (p transform) planar() model.Pose {
	q := p.rotation
	return nodekit.PoseOf(msgs.Pose{
		Position:    msgs.Point{X: p.position[0], Y: p.position[1]},
		Orientation: msgs.Quaternion{X: q.V[0], Y: q.V[1], Z: q.V[2], W: q.W},
	})
}

// A track is a transform that moves.
type track struct {
	*stream[transform]
	headless bool // it has only positions

	repeats bool    // the last transform is the one before again
	changed bool    // there has been a new one since poseAt
	since   instant // when the last new one came
}

// poseAt returns the pose at now or, where poses are far apart or stand still, one that is new
// since the last call, with its age.
func (t *track) poseAt(now instant) (pose model.Pose, origin truthOrigin, ok bool) {
	first := !t.started
	value, age, fresh := t.interpolate(now, denseGap)
	if !t.hasLast || (age != 0 && !fresh) {
		return pose, origin, false
	}
	if t.repeats || t.hasNext && t.next.value == t.last.value && t.soonAfter(t.next.instant, t.last.instant) {
		if origin.repeated = !t.changed || first; !origin.repeated {
			value, age = t.last.value, time.Duration(now.stamp-t.timeOf(t.since, now))
		}
	}
	t.changed, origin.age = false, age.Seconds()
	return value.planar(), origin, true
}

func (t *track) soonAfter(later, earlier instant) bool {
	return time.Duration(t.timeOf(later, earlier)-t.timeOf(earlier, earlier)).Seconds() <= repeatGap
}

// interpolate moves on to now. It returns the transform then, with an age of
// zero, if those around it are at most longestGap apart. Otherwise it returns
// the last, its age, and whether it is new.
func (t *track) interpolate(now instant, longestGap time.Duration) (value transform, age time.Duration, fresh bool) {
	for before := t.last; t.popDue(now); before, fresh = t.last, true {
		if t.repeats = t.last.value == before.value && t.soonAfter(t.last.instant, before.instant); !t.repeats {
			t.changed, t.since = true, t.last.instant
		}
	}
	age = time.Duration(now.stamp - t.timeOf(t.last.instant, now))
	if t.hasLast && t.hasNext && age > 0 {
		if gap := age + time.Duration(t.timeOf(t.next.instant, now)-now.stamp); gap <= longestGap {
			return t.last.value.lerp(t.next.value, float64(age)/float64(gap)), 0, fresh
		}
	}
	return t.last.value, age, fresh
}

// A poseDecoder takes the stamp, if there is one, and the pose from a message.
type poseDecoder func(data []byte) (msgs.Time, msgs.Pose, error)

func decoderOf[M any, P interface {
	*M
	msgs.Message
}](pick func(*M) (msgs.Time, msgs.Pose)) func() poseDecoder {
	return func() poseDecoder {
		m := new(M)
		return func(data []byte) (msgs.Time, msgs.Pose, error) {
			err := P(m).UnmarshalCDR(data)
			stamp, pose := pick(m)
			return stamp, pose, err
		}
	}
}

func transformPose(t msgs.Transform) msgs.Pose {
	return msgs.Pose{Position: msgs.Point(t.Translation), Orientation: t.Rotation}
}

// poseTypes are the types of topic that can be the ground truth.
var poseTypes = map[string]func() poseDecoder{
	odometryType: decoderOf(func(m *msgs.Odometry) (msgs.Time, msgs.Pose) {
		return m.Header.Stamp, m.Pose.Pose
	}),
	"geometry_msgs/msg/PoseStamped": decoderOf(func(m *msgs.PoseStamped) (msgs.Time, msgs.Pose) {
		return m.Header.Stamp, m.Pose
	}),
	"geometry_msgs/msg/PoseWithCovarianceStamped": decoderOf(func(m *msgs.PoseWithCovarianceStamped) (msgs.Time, msgs.Pose) {
		return m.Header.Stamp, m.Pose.Pose
	}),
	"geometry_msgs/msg/TransformStamped": decoderOf(func(m *msgs.TransformStamped) (msgs.Time, msgs.Pose) {
		return m.Header.Stamp, transformPose(m.Transform)
	}),
	"geometry_msgs/msg/Pose": decoderOf(func(m *msgs.Pose) (msgs.Time, msgs.Pose) {
		return msgs.Time{}, *m
	}),
	"geometry_msgs/msg/PoseWithCovariance": decoderOf(func(m *msgs.PoseWithCovariance) (msgs.Time, msgs.Pose) {
		return msgs.Time{}, m.Pose
	}),
	"geometry_msgs/msg/Transform": decoderOf(func(m *msgs.Transform) (msgs.Time, msgs.Pose) {
		return msgs.Time{}, transformPose(*m)
	}),
	pointType: decoderOf(func(m *msgs.Point) (msgs.Time, msgs.Pose) {
		return msgs.Time{}, msgs.Pose{Position: *m}
	}),
	pointStampedType: func() poseDecoder { return decodePointStamped },
	"geometry_msgs/msg/Pose2D": decoderOf(func(m *msgs.Vector3) (msgs.Time, msgs.Pose) { // x, y and theta lie as a Vector3's do
		return msgs.Time{}, nodekit.PoseMsg(model.Pose{X: m.X, Y: m.Y, Yaw: m.Z})
	}),
}

// chooseGroundTruth returns the ground truth that the options name, or nil if there is none.
func (b *bagSource) chooseGroundTruth(robot *model.Robot, options Options) (*track, error) {
	if topic, ok := b.find(cmp.Or(options.Truth, "ground_truth"), slices.Collect(maps.Keys(poseTypes))...); ok {
		return b.followPoses(topic, robot, options)
	}
	if options.Truth == "" && !options.NeedTruth {
		return nil, nil
	}
	if options.Truth == "" {
		frames, _, err := b.findChain("", "")
		return nil, cmp.Or(err, b.noGroundTruth("name the true pose with --truth", frames))
	}
	return b.chooseFrames(options)
}

// followPoses returns the ground truth on a topic.
func (b *bagSource) followPoses(topic bag.Topic, robot *model.Robot, options Options) (_ *track, err error) {
	decode, headless := poseTypes[topic.Type](), topic.Type == pointType || topic.Type == pointStampedType
	if !headless {
		if headless, err = b.lacksHeading(topic.Name, decode, robot, options); headless {
			b.notes = append(b.notes, "the orientation on "+topic.Name+" never changes, so the ground truth is the position alone")
		}
	}
	return &track{headless: headless, stream: follow(b, func(m *bag.Message, e *event[transform]) (bool, error) {
		stamp, pose, err := decode(m.Data)
		if headless {
			pose.Orientation = msgs.Quaternion{W: 1}
		}
		if e.stamp = stamp.Nanos(); err == nil {
			e.value, err = transformOf(pose.Position, pose.Orientation)
		}
		return true, err
	}, topic.Name)}, err
}

// chooseFrames returns the ground truth that the options name on tf.
func (b *bagSource) chooseFrames(options Options) (*track, error) {
	fixed, moving, both := strings.Cut(options.Truth, ":")
	if !both {
		moving = options.baseFrame()
	}
	fixed, moving = frameName(fixed), frameName(moving)
	frames, links, err := b.findChain(fixed, moving)
	// Without /tf_static, the tree often ends at the frame on the floor below base_link.
	if below := path.Join(path.Dir(moving), "base_footprint"); err == nil && links == nil && !both && frames.chain(fixed, below) != nil {
		b.notes = append(b.notes, fmt.Sprintf("tf does not lead from %s to %s, so the ground truth is that of %s", fixed, moving, below))
		_, links, err = b.findChain(fixed, below)
	}
	switch {
	case err != nil:
		return nil, err
	case links == nil:
		return nil, b.noGroundTruth("--truth "+options.Truth+": "+b.whyNoChain(frames, options.Truth, fixed, moving), frames)
	}
	return b.followChain(links)
}

// noGroundTruth says what could be the ground truth.
func (b *bagSource) noGroundTruth(why string, frames *frameTree) error {
	poses := b.topicsOf(slices.Collect(maps.Keys(poseTypes))...)
	return fmt.Errorf("%s: %s.\nTopics of poses: %s\nFrames on tf: %s", b.name, why, listOrNone(poses), listOrNone(frames.names()))
}

func (b *bagSource) whyNoChain(frames *frameTree, given, fixed, moving string) string {
	known := frames.names()
	switch topic, isTopic := b.find(given); {
	case slices.Contains(known, fixed) && slices.Contains(known, moving):
		return fmt.Sprintf("no transform that moves joins %s and %s; record /tf and /tf_static", fixed, moving)
	case slices.Contains(known, fixed):
		return fmt.Sprintf("tf has no frame %s; name the robot's frame too, as in --truth %s:FRAME", moving, fixed)
	case isTopic:
		return fmt.Sprintf("that topic is of type %s, which is not a pose, and tf has no such frame", topic.Type)
	}
	return "there is no such topic or tf frame"
}

func listOrNone(names []string) string {
	if len(names) == 0 {
		return "none"
	}
	return list(names)
}
