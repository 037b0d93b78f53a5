package drivelog

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// The robot of these tests has ordinary wheels of radius 0.1 m, 0.5 m apart, and
// drives round a circle at 0.5 m/s and 1 rad/s.
const leftRate, rightRate = 2.5, 7.5 // rad/s

func testRobot(t testing.TB, joint model.Joint) *model.Robot {
	t.Helper()
	robot, err := model.New(model.Spec{
		Wheels: []model.Wheel{
			{Name: "left", Y: 0.25, Radius: 0.1, Conventional: true, Joint: joint},
			{Name: "right", Y: -0.25, Radius: 0.1, Conventional: true, Joint: joint},
		},
		IMU: &model.Mount{FrameID: "imu", Roll: math.Pi},
	})
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

func circle(t float64) model.Pose {
	return model.Pose{X: 2 + 0.5*math.Sin(t), Y: 1 - 0.5*math.Cos(t), Yaw: t}
}

const recorderStart = 1_750_000_000_000_000_000 // ns

const mcapMagic = "\x89MCAP0\r\n"

// A recorder writes the simplest MCAP. Package bag tests the real writers' files.
type recorder struct {
	data   []byte
	topics []string
}

func (r *recorder) record(op byte, parts ...any) {
	var content []byte
	for _, part := range parts {
		if s, ok := part.(string); ok {
			content, part = binary.LittleEndian.AppendUint32(content, uint32(len(s))), []byte(s)
		}
		content, _ = binary.Append(content, binary.LittleEndian, part)
	}
	r.data = append(binary.LittleEndian.AppendUint64(append(r.data, op), uint64(len(content))), content...)
}

// add records a message as received t seconds after the start.
func (r *recorder) add(topic string, t float64, m msgs.Message) {
	if !slices.Contains(r.topics, topic) {
		r.topics = append(r.topics, topic)
		id := uint16(len(r.topics))
		r.record(0x03, id, m.TypeName(), "ros2msg", "")
		r.record(0x04, id, id, topic, "cdr", uint32(0))
	}
	received := recorderStart + int64(Stamp(t))
	r.record(0x05, uint16(1+slices.Index(r.topics, topic)), uint32(0), received, received, m.AppendCDR(nil))
}

func (r *recorder) save(t *testing.T) string {
	r.record(0x02, [20]byte{})
	return save(t, "run.mcap", mcapMagic+string(r.data)+mcapMagic)
}

func save(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// header stamps a message t seconds after the start, on the recorder's clock.
func header(t float64, frame string) msgs.Header {
	return msgs.Header{Stamp: msgs.TimeFromNanos(recorderStart + int64(Stamp(t))), FrameID: frame}
}

func jointState(t float64) *msgs.JointState {
	return &msgs.JointState{Header: header(t, ""), Name: []string{"right", "arm", "left"}, Position: []float64{rightRate * t, 9, leftRate * t}}
}

// every calls f at each period from the offset, for 4 s.
func every(period, offset float64, f func(t float64)) {
	for k := 0.0; k*period < 4; k++ {
		f(offset + k*period)
	}
}

// withWheels starts a bag with all the wheels' messages, at 50 Hz. So the other topics are not in order with them.
func withWheels(topic string) *recorder {
	r := &recorder{}
	every(0.02, 0, func(t float64) { r.add(topic, t, jointState(t)) })
	return r
}

func poseStamped(t float64) *msgs.PoseStamped {
	return &msgs.PoseStamped{Header: header(t, "map"), Pose: nodekit.PoseMsg(circle(t))}
}

func tfMessage(t float64, parent, child string, pose model.Pose) *msgs.TFMessage {
	return &msgs.TFMessage{Transforms: []msgs.TransformStamped{
		{Header: header(t, parent), ChildFrameID: child, Transform: nodekit.TransformMsg(nodekit.PoseMsg(pose))},
	}}
}
