package drivelog

import (
	"fmt"
	"math"
	"path"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

const odometryType = "nav_msgs/msg/Odometry"

// checkLayout refuses options that do not suit the robot.
func checkLayout(robot *model.Robot, options Options) error {
	switch _, external := robot.External(); {
	case external && options.Torques:
		return robot.NeedWheels()
	case external && options.Wheels != "":
		return fmt.Errorf("--wheels %s: the robot's layout is external, so it has no wheels to read; name the base's odometry with --odom", options.Wheels)
	case !external && options.Odom != "":
		return fmt.Errorf("--odom %s: the robot has wheels, and those are read; to read its odometry instead, give a robot file with layout: external", options.Odom)
	}
	return nil
}

// chooseOdometry finds the topic of an external base's own odometry.
func (b *bagSource) chooseOdometry(options Options) (string, error) {
	if options.Odom != "" {
		return b.named("--odom", options.Odom, odometryType)
	}
	truth, _ := b.find(options.Truth, odometryType)
	found := slices.DeleteFunc(b.topicsOf(odometryType), func(name string) bool {
		return name == truth.Name || slices.Contains([]string{path.Base(name), path.Base(path.Dir(name))}, "ground_truth")
	})
	if usual := slices.DeleteFunc(slices.Clone(found), func(name string) bool { return path.Base(name) != "wheel_odom" }); len(usual) > 0 {
		found = usual
	}
	switch len(found) {
	case 0:
		return "", fmt.Errorf("%s: has no odometry of the base, which the external layout needs; record it (%s), or name it with --odom. %s",
			b.name, odometryType, b.inventory())
	case 1:
		return found[0], nil
	}
	return "", fmt.Errorf("%s: several topics have odometry: %s; choose the base's own with --odom", b.name, list(found))
}

// followOdometry makes an external base's odometry the wheels' stream.
func (b *bagSource) followOdometry(options Options) (probe, error) {
	topic, err := b.chooseOdometry(options)
	if err != nil {
		return probe{}, err
	}
	b.namespace = namespaceOf(topic)
	p, child, err := b.probeOdometry(topic)
	if err != nil {
		return p, err
	}
	base, err := b.baseIn(frameName(child), frameName(options.baseFrame()), topic)
	var odom msgs.Odometry
	b.joints = follow(b, func(m *bag.Message, e *event[[]nodekit.Reading]) (bool, error) {
		if err := odom.UnmarshalCDR(m.Data); err != nil {
			return false, err
		}
		pose, twist := motionOf(&odom, base)
		if !pose.IsFinite() && !twist.IsFinite() {
			return false, errBadPose
		}
		e.stamp, e.value = odom.Header.Stamp.Nanos(), b.wheels.ofBase(pose, twist)
		return true, nil
	}, topic)
	return p, err
}

// probeOdometry looks at a topic's first messages, and also returns their child frame.
func (b *bagSource) probeOdometry(topic string) (p probe, child string, err error) {
	var odom msgs.Odometry
	var stamps stampCheck
	cursor := b.bag.Read(topic)
	defer cursor.Close()
	for m := cursor.Next(); m != nil && stamps.count < probed; m = cursor.Next() {
		if odom.UnmarshalCDR(m.Data) == nil {
			child = odom.ChildFrameID
			stamps.add(instant{odom.Header.Stamp.Nanos(), m.Received})
		}
	}
	return probe{topic: topic, unstamped: stamps.stand()}, child, cursor.Err()
}

// baseIn returns the base frame as seen from the odometry's child frame.
func (b *bagSource) baseIn(child, base, topic string) (transform, error) {
	if child == "" || child == base {
		return identity, nil
	}
	tree := &frameTree{links: map[string]link{}}
	err := b.readStatic(func(m *msgs.TFMessage) {
		for i := range m.Transforms {
			tree.add(&m.Transforms[i], true)
		}
	})
	t, joined := tree.between(child, base)
	if usual := []string{path.Base(base), "base_link", "base_footprint"}; !joined && !slices.Contains(usual, path.Base(child)) {
		b.notes = append(b.notes, fmt.Sprintf("%s is of the frame %s, which no static transform joins to %s, so the two are taken to be one; "+
			"record /tf_static, or set base_frame_id", topic, child, base))
	}
	return t, err
}

// motionOf returns the pose and twist of a frame that is fixed to the message's child frame. A pose that is not valid is NaN.
func motionOf(m *msgs.Odometry, frame transform) (model.Pose, model.Twist) {
	pose := model.Pose{X: math.NaN()}
	if child, err := transformOf(m.Pose.Pose.Position, m.Pose.Pose.Orientation); err == nil {
		pose = child.then(frame).planar()
	}
	if frame == identity {
		return pose, nodekit.TwistOf(m.Twist.Twist)
	}
	vec := func(v msgs.Vector3) mgl64.Vec3 { return mgl64.Vec3{v.X, v.Y, v.Z} }
	back, angular := frame.rotation.Conjugate(), vec(m.Twist.Twist.Angular)
	linear := back.Rotate(vec(m.Twist.Twist.Linear).Add(angular.Cross(frame.position)))
	return pose, model.Twist{X: linear[0], Y: linear[1], Yaw: back.Rotate(angular)[2]}
}
