package sim

import (
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/msgs"
)

// tapDepth holds all that a sensor at its highest rate sends between two wheel samples at their lowest.
const tapDepth = 1 << 14

// taps subscribe to the types that tell of a run. Left out are the clock, which a bag's
// player makes, parameter events, and the arrays that repeat the joints' commands.
var taps = map[string]func(*ros.Node, ros.Topic, func(msgs.Message)){
	new(msgs.Bool).TypeName():                    tap[msgs.Bool],
	new(msgs.DiagnosticArray).TypeName():         tap[msgs.DiagnosticArray],
	new(msgs.Imu).TypeName():                     tap[msgs.Imu],
	new(msgs.JointState).TypeName():              tap[msgs.JointState],
	new(msgs.LaserScan).TypeName():               tap[msgs.LaserScan],
	new(msgs.MultiDOFJointTrajectory).TypeName(): tap[msgs.MultiDOFJointTrajectory],
	new(msgs.Odometry).TypeName():                tap[msgs.Odometry],
	new(msgs.String).TypeName():                  tap[msgs.String],
	new(msgs.TFMessage).TypeName():               tap[msgs.TFMessage],
	new(msgs.Twist).TypeName():                   tap[msgs.Twist],
	new(msgs.TwistStamped).TypeName():            tap[msgs.TwistStamped],
}

func tap[M any, P interface {
	*M
	msgs.Message
}](n *ros.Node, t ros.Topic, handle func(msgs.Message)) {
	ros.Subscribe(n, t, func(m P) { handle(m) })
}

// Tap subscribes to the topics that are advertised by now. It gives handlerFor each one's
// full name and its publisher's quality of service. A message is valid only during its call.
func (s *Simulation) Tap(handlerFor func(ros.Topic) func(msgs.Message)) {
	tapAll(&s.Bus, append([]*ros.Node{s.Operator}, s.nodes...), handlerFor)
}

// tapAll has the first of the nodes subscribe to what all of them advertise.
func tapAll(bus *local.Bus, nodes []*ros.Node, handlerFor func(ros.Topic) func(msgs.Message)) {
	tapped := map[string]bool{}
	for _, n := range nodes {
		for _, port := range n.Ports() {
			topic := ros.Topic{Name: bus.Resolve(n, port.Name), QoS: port.QoS}
			subscribe := taps[port.Type]
			if port.Kind != "out" || subscribe == nil || tapped[topic.Name] {
				continue
			}
			tapped[topic.Name] = true
			handle := handlerFor(topic)
			topic.QoS.Depth = tapDepth
			subscribe(nodes[0], topic, handle)
		}
	}
}
