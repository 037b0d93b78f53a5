package station

import (
	"errors"
	"math"

	"omnidrive/internal/page"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// newest is the quality of service for what is only shown. It matches any publisher.
var newest = ros.QoS{BestEffort: true, Depth: 1}

var errImplausible = errors.New("it holds NaN, or a number over a billion")

// plausible reports whether numbers can be sent as JSON, and drawn.
func plausible(values ...float64) bool {
	for _, x := range values {
		if !(math.Abs(x) <= 1e9) {
			return false
		}
	}
	return true
}

// motion is what odometry measures, and what the controller aims at.
type motion struct {
	odometry, controller source
	pose                 model.Pose
	covariance           [3]float64
	twist, reference     model.Twist
}

func (s *Station) watchMotion() {
	o := &s.motion
	ros.Subscribe(s.node, ros.Topic{Name: "odom", QoS: newest, Doc: "The pose and the speeds that the page shows."}, func(m *msgs.Odometry) {
		pose, v, c := nodekit.PoseOf(m.Pose.Pose), nodekit.TwistOf(m.Twist.Twist), &m.Pose.Covariance
		if !plausible(pose.X, pose.Y, pose.Yaw, v.X, v.Y, v.Yaw) {
			s.node.Drop("odom", errImplausible)
			return
		}
		if o.pose, o.twist, o.covariance = pose, v, [3]float64{c[0], c[1], c[7]}; !plausible(o.covariance[:]...) {
			o.covariance = [3]float64{}
		}
		o.odometry.note(s.node, m.Header.Stamp)
	})
	topic := ros.Topic{Name: s.Controller + "/reference", QoS: newest, Doc: "The marks on the speeds."}
	ros.Subscribe(s.node, topic, func(m *msgs.TwistStamped) {
		if v := nodekit.TwistOf(m.Twist); plausible(v.X, v.Y, v.Yaw) {
			o.reference = v
			o.controller.note(s.node, m.Header.Stamp)
		}
	})
}

func (s *Station) showMotion(f *page.Frame) {
	o := &s.motion
	f.Pose, f.Covariance = o.pose, o.covariance
	if s.require(f, "odom", o.odometry, "No odometry", "start the odometry node in this namespace and give it wheel data, or remap odom; if it is only slow, raise stale_after") {
		f.Twist = new(o.twist)
	}
	if s.live(o.controller) {
		f.Reference = new(o.reference)
	}
}
