package drivelog

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/text"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

const (
	jointStateType = "sensor_msgs/msg/JointState"
	imuType        = "sensor_msgs/msg/Imu"
	tfType         = "tf2_msgs/msg/TFMessage"
)

// list joins names for a message, and shortens a long list.
func list(names []string) string {
	const most = 40
	if len(names) > most {
		names = append(slices.Clone(names[:most]), fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(names, ", ")
}

// topicsOf returns the names of the bag's topics that have one of the types.
func (b *bagSource) topicsOf(types ...string) []string {
	var names []string
	for _, t := range b.bag.Topics() {
		if slices.Contains(types, t.Type) {
			names = append(names, t.Name)
		}
	}
	return slices.Compact(names)
}

// namespaceOf returns a topic's namespace, with no slash at its end.
func namespaceOf(topic string) string {
	return strings.TrimSuffix(path.Dir(path.Join("/", topic)), "/")
}

// inNamespace returns the topics that are in the wheels' namespace, or below it.
func (b *bagSource) inNamespace(topics []string) []string {
	return slices.DeleteFunc(slices.Clone(topics), func(name string) bool { return !strings.HasPrefix(name, b.namespace+"/") })
}

// firstMessage sets dst to a topic's first message that can be decoded, and reports whether there is one.
func (b *bagSource) firstMessage(topic string, dst msgs.Message) (bool, error) {
	cursor := b.bag.Read(topic)
	defer cursor.Close()
	for m := cursor.Next(); m != nil; m = cursor.Next() {
		if dst.UnmarshalCDR(m.Data) == nil {
			return true, nil
		}
	}
	return false, cursor.Err()
}

// inventory lists the bag's topics, one to a line.
func (b *bagSource) inventory() string {
	const most = 100
	topics := b.bag.Topics()
	if len(topics) == 0 {
		return "It has no topics."
	}
	lines := []string{"It has:"}
	for _, t := range topics[:min(len(topics), most)] {
		lines = append(lines, fmt.Sprintf("  %s (%s)", t.Name, t.Type))
	}
	if len(topics) > most {
		lines = append(lines, fmt.Sprintf("  and %d more", len(topics)-most))
	}
	return strings.Join(lines, "\n")
}

// find returns the topic that a user means by a name, with or without its first slash and the robot's namespace.
func (b *bagSource) find(name string, types ...string) (bag.Topic, bool) {
	for _, full := range []string{path.Join(b.namespace, name), path.Join("/", name)} {
		if strings.HasPrefix(name, "/") {
			full = name
		}
		for _, t := range b.bag.Topics() {
			if path.Join("/", t.Name) == path.Clean(full) && (types == nil || slices.Contains(types, t.Type)) {
				return t, true
			}
		}
	}
	return bag.Topic{}, false
}

// named returns the topic that a flag names, which must have one of the types.
func (b *bagSource) named(flag, name string, types ...string) (string, error) {
	if t, ok := b.find(name, types...); ok {
		return t.Name, nil
	}
	if t, ok := b.find(name); ok {
		return "", fmt.Errorf("%s: %s %s is of type %s; it must be %s. %s", b.name, flag, name, t.Type, strings.Join(types, " or "), b.inventory())
	}
	hint := ""
	if near, ok := text.Nearest(name, b.topicsOf(types...)); ok {
		hint = fmt.Sprintf(" Did you mean %s?", near)
	}
	return "", fmt.Errorf("%s: %s %s: there is no such topic.%s %s", b.name, flag, name, hint, b.inventory())
}

// A probe is what the first messages of a JointState topic show.
type probe struct {
	topic     string
	joints    []string // all that they name, up to a limit
	lacking   int      // the first of the robot's joints that they do not give, or -1
	efforts   bool     // some wheel has an effort
	mode      string   // their frame_id, in which commands name their mode
	unstamped bool     // their stamps stand still while time passes
	fault     error    // the first message that could not be used
}

// probed is how many messages a probe needs.
const probed = 50

// A stampCheck watches a topic's first messages for stamps that stand still while time passes.
type stampCheck struct {
	first, last instant
	count       int
	moved       bool
}

func (c *stampCheck) add(i instant) {
	if c.count++; c.count == 1 {
		c.first = i
	}
	c.last, c.moved = i, c.moved || i.stamp != c.first.stamp
}

func (c *stampCheck) stand() bool {
	return !c.moved && c.last.received > c.first.received && (c.first.stamp == 0 || c.count >= probed)
}

func (b *bagSource) probe(topic string, robot *model.Robot) (probe, error) {
	const mostJoints, mostMessages = 100, 100_000
	p := probe{topic: topic}
	reader, seen := nodekit.NewWheelReader(robot), make([]bool, len(robot.JointNames()))
	var state msgs.JointState
	var stamps stampCheck
	cursor := b.bag.Read(topic)
	defer cursor.Close()
	for n := 0; n < mostMessages && (stamps.count < probed || p.lacking >= 0); n++ {
		m := cursor.Next()
		if m == nil {
			break
		}
		readings, err := readJoints(reader, &state, m)
		if err != nil && p.fault == nil {
			p.fault = err
		}
		for _, name := range state.Name {
			if len(p.joints) < mostJoints && name != "" && !slices.Contains(p.joints, name) {
				p.joints = append(p.joints, name)
			}
		}
		if len(readings) == 0 {
			continue
		}
		stamps.add(instant{state.Header.Stamp.Nanos(), m.Received})
		p.mode = state.Header.FrameID
		for _, r := range readings {
			seen[r.Wheel] = seen[r.Wheel] || r.HasAngle || r.HasRate && !reader.Steers(r.Wheel)
			p.efforts = p.efforts || r.HasTorque && !reader.Steers(r.Wheel)
		}
		p.lacking = slices.Index(seen, false)
	}
	p.unstamped = stamps.stand()
	return p, cursor.Err()
}

func readJoints(reader *nodekit.WheelReader, state *msgs.JointState, m *bag.Message) ([]nodekit.Reading, error) {
	if err := state.UnmarshalCDR(m.Data); err != nil {
		return nil, err
	}
	return reader.Read(state)
}

// chooseWheels finds the topic with the robot's wheels. Commands come as
// JointState too, so topics called joint_states go first.
func (b *bagSource) chooseWheels(robot *model.Robot, given string) (probe, error) {
	var usual, others []string
	for _, name := range b.topicsOf(jointStateType) {
		if path.Base(name) == "joint_states" {
			usual = append(usual, name)
		} else if !strings.Contains(path.Base(name), "command") {
			others = append(others, name)
		}
	}
	if given != "" {
		name, err := b.named("--wheels", given, jointStateType)
		if err != nil {
			return probe{}, err
		}
		usual, others = []string{name}, nil
	}
	var failed []probe
	for _, candidates := range [][]string{usual, others} {
		var found []string
		var best probe
		for _, topic := range candidates {
			p, err := b.probe(topic, robot)
			switch {
			case err != nil:
				return probe{}, err
			case p.lacking >= 0:
				failed = append(failed, p)
			case topic == "/joint_states":
				return p, nil
			default:
				found, best = append(found, topic), p
			}
		}
		if len(found) > 1 {
			return probe{}, fmt.Errorf("%s: several topics have the robot's wheels: %s; choose one with --wheels", b.name, list(found))
		} else if len(found) == 1 {
			return best, nil
		}
	}
	return probe{}, b.noWheels(robot, failed)
}

func (b *bagSource) noWheels(robot *model.Robot, failed []probe) error {
	why := "record /joint_states (" + jointStateType + ")"
	if b.topicsOf(odometryType) != nil {
		why += ", or read the base's own odometry, with layout: external in the robot file"
	}
	if len(failed) > 0 {
		if p := slices.MaxFunc(failed, func(a, b probe) int { return a.lacking - b.lacking }); p.lacking >= robot.NumWheels() {
			return fmt.Errorf("%s: has no steering data: %s names the joints %s, and gives no position for the steering joint %q; "+
				"publish that on the same topic, or set that wheel's steering_joint to the joint's name",
				b.name, p.topic, list(p.joints), robot.JointNames()[p.lacking])
		}
		p := slices.MaxFunc(failed, func(a, b probe) int { return len(a.joints) - len(b.joints) })
		absent := slices.DeleteFunc(robot.WheelNames(), func(name string) bool { return slices.Contains(p.joints, name) })
		switch {
		case p.fault != nil && (len(absent) == 0 || len(p.joints) == 0):
			why = fmt.Sprintf("the messages on %s cannot be used: %v", p.topic, p.fault)
		case len(p.joints) == 0:
			why = p.topic + " has no messages; record it while the driver runs"
		case len(absent) > 0:
			why = fmt.Sprintf("%s names the joints %s, but not %s; set robot.wheel_names to the joints' names", p.topic, list(p.joints), list(absent))
		default:
			why = p.topic + " gives no position or velocity for some of the wheels"
		}
	}
	return fmt.Errorf("%s: has no wheel data: %s. %s", b.name, why, b.inventory())
}

// chooseIMU finds the gyro's topic, which is "" if the bag has none.
func (b *bagSource) chooseIMU(given string) (string, error) {
	if given != "" {
		return b.named("--imu", given, imuType)
	}
	if t, ok := b.find("imu", imuType); ok {
		return t.Name, nil
	}
	all := b.topicsOf(imuType)
	near := b.inNamespace(all)
	switch {
	case len(near) == 1:
		return near[0], nil
	case len(all) == 1:
		return all[0], nil
	case len(all) > 1:
		return "", fmt.Errorf("%s: has several IMUs: %s; choose one with --imu", b.name, list(all))
	}
	return "", nil
}

// chooseTorques finds the topic of torques, which is "" if the wheels' own messages have them.
func (b *bagSource) chooseTorques(given string, wheels probe, robot *model.Robot) (string, error) {
	t, found := b.find("joint_commands", jointStateType)
	topic, err := t.Name, error(nil)
	if given != "" {
		topic, err = b.named("--torques", given, jointStateType)
	}
	var commands probe
	if err == nil && (found || given != "") {
		commands, err = b.probe(topic, robot)
	}
	b.wheels.duties = b.wheels.duties || commands.mode == nodekit.Duty
	switch wanted := given != "" || found && (b.wheels.duties || !wheels.efforts); {
	case wanted && commands.mode == nodekit.FeedForward:
		return "", fmt.Errorf("%s: %s is of feedforward mode, so its efforts lack what the driver's speed loop adds; "+
			"record the driver's own efforts on %s", b.name, topic, wheels.topic)
	case wanted || err != nil:
		return topic, err
	case wheels.efforts:
		return "", nil
	}
	return "", fmt.Errorf("%s: has no torques: %s has no efforts; record joint_commands in torque mode, or name a topic with --torques. %s",
		b.name, wheels.topic, b.inventory())
}
