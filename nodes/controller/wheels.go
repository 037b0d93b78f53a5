package controller

import (
	"time"

	"omnidrive/internal/nodekit"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/controller"
)

// zerosPeriod is how often zeros are sent while there are no samples to answer.
const zerosPeriod = 50 * time.Millisecond

// wheels is the state of the joint_states subscription.
type wheels struct {
	reader *nodekit.WheelReader
	stamp  msgs.Time // of the newest message that named a wheel
	due    bool      // such a message has come since the last answer
	heard  ros.Time  // when a sample last counted, on the steady clock
	time   float64   // of the last answer, as the controller counts it

	strangers string // what is wrong with the names, while no message has named a wheel
	named     bool

	watching  bool     // the watchdog has looked since the clock started
	nextZeros ros.Time // when zeros are next due
}

func (c *node) startWheels() {
	c.wheels.reader = nodekit.NewWheelReader(c.robot)
	// Deep enough for wheels in separate messages, among those of other joints.
	qos := ros.QoS{BestEffort: true, Depth: 16 + 2*c.robot.NumWheels()}
	ros.Subscribe(c.Node, ros.Topic{Name: "joint_states", QoS: qos,
		Doc: "The wheels, matched by name: their positions if present, else their velocities. The newest sample is answered as it arrives."},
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
		if !w.named && w.strangers == "" {
			w.strangers = w.reader.Mismatch(m.Name)
		}
		return
	}
	w.stamp, w.due, w.named, w.strangers = m.Header.Stamp, true, true, ""

	// A simulator's sample may overtake its /clock. Going by the stamp makes runs repeatable.
	stamp := ros.TimeOf(m.Header.Stamp)
	if c.SimTime() && stamp.Sub(c.Now()) < ros.Seconds(c.settings.SampleTimeout) {
		c.latest = stamp
	}
	now, counted := c.now(), false
	stamped := stamp != 0 || c.SimTime() && now == 0 // a simulation starts at zero
	for _, r := range readings {
		counted = c.control.Measure(now, controller.Sample{
			Wheel: r.Wheel, Stamp: c.seconds(stamp), Angle: r.Angle, Rate: r.Rate, Torque: r.Torque,
			HasStamp: stamped, HasAngle: r.HasAngle, HasRate: r.HasRate, HasTorque: r.HasTorque,
		}) || counted
	}
	if counted {
		w.heard = c.Steady()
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
	c.output.send(w.stamp)
	if stepped {
		c.publishReference(w.stamp)
		c.report()
	}
}

// watch runs the watchdogs between samples.
func (c *node) watch() {
	w, now := &c.wheels, c.Now()
	if c.control.Watch(c.now()) {
		w.nextZeros, w.watching = 0, true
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
	c.output.send(c.Now().Stamp())
}
