package nodekit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// A Reading is what one JointState says of one wheel, converted to the wheel.
// A value that the message lacks, or that is not finite, is flagged absent.
type Reading = odometry.Reading

// A WheelReader picks a robot's driven wheels and steering joints out of JointState messages, by name.
type WheelReader struct {
	names    []string
	wheels   int // how many of those are wheels
	units    []units
	index    map[string]int
	seen     []bool
	readings []Reading
}

// units are what one of the driver's units is at the wheel.
type units struct{ angle, torque, offset float64 }

// NewWheelReader returns a reader for the robot's wheels.
func NewWheelReader(robot *model.Robot) *WheelReader {
	n := robot.NumWheels() + robot.NumSteering()
	r := &WheelReader{names: robot.JointNames(), wheels: robot.NumWheels(), index: map[string]int{}, seen: make([]bool, n), readings: make([]Reading, 0, n)}
	for i, w := range robot.Wheels() {
		r.units, r.index[w.Name] = append(r.units, units{w.Joint.ToWheel(1), w.Joint.Torque(1), 0}), i
	}
	for _, j := range robot.SteeringJoints() {
		r.index[j.Joint] = len(r.units)
		r.units = append(r.units, units{angle: model.Steering{Reversed: j.Reversed}.ToWheel(1), offset: j.Offset})
	}
	return r
}

// Read returns a Reading for each joint that the message names: none if it is
// about other joints. The next call reuses the slice. It is an error if an
// array is neither empty nor as long as the names, or if a wheel comes twice.
func (r *WheelReader) Read(m *msgs.JointState) ([]Reading, error) {
	r.readings = r.readings[:0]
	clear(r.seen)
	for k, name := range m.Name {
		i := k
		if i >= len(r.names) || r.names[i] != name { // the usual order needs no look-up
			var ok bool
			if i, ok = r.index[name]; !ok {
				continue
			}
		}
		if r.seen[i] {
			return nil, fmt.Errorf("it names the joint %q twice", name)
		}
		r.seen[i] = true
		r.readings = r.readings[:len(r.readings)+1]
		reading, units := &r.readings[len(r.readings)-1], &r.units[i]
		reading.Wheel = i
		reading.Angle, reading.HasAngle = pick(m.Position, k, units.angle)
		reading.Angle += units.offset
		reading.Rate, reading.HasRate = pick(m.Velocity, k, units.angle)
		reading.Torque, reading.HasTorque = pick(m.Effort, k, units.torque)
	}
	if len(r.readings) == 0 {
		return nil, nil
	}
	for _, values := range [...][]float64{m.Position, m.Velocity, m.Effort} {
		if len(values) != 0 && len(values) != len(m.Name) {
			return nil, fmt.Errorf("it has %d names but %d positions, %d velocities and %d efforts; each array must be empty or as long as the names",
				len(m.Name), len(m.Position), len(m.Velocity), len(m.Effort))
		}
	}
	return r.readings, nil
}

func pick(values []float64, k int, unit float64) (float64, bool) {
	if k >= len(values) {
		return 0, false
	}
	if x := values[k] * unit; math.Abs(x) <= math.MaxFloat64 {
		return x, true
	}
	return 0, false
}

// Mismatch says, for a node that has seen none of its wheels, which joints it wants and
// which ones a message named.
func (r *WheelReader) Mismatch(names []string) string {
	const maxNames = 8
	if len(names) > maxNames {
		names = append(slices.Clone(names[:maxNames]), "…")
	}
	return fmt.Sprintf("the wheels are %s, but joint_states names %s; set robot.wheel_names to the joints' names",
		strings.Join(r.names[:r.wheels], ", "), strings.Join(names, ", "))
}

// Joint returns the name of the joint with a Reading's index.
func (r *WheelReader) Joint(i int) string { return r.names[i] }

// Steers reports whether a Reading's index is that of a steering joint.
func (r *WheelReader) Steers(i int) bool { return i >= r.wheels }

// MissingSteering says what to do about a steering joint that has no position.
func MissingSteering(joint string) string {
	return fmt.Sprintf("joint_states has no position for the steering joint %q; publish it, or set that wheel's steering_joint to the joint's name", joint)
}

// Two of the controller's modes. In these, joint_commands has the mode's name as its frame_id, since
// its efforts are not simply the motors' torques.
const (
	FeedForward = "feedforward"
	Duty        = "duty"
)

// SignedDuty converts a duty between the wheel's sign and the driver's.
func SignedDuty(j model.Joint, duty float64) float64 {
	return model.Joint{Reversed: j.Reversed, EffortScale: 1}.Effort(duty)
}
