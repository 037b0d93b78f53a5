package odometry

import (
	"fmt"
	"math"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/pkg/odometry"
)

const (
	// inputTimeout is for how long an input may be absent before the node says so.
	inputTimeout = time.Second
	// stuckAfter is how many repeats of a stamp in a row mean that it is stuck.
	stuckAfter = 10
)

// health is what the node says in the log and in /diagnostics.
type health struct {
	waiting, stuck, misstamped, slipping   *ros.Condition
	gyroSilent, gyroOpposed, gyroMisscaled *ros.Condition
	spinning                               *ros.Condition
	anomalies                              nodekit.Anomalies

	started      bool   // there has been a sample
	sampled      bool   // since the last check
	nameMismatch string // why the messages so far were of no use, if none named a wheel
	repeats      int
	jumps        int
	checks       int
}

func (o *node) watch() {
	o.health = health{
		waiting: o.NewCondition(ros.Warn), stuck: o.NewCondition(ros.Warn), misstamped: o.NewCondition(ros.Warn), slipping: o.NewCondition(ros.Warn),
		gyroSilent: o.NewCondition(ros.Warn), gyroOpposed: o.NewCondition(ros.Error), gyroMisscaled: o.NewCondition(ros.Error),
		spinning: o.NewCondition(ros.Warn), anomalies: nodekit.NewAnomalies(o.Node, o.robot),
	}
	o.Every(inputTimeout, o.checkSilence)
	o.Every(inputTimeout, o.checkStamps)
	o.OnDiagnostics(o.describe)
}

// noteNameMismatch remembers a message that named no wheel, in case none ever does.
func (o *node) noteNameMismatch(names []string) {
	if o.health.nameMismatch == "" && !o.health.started && len(names) > 0 {
		o.health.nameMismatch = o.reader.Mismatch(names)
	}
}

func (o *node) checkSilence() {
	h := &o.health
	h.checks++
	switch {
	case h.sampled || h.waiting.Active():
	case h.nameMismatch != "" && !h.started:
		h.waiting.Raise("no odometry: %s", h.nameMismatch)
	case o.robot.NeedWheels() != nil:
		h.waiting.Raise("no odometry: wheel_odom has given nothing usable in %v; remap it to the base's odometry", inputTimeout)
	case o.reader.Steers(o.input.Missing()):
		h.waiting.Raise("no odometry: %s", nodekit.MissingSteering(o.reader.Joint(o.input.Missing())))
	default:
		h.waiting.Raise("no odometry: joint_states has given nothing usable for the wheel %q in %v", o.robot.Wheel(o.input.Missing()).Name, inputTimeout)
	}
	h.sampled = false
}

func (o *node) checkStamps() {
	if wrong := o.wheelClock.check(); wrong == "" {
		o.health.misstamped.Clear()
	} else {
		o.health.misstamped.Raise("the stamps of %s %s; mend the driver's clock, check use_sim_time, or set stamp_on_arrival", o.source, wrong)
	}
}

// diagnose says what was wrong with a sample.
func (o *node) diagnose(s *odometry.Sample, report odometry.Report, e *odometry.Estimate) {
	h := &o.health
	if h.started = true; !s.Rejected() {
		h.sampled = true
		h.waiting.Clear()
	}
	if h.anomalies.Report(s.Anomaly, s.Wheel); s.Anomaly.Jumped() {
		h.jumps++
	}
	if report.Stamp != odometry.Repeated {
		h.repeats = 0
		h.stuck.Clear()
	} else if h.repeats++; h.repeats == stuckAfter {
		h.stuck.Raise("the stamps of %s do not advance, so tf stands still; "+
			"stamp each message or set stamp_on_arrival, and with use_sim_time publish /clock", o.source)
	}
	switch {
	case e.SteadySlip <= o.slipAlarm:
	case o.odometer.ScanReport().Slip > e.SteadySlip/2:
		h.spinning.Flash("the scans contradict the wheels by more than slip_warning, and overrule them: the wheels spin or skid, or the robot is pushed")
	case o.robot.NumSteering() > 0:
		h.slipping.Flash("the wheels disagree by more than slip_warning: one slips or is steered against the others, " +
			"or its encoder, steering_offset_deg or steering_reversed is wrong")
	default:
		h.slipping.Flash("the wheels disagree by more than slip_warning: one slips, or its encoder or its entry in the robot file is wrong")
	}
	if o.useIMU {
		o.diagnoseGyro()
	}
}

func (o *node) diagnoseGyro() {
	h := &o.health
	switch state, _ := o.odometer.GyroState(); state {
	case odometry.GyroInUse:
		h.gyroSilent.Clear()
		h.gyroOpposed.Clear()
		h.gyroMisscaled.Clear()
	case odometry.GyroMisscaled:
		if h.gyroSilent.Clear(); !h.gyroMisscaled.Active() {
			h.gyroMisscaled.Raise("%s", nodekit.ExplainGyroScale(o.odometer.GyroScale()))
		}
	case odometry.GyroOpposed:
		h.gyroSilent.Clear()
		h.gyroOpposed.Raise("%s", nodekit.ExplainGyroOpposed(o.robot))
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
	if o.useScan {
		o.describeScans(add)
	}
}
