package drivelog

import (
	"math"

	"omnidrive/internal/ros/cdr"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

const pointType, pointStampedType = "geometry_msgs/msg/Point", "geometry_msgs/msg/PointStamped"

// decodePointStamped is a poseDecoder for the one type that package msgs lacks.
func decodePointStamped(data []byte) (stamp msgs.Time, pose msgs.Pose, err error) {
	r := cdr.NewReader(data)
	stamp = msgs.Time{Sec: r.Int32(), Nanosec: r.Uint32()}
	r.String("")
	pose.Position = msgs.Point{X: r.Float64(), Y: r.Float64(), Z: r.Float64()}
	return stamp, pose, r.Err(pointStampedType)
}

// lacksHeading reports whether a topic's poses move while their orientation is never filled in, as those of a beacon or a
// satellite receiver. One that is valid may also be that of a robot which does not turn.
func (b *bagSource) lacksHeading(topic string, decode poseDecoder, robot *model.Robot, options Options) (bool, error) {
	cursor := b.bag.Read(topic)
	defer cursor.Close()
	var first msgs.Pose
	started, moves := false, false
	for m := cursor.Next(); m != nil; m = cursor.Next() {
		_, pose, err := decode(m.Data)
		if err != nil {
			continue
		}
		if q := pose.Orientation; math.IsNaN(q.X + q.Y + q.Z + q.W) {
			pose.Orientation = msgs.Quaternion{}
		}
		if !started {
			first, started = pose, true
		}
		if pose.Orientation != first.Orientation {
			return false, nil
		}
		moves = moves || pose.Position != first.Position
	}
	if !moves || first.Orientation == (msgs.Quaternion{}) {
		return moves, cursor.Err()
	}
	return b.turns(robot, options)
}

// turns reports whether the wheels turn the robot further than their errors could on a straight line.
func (b *bagSource) turns(robot *model.Robot, options Options) (bool, error) {
	const leastTurn, errorsByMetre = 0.5, 0.1 // rad, rad/m
	scout := &bagSource{name: b.name, bag: b.bag, wheels: newWheels(robot, options)}
	if options.Odom = ""; scout.wheels.base != nil {
		options.Odom = b.joints.topic
	}
	if _, err := scout.followWheels(robot, options); err != nil {
		return false, err
	}
	defer scout.joints.cursor.Close()
	scout.unstamped = b.unstamped
	rows, yaw, way := robot.NewRows(), 0.0, 0.0
	for scout.gather() {
		rows.Steer(scout.wheels.sample.Steering)
		step := rows.BodyTwist(scout.wheels.sample.Travel)
		if yaw, way = yaw+step.Yaw, way+math.Hypot(step.X, step.Y); math.Abs(yaw) > leastTurn+errorsByMetre*way {
			return true, nil
		}
	}
	return false, scout.err()
}

// A lastPosition is the last ground truth without a heading that came between two samples.
type lastPosition struct {
	at   model.Pose
	t    float64
	seen bool
}

// carry moves a position of the time t on by age seconds, at the velocity since the last. Without a heading, the wheels cannot.
func (l *lastPosition) carry(p model.Pose, t, age float64) model.Pose {
	last, gap := *l, t-l.t
	if *l = (lastPosition{p, t, true}); !last.seen || gap < age || gap > repeatGap {
		return p
	}
	return model.Pose{X: p.X + (p.X-last.at.X)*age/gap, Y: p.Y + (p.Y-last.at.Y)*age/gap}
}
