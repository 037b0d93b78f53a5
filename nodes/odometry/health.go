package odometry

import (
	"fmt"
	"math"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/pkg/odometry"
)

const (
	// patience is for how long an input may be absent before the node says so.
	patience = time.Second
	// stuckAfter is how many repeats of a stamp in a row mean that it is stuck.
	stuckAfter = 10
)

// health is what the node says in the log and in /diagnostics.
type health struct {
	waiting, jumped, rewound, stuck, slipping *ros.Condition
	gyroSilent, gyroOpposed                   *ros.Condition

	sampled   bool   // since the last check
	strangers string // why the messages so far were of no use, if none named a wheel
	repeats   int
	jumps     int
	checks    int
}

func (o *node) watch() {
	o.health = health{
		waiting: o.NewCondition(ros.Warn), jumped: o.NewCondition(ros.Warn), rewound: o.NewCondition(ros.Warn),
		stuck: o.NewCondition(ros.Warn), slipping: o.NewCondition(ros.Warn),
		gyroSilent: o.NewCondition(ros.Warn), gyroOpposed: o.NewCondition(ros.Error),
	}
	o.Every(patience, o.checkSilence)
	o.OnDiagnostics(o.describe)
}

// noteStrangers remembers a message that named no wheel, in case none ever does.
func (o *node) noteStrangers(names []string) {
	if o.health.strangers == "" && !o.sample.Taken && len(names) > 0 {
		o.health.strangers = o.reader.Mismatch(names)
	}
}

func (o *node) checkSilence() {
	h := &o.health
	h.checks++
	switch {
	case h.sampled || h.waiting.Active():
	case h.strangers != "" && !o.sample.Taken:
		h.waiting.Raise("no odometry: %s", h.strangers)
	default:
		h.waiting.Raise("no odometry: joint_states has given nothing usable for the wheel %q in %v", o.robot.Wheel(o.sample.Missing()).Name, patience)
	}
	h.sampled = false
}

// review says what was wrong with a sample.
func (o *node) review(report odometry.Report, e *odometry.Estimate) {
	h := &o.health
	h.sampled = true
	h.waiting.Clear()
	if report.Jumped {
		h.jumps++
		h.jumped.Flash("the angle of %q jumped further than the wheel can have turned, as when its driver restarts; "+
			"the pose goes on without that jump. If the encoder wraps, set robot.wheel.angle_wrap", o.robot.Wheel(report.Wheel).Name)
	}
	switch report.Stamp {
	case odometry.Later:
		h.repeats = 0
		h.stuck.Clear()
	case odometry.Repeated:
		if h.repeats++; h.repeats == stuckAfter {
			h.stuck.Raise("the stamps of joint_states do not advance, so the twist and tf stand still; " +
				"stamp each message, and with use_sim_time publish /clock")
		}
	case odometry.Backward:
		h.rewound.Flash("the stamps of joint_states went backwards; odometry goes on from the new time")
	}
	if e.SteadySlip > o.slipAlarm {
		h.slipping.Flash("the wheels disagree by more than slip_warning: one slips, or its encoder or its entry in the robot file is wrong")
	}
	if o.useIMU {
		o.reviewGyro()
	}
}

func (o *node) reviewGyro() {
	h := &o.health
	switch state, _ := o.odometer.GyroState(); state {
	case odometry.GyroInUse:
		h.gyroSilent.Clear()
		h.gyroOpposed.Clear()
	case odometry.GyroOpposed:
		h.gyroSilent.Clear()
		h.gyroOpposed.Raise("the gyro turns against the wheels, so the heading comes from the wheels; " +
			"check robot.imu (roll_deg is 180 for an IMU upside down) and that left and right wheels are not swapped")
	case odometry.GyroAbsent, odometry.GyroSilent:
		if state == odometry.GyroSilent || h.checks > 0 {
			h.gyroSilent.Raise("no imu message is stamped within imu_timeout of joint_states, so the heading comes from the wheels; " +
				"check that the IMU runs, and on the same clock")
		}
	}
}

func (o *node) describe(add func(key, value string)) {
	e := o.odometer.Estimate()
	add("slip", fmt.Sprintf("%.4f", e.SteadySlip))
	add("position_deviation", fmt.Sprintf("%.4f", math.Sqrt(e.PoseCovariance[0]+e.PoseCovariance[4])))
	add("heading_deviation", fmt.Sprintf("%.4f", math.Sqrt(e.PoseCovariance[8])))
	add("encoder_jumps", fmt.Sprint(o.health.jumps))
	state, bias := o.odometer.GyroState()
	source := "wheels"
	if state == odometry.GyroInUse {
		source = "gyro"
	}
	add("heading_source", source)
	if o.useIMU {
		add("gyro_bias", fmt.Sprintf("%.5f", bias))
	}
}
