package simulator

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/plant"
)

const (
	never = time.Duration(math.MaxInt64)
	// maxStampAge is how old a command's stamp may be and still name one of our samples.
	maxStampAge = time.Second
)

// A driver is the motors' electronics: it delays each command, and drops one that is not
// renewed.
type driver struct {
	reader   *nodekit.WheelReader
	waiting  []wheelCommand // by the time that they start
	capacity int            // of waiting; past it, a command replaces the last for its wheel

	kind                kind
	values, feedforward []float64       // in force, at the wheel; and the torques that are fed forward
	duties              []float64       // values, times the battery
	expires             []time.Duration // never, for a wheel without a command
	timedOut            *ros.Condition
}

// A wheelCommand is one wheel's part of a command.
type wheelCommand struct {
	start, end         time.Duration
	wheel              int
	value, feedforward float64
	kind               kind
}

// A kind is what a command's values are.
type kind uint8

const (
	torques kind = iota
	rates
	duties
)

func (s *simulator) startDriver() {
	n := s.robot.NumWheels()
	s.driver = driver{
		reader:   nodekit.NewWheelReader(s.robot),
		capacity: 2 * n * (int(s.settings.latency*s.settings.rate) + 4),
		values:   make([]float64, n), feedforward: make([]float64, n), duties: make([]float64, n), expires: make([]time.Duration, n),
		timedOut: s.node.NewCondition(ros.Warn),
	}
	s.driver.forget()
	ros.Subscribe(s.node, ros.Topic{
		Name: "joint_commands", QoS: ros.QoS{BestEffort: !s.settings.lockstep},
		Doc: "Efforts, or else velocities for a modelled speed servo, stamped as the sample that they answer. " +
			"With the `frame_id` feedforward, the efforts are added to the servo's; with duty, they are duties. Reliable with `lockstep`.",
	}, s.command).OnDrained(s.proceed)
}

func (s *simulator) command(m *msgs.JointState) {
	readings, err := s.driver.reader.Read(m)
	if err == nil && len(readings) == 0 {
		s.node.Warnf("joint_commands is for none of the wheels: %s", s.driver.reader.Mismatch(m.Name))
		return
	}
	kind, mode := torques, m.Header.FrameID
	if err == nil {
		kind, err = s.kindOf(readings, mode)
	}
	if err != nil {
		s.node.Drop("joint_commands", err)
		return
	}

	if s.pacer.isEcho(m.Header.Stamp, s.stamp()) {
		return
	}
	// A command with no stamp, or one from another clock, answers the latest sample.
	age := s.stamp().Sub(ros.TimeOf(m.Header.Stamp))
	if m.Header.Stamp == (msgs.Time{}) || age < 0 || age > maxStampAge {
		age = 0
	}
	o := wheelCommand{start: s.now + max(ros.Seconds(s.settings.latency)-age, 0), kind: kind}
	o.end = o.start + ros.Seconds(s.settings.commandTimeout)
	for _, r := range readings {
		switch o.wheel, o.value = r.Wheel, r.Torque; {
		case kind == duties:
			o.value = max(-1, min(r.Torque/s.robot.Wheel(r.Wheel).Joint.EffortScale, 1))
		case kind == rates && mode == nodekit.FeedForward:
			o.value, o.feedforward = r.Rate, r.Torque
		case kind == rates:
			o.value = r.Rate
		}
		s.driver.add(o)
	}
	if age == 0 {
		s.answered()
	}
}

var (
	errNoCommand     = errors.New("it has neither a finite effort nor a finite velocity for each wheel")
	errNoFeedForward = errors.New("its frame_id is feedforward, so it needs both a finite effort and a finite velocity for each wheel")
	errNoDuty        = errors.New("its frame_id is duty, so it needs a finite effort for each wheel")
)

// kindOf returns what a command is of. Unless it names its mode, efforts win; but not if they are
// absent, or all zero beside a velocity that is not.
func (s *simulator) kindOf(readings []nodekit.Reading, mode string) (kind, error) {
	efforts, velocities, hasEffort, moves := true, true, false, false
	for _, r := range readings {
		efforts, hasEffort = efforts && r.HasTorque, hasEffort || r.HasTorque && r.Torque != 0
		velocities, moves = velocities && r.HasRate, moves || r.HasRate && r.Rate != 0
	}
	switch {
	case mode == nodekit.FeedForward && efforts && velocities:
		return rates, nil
	case mode == nodekit.FeedForward:
		return rates, errNoFeedForward
	case mode == nodekit.Duty && efforts:
		return duties, cmp.Or(s.robot.NeedBody(), s.robot.NeedMotors())
	case mode == nodekit.Duty:
		return duties, errNoDuty
	case velocities && !hasEffort && (moves || !efforts):
		return rates, nil
	case !efforts:
		return torques, errNoCommand
	case hasEffort:
		return torques, s.robot.NeedBody()
	}
	return torques, nil
}

// add queues a command. None overtakes one that came before it.
func (d *driver) add(o wheelCommand) {
	if n := len(d.waiting); n > 0 {
		o.start = max(o.start, d.waiting[n-1].start)
	}
	for i, earlier := range slices.Backward(d.waiting) {
		if earlier.start != o.start && len(d.waiting) < d.capacity {
			break
		}
		if earlier.wheel == o.wheel {
			o.start = earlier.start
			d.waiting[i] = o
			return
		}
	}
	d.waiting = append(d.waiting, o)
}

// update starts and ends what is due, and returns the time of the next such change.
func (d *driver) update(now time.Duration) time.Duration {
	started := 0
	for ; started < len(d.waiting) && d.waiting[started].start <= now; started++ {
		o := &d.waiting[started]
		if o.kind != d.kind {
			d.kind = o.kind
			clear(d.values)
			clear(d.feedforward)
		}
		d.values[o.wheel], d.feedforward[o.wheel], d.expires[o.wheel] = o.value, o.feedforward, o.end
	}
	next := never
	if started > 0 {
		d.timedOut.Clear()
		d.waiting = d.waiting[:copy(d.waiting, d.waiting[started:])]
	}
	if len(d.waiting) > 0 {
		next = d.waiting[0].start
	}
	for i, end := range d.expires {
		if end > now {
			next = min(next, end)
			continue
		}
		d.values[i], d.feedforward[i], d.expires[i] = 0, 0, never
		d.timedOut.Raise("joint_commands was not renewed within command_timeout, so the command is now zero")
	}
	return next
}

// input returns what the motors get from a battery at the given share of its voltage.
func (d *driver) input(battery float64) plant.Input {
	switch d.kind {
	case rates:
		return plant.Input{Rates: d.values, FeedForward: d.feedforward}
	case duties:
		return plant.Input{Duties: floats.ScaleTo(d.duties, battery, d.values)}
	}
	return plant.Input{Torques: d.values}
}

// forget drops every command.
func (d *driver) forget() {
	d.waiting, d.kind = d.waiting[:0], torques
	for i := range d.values {
		d.values[i], d.feedforward[i], d.expires[i] = 0, 0, never
	}
}
