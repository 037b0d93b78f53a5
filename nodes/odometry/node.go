// Package odometry is the odometry node: joint_states, imu and scan in, odom and tf out.
package odometry

import (
	"fmt"
	"math"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/ros/param"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// sampleDepth is how many samples may wait. Odometry needs every one of a
// burst, since a lost one turns two arcs into one.
const sampleDepth = 200

type node struct {
	*ros.Node
	settings
	robot    *model.Robot
	frames   nodekit.Frames
	odometer *odometry.Odometer

	source               string // the topic of the wheel samples
	reader               *nodekit.WheelReader
	input                *odometry.Input
	wheelClock, imuClock stamps
	scans                scans
	output               output
	health               health
}

type settings struct {
	sendTF, useIMU, useScan         bool
	scanTopics                      []string
	imuTimeout, twistLag, slipAlarm float64
	publishRate                     float64
	feedback                        nodekit.Feedback
}

// Start makes n the odometry node.
func Start(n *ros.Node) error {
	o := &node{Node: n}
	robot, err := nodekit.Robot(n)
	if err != nil {
		return err
	}
	frames, err := nodekit.DeclareFrames(n)
	if err != nil {
		return err
	}
	o.declare(n.Params)
	if err := n.Params.Err(); err != nil {
		return err
	}

	o.robot, o.frames, o.odometer = robot, frames, odometry.New(robot)
	o.reader, o.input = nodekit.NewWheelReader(robot), odometry.NewInput(robot)
	o.input.Feedback = o.feedback.Choice()
	o.wheelClock.ignored, o.imuClock.ignored = o.feedback.StampOnArrival, o.feedback.StampOnArrival
	o.output = newOutput(n, frames)
	o.watch()
	o.connect()
	n.Params.OnChange(o.configure)
	return o.configure()
}

func (s *settings) declare(p *param.Set) {
	*s = settings{sendTF: true, imuTimeout: 0.2, slipAlarm: 0.05, scanTopics: []string{"scan"}}
	p.Bool(&s.sendTF, param.Spec{Name: "enable_odom_tf",
		Doc: "Publish the transform from the odom frame to the base frame. Switch it off if a filter publishes that."})
	p.Bool(&s.useIMU, param.Spec{Name: "use_imu", ReadOnly: true,
		Doc: "Take the heading from the gyro on `imu`, turned by the mounting in `robot.imu`."})
	p.Bool(&s.useScan, param.Spec{Name: "use_scan", ReadOnly: true,
		Doc: "Correct the pose by matching each laser scan against the recent ones, starting from the wheels."})
	p.Words(&s.scanTopics, param.Spec{Name: "scan_topics", ReadOnly: true, Doc: "With `use_scan`, the topic of each laser."})
	p.Float(&s.imuTimeout, param.Spec{Name: "imu_timeout", Unit: "s", Range: param.Above(0),
		Doc: "The heading comes from the wheels while no `imu` message is stamped this near to theirs."})
	p.Float(&s.twistLag, param.Spec{Name: "twist_lag", Unit: "s", Range: param.Between(0, 10),
		Doc: "Time constant of a low-pass filter on the twist, for coarse encoders that are read often. The pose never lags."})
	p.Float(&s.slipAlarm, param.Spec{Name: "slip_warning", Unit: "m/s", Range: param.Above(0).OrNoLimit(),
		Doc: "Warn when the wheels disagree by more than this, as an RMS at their rims over half a second; with `use_scan`, also with the scans."})
	p.Float(&s.publishRate, param.Spec{Name: "publish_rate", Unit: "Hz", Range: param.Between(0, 1e6),
		Doc: "The most that `odom` and tf are published, by the samples' stamps; 0 is with every sample. Every sample counts towards the pose."})
	s.feedback.Declare(p)
}

func (o *node) configure() error {
	o.odometer.GyroTimeout, o.odometer.TwistLag = ros.Seconds(o.imuTimeout), ros.Seconds(o.twistLag)
	return nil
}

func (o *node) connect() {
	samples := ros.QoS{BestEffort: true, Depth: sampleDepth}
	static, external := nodekit.NewStaticFrames(o.frames.Base), o.robot.NeedWheels() != nil
	if o.useScan || external {
		ros.Subscribe(o.Node, ros.Topic{Name: "/tf_static", QoS: ros.QoS{Depth: 100, TransientLocal: true},
			Doc: "With `use_scan`, the mounting of any laser that is not `robot.lidar`. With `layout: external`, that of the child frame of `wheel_odom`."}, static.AddStatic)
	}
	if o.source = "joint_states"; external {
		o.startExternal(samples, static)
	} else {
		ros.Subscribe(o.Node, ros.Topic{Name: o.source, QoS: samples,
			Doc: "The wheels, matched by name: their positions or velocities, by `position_feedback`; and the positions of any steering joints. They may come in separate messages."}, o.onJoints)
	}
	if o.useScan {
		o.startScans(static)
	}
	if o.useIMU {
		ros.Subscribe(o.Node, ros.Topic{Name: "imu", QoS: samples,
			Doc: "With `use_imu`, the gyro. Its bias is learned while the wheels are still."}, o.onIMU)
	}
	ros.Subscribe(o.Node, ros.Topic{Name: "~/set_pose",
		Doc: "Sets the pose in the odom frame, and its covariance."}, o.onSetPose)
	ros.Serve(o.Node, ros.Topic{Name: "~/reset", Doc: "Puts the pose back to the origin."},
		func(_ *msgs.TriggerRequest, response *msgs.TriggerResponse) {
			o.odometer.SetPose(model.Pose{}, mgl64.Mat3{})
			response.Success, response.Message = true, "the pose is back at the origin"
		})
}

func (o *node) onJoints(m *msgs.JointState) {
	readings, err := o.reader.Read(m)
	if err != nil {
		o.Drop("joint_states", err)
		return
	}
	if len(readings) == 0 {
		o.noteNameMismatch(m.Name)
		return
	}
	for _, r := range readings {
		switch {
		case o.input.Usable(r):
			continue
		case o.reader.Steers(r.Wheel):
			o.Drop("joint_states", fmt.Errorf("it has no usable position for the steering joint %q", o.reader.Joint(r.Wheel)))
		default:
			o.Drop("joint_states", o.feedback.Unusable(o.reader.Joint(r.Wheel)))
		}
		return
	}
	o.take(readings, m.Header.Stamp)
}

// take adds usable readings, and publishes an estimate if they complete a sample.
func (o *node) take(readings []odometry.Reading, given msgs.Time) {
	stamp := time.Duration(o.wheelClock.of(o.Node, given))
	for _, r := range readings {
		o.input.Add(r, stamp, stamp)
	}
	if !o.input.Complete() {
		return
	}
	sample := o.input.Take()
	report := o.odometer.Update(sample)
	estimate := o.odometer.Estimate()
	if !sample.Late() && o.output.due(ros.Time(estimate.Time), o.publishRate) {
		o.output.publish(&estimate, o.sendTF)
	}
	o.diagnose(sample, report, &estimate)
}

func (o *node) onIMU(m *msgs.Imu) {
	rate, err := nodekit.YawRate(o.robot, m)
	if err != nil {
		o.Drop("imu", err)
		return
	}
	if !o.odometer.Gyro(time.Duration(o.imuClock.of(o.Node, m.Header.Stamp)), rate) {
		o.Drop("imu", fmt.Errorf("its yaw rate is %g; it must be in rad/s", rate))
	}
}

// maxDistance (m) bounds a pose that is set, and its standard deviation, so that
// nothing computed from them can overflow.
const maxDistance = 1e9

func (o *node) onSetPose(m *msgs.PoseWithCovarianceStamped) {
	pose := nodekit.PoseOf(m.Pose.Pose)
	if !pose.IsFinite() || math.Hypot(pose.X, pose.Y) > maxDistance {
		o.Drop("~/set_pose", fmt.Errorf("its pose is (%g, %g, %g); give finite numbers, in metres", pose.X, pose.Y, pose.Yaw))
		return
	}
	if frame := m.Header.FrameID; frame != "" && frame != o.frames.Odom {
		o.Warnf("~/set_pose is in the frame %q, but its numbers are taken as they are, in %q", frame, o.frames.Odom)
	}
	covariance, ok := planarCovariance(&m.Pose.Covariance)
	if !ok {
		o.Warnf("the covariance on ~/set_pose is not finite and positive semidefinite, so it is taken as zero")
	}
	o.odometer.SetPose(pose, covariance)
}
