package controller

import (
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/controller"
)

const (
	// zerosPeriod is how often zeros are sent while there are no samples to answer.
	zerosPeriod = 50 * time.Millisecond
	// keepAlivePeriod is after how long an output is sent again, so that watchdog_node does not take a
	// slow driver for a dead controller.
	keepAlivePeriod = 0.12 // s
)

// wheels is the state of the joint_states subscription.
type wheels struct {
	reader    *nodekit.WheelReader
	anomalies nodekit.Anomalies
	stamp     msgs.Time // of the newest message that named a wheel
	due       bool      // such a message has come since the last answer
	lastValid ros.Time  // when a sample last counted, on the steady clock
	time      float64   // of the last answer, as the controller counts it

	nameMismatch string // what is wrong with the names, while no message has named a wheel
	named        bool

	// Of the newest message that named a wheel.
	arrival    float64
	unusable   int // a wheel without the field that is read, or -1
	stampStuck bool

	watching  bool     // the watchdog has run since the clock started
	nextZeros ros.Time // when zeros are next due
}

func (c *node) startWheels() {
	c.wheels.reader, c.wheels.anomalies = nodekit.NewWheelReader(c.robot), nodekit.NewAnomalies(c.Node, c.robot)
	// Deep enough for wheels in separate messages, among those of other joints.
	qos := ros.QoS{BestEffort: true, Depth: 16 + 2*len(c.robot.JointNames())}
	ros.Subscribe(c.Node, ros.Topic{Name: "joint_states", QoS: qos,
		Doc: "The wheels, matched by name: their positions or velocities, by `position_feedback`; and the positions of any steering joints. The wheels' efforts, if any, acknowledge the commands. The newest sample is answered as it arrives."},
		c.onJoints).OnDrained(c.answer)
}

func (c *node) onJoints(m *msgs.JointState) {
	w := &c.wheels
	readings, err := w.reader.Read(m)
	if err != nil {
		c.Drop("joint_states", err)
		return
	}
	if len(readings) == 0 {
		if !w.named && w.nameMismatch == "" {
			w.nameMismatch = w.reader.Mismatch(m.Name)
		}
		return
	}
	w.stampStuck, w.unusable = m.Header.Stamp == w.stamp && w.stamp != msgs.Time{}, -1
	w.stamp, w.due, w.named, w.nameMismatch = m.Header.Stamp, true, true, ""

	// A simulator's sample may overtake its /clock. Going by the stamp makes runs repeatable, and
	// keeps the timeouts running when /clock stands although the driver does not.
	stamp, ignored := ros.TimeOf(m.Header.Stamp), c.settings.feedback.StampOnArrival
	if c.SimTime() && !ignored && (stamp.Sub(max(c.Now(), c.latest)) < ros.Seconds(c.settings.SampleTimeout) || c.Now() == 0) {
		c.latest = stamp
	}
	now, counted := c.now(), false
	stamped := !ignored && (stamp != 0 || c.SimTime() && now == 0) // a simulation starts at zero
	w.arrival = now
	for _, r := range readings {
		if !c.settings.feedback.Serves(r) && !w.reader.Steers(r.Wheel) {
			w.unusable = r.Wheel
		}
		counted = c.control.Measure(now, controller.Sample{
			Wheel: r.Wheel, Stamp: c.seconds(stamp), Angle: r.Angle, Rate: r.Rate, Torque: r.Torque,
			HasStamp: stamped, HasAngle: r.HasAngle, HasRate: r.HasRate, HasTorque: r.HasTorque,
		}) || counted
	}
	if counted {
		w.lastValid = c.Steady()
	}
}

// answer sends the output for the newest sample. One that has been answered before, as when a
// simulator in lockstep asks again, gets the same answer.
func (c *node) answer() {
	w := &c.wheels
	if !w.due {
		return
	}
	w.due, w.time = false, c.now()
	stepped := c.control.Step(c.output.values, w.time)
	if !stepped && w.stamp != c.output.stamp() {
		return
	}
	c.control.FeedForward(c.output.feedforward)
	c.send(w.stamp)
	if stepped {
		c.publishReference(w.stamp)
		c.report()
	}
}

// watch runs the watchdogs between samples.
func (c *node) watch() {
	w, now := &c.wheels, c.Now()
	if c.control.Watch(c.now()) {
		if w.nextZeros, w.watching = 0, true; c.now()-c.output.time > keepAlivePeriod {
			c.send(c.output.stamp())
		}
	} else {
		if !w.watching { // the first samples get as long as any others
			w.nextZeros, w.watching = now.Add(ros.Seconds(c.settings.SampleTimeout)), true
		}
		if now >= w.nextZeros {
			w.nextZeros = now.Add(zerosPeriod)
			c.sendZeros()
			c.reportSilence()
		}
	}
	c.report()
}

func (c *node) sendZeros() {
	clear(c.output.values)
	clear(c.output.feedforward)
	c.send(c.Now().Stamp())
}
