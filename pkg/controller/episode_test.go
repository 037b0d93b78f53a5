package controller

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"omnidrive/internal/testkit/baddriver"
	"omnidrive/pkg/model"
)

// An episode is a random robot with a random bad driver, which is driven at random and then stopped.
type episode struct {
	*rig
	story    []string
	each     []func() // run after every sample
	strength []float64

	stopAt float64 // s
	// unsound is whether the motors or the encoders go on lying, so that no software can brake the robot.
	unsound bool
	// unseen is whether the encoders hide some of the motion.
	unseen bool
}

type message = baddriver.Message

func (e *episode) between(low, high float64) float64 { return low + (high-low)*e.random.Float64() }

func (e *episode) chance(share float64) bool { return e.random.Float64() < share }

func choose[T any](e *episode, values ...T) T { return values[e.random.IntN(len(values))] }

func (e *episode) tell(format string, a ...any) { e.story = append(e.story, fmt.Sprintf(format, a...)) }

func (e *episode) String() string { return strings.Join(e.story, "; ") }

var episodeRobots = func() (robots []*model.Robot) {
	for _, name := range layouts {
		robots = append(robots, build(layout(name)), build(layout(name), counts(512)))
	}
	return append(robots, build(rover(), sized(2.5)))
}()

// skidsOrSteers is the first seed of the episodes whose robots do so.
const skidsOrSteers = 1 << 40

var steeredRobots = func() (robots []*model.Robot) {
	for _, name := range bases {
		robots = append(robots, base(name))
	}
	return robots
}()

func newEpisode(t testing.TB, seed uint64) *episode {
	e := &episode{rig: &rig{random: rand.New(rand.NewPCG(seed, 13))}}
	random, robot := e.random, choose(e, episodeRobots...)
	if seed >= skidsOrSteers {
		robot = choose(e, steeredRobots...)
	}
	config := DefaultConfig()
	config.Mode, config.Latency = choose(e, Torque, Torque, Torque, Duty, Duty, Velocity, FeedForward), choose(e, 0, 0, 0.01, 0.03)
	if config.Mode == Duty && !robot.Wheel(0).NoLoadRate.IsSet() {
		config.Mode = Torque
	}
	config.Limits.Speed, config.Limits.Acceleration = choose(e, 1, 1, 0.5, 1.4), choose(e, 1, 1, 0.5, 2)
	if e.chance(0.2) {
		config.Limits.Jerk = model.AtMost(e.between(0.5, 5))
	}
	e.rig = newRig(t, robot, func(c *Config) { *c = config })
	e.random, e.blind = random, true
	e.period, e.stopAt = 1/choose(e, 100.0, 100, 50, 50, 25, 200), e.between(1.5, 4.5)
	e.tell("%s with %d wheels and %g counts, mode %d, %g Hz, latency %g, %+v, stop at %.2f",
		robot.Spec().Name, len(e.Wheels), e.Wheels[0].Joint.CountsPerTurn, config.Mode, 1/e.period, config.Latency, config.Limits, e.stopAt)
	if e.chance(0.05) {
		e.tell("slip contact")
		e.slips(0.8)
	}
	for range e.Wheels {
		e.strength = append(e.strength, 1)
	}
	e.motors = func(outputs []float64) {
		for i := range outputs {
			if outputs[i] *= e.strength[i]; outputs[i]-outputs[i] != 0 { // the referee will see it
				outputs[i] = 0
			}
		}
	}
	e.leaveOutFields()
	return e
}

// spoil adds a bug, or up to three faults.
func (e *episode) spoil() *episode {
	if e.chance(0.15) {
		e.addBug()
		return e
	}
	if len(e.joints) > 0 && e.chance(0.4) {
		e.addSteeringFault()
	}
	for range 1 + e.random.IntN(3) {
		e.addFault(choose(e, driverFaults...))
	}
	return e
}

func (e *episode) leaveOutFields() {
	rates, efforts := e.chance(0.6), e.chance(0.6)
	e.tell("rates %v, efforts %v", rates, efforts)
	e.driver = edit(func(m *message) {
		if !rates {
			m.Rates = baddriver.Fill(math.NaN())
		}
		if !efforts {
			m.Torques = baddriver.Fill(math.NaN())
		}
	})
}

// span returns when a fault begins and ends: at the start or under way, and soon or never.
func (e *episode) span() (start, end float64) {
	start = choose(e, 0, e.between(0, e.stopAt), e.between(0, e.stopAt+0.5))
	return start, choose(e, math.Inf(1), math.Inf(1), start+e.between(0.02, 2))
}

// during calls set after each sample, with whether the time is from start to end.
func (e *episode) during(start, end float64, set func(on bool)) {
	set(start == 0)
	e.each = append(e.each, func() { set(e.now >= start && e.now < end) })
}

// A driverFault makes a fault of messages, or else sets the rig up and returns nil.
type driverFault struct {
	name string
	// bearable is whether the robot is to drive as usual with this fault alone.
	bearable bool
	make     func(e *episode, start float64, end *float64) baddriver.Fault
}

func edit(change func(m *message)) baddriver.Fault {
	return baddriver.Edit(func(_ float64, m *message) { change(m) })
}

var driverFaults = []driverFault{
	{"samples of zeros", true, func(e *episode, start float64, end *float64) baddriver.Fault {
		*end = start + e.period*choose(e, 1.0, 1, 2, 5)
		return baddriver.Zeros()
	}},
	{"spikes", true, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		return baddriver.Spikes(e.random, len(e.Wheels), choose(e, 0.01, 0.05), choose(e, 0.3, 3, 1e3))
	}},
	{"a reset", true, func(_ *episode, _ float64, end *float64) baddriver.Fault {
		*end = math.Inf(1)
		return baddriver.Reset()
	}},
	{"a second publisher", true, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		return baddriver.SecondPublisher(choose(e, 5, 10, 20))
	}},
	{"bunches", true, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		most, uneven := max(2, int(e.between(0.02, 0.09)/e.period)), e.chance(0.5)
		return baddriver.Bunches(func() int {
			if uneven {
				return 1 + e.random.IntN(most)
			}
			return most
		}, e.chance(0.7))
	}},
	{"repeats", true, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		return baddriver.Repeats(e.between(0.02, 0.1))
	}},
	{"reordering", true, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		return baddriver.Reorder(e.random, e.between(0.01, 0.15), e.chance(0.3))
	}},
	{"losses", true, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		return baddriver.Losses(e.random, e.between(0.05, 0.4))
	}},
	{"an outage", false, func(e *episode, start float64, end *float64) baddriver.Fault {
		*end = start + e.between(0.05, 1)
		return baddriver.Losses(e.random, 1)
	}},
	{"bad stamps", true, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		kind := e.random.IntN(6)
		e.tell("stamps of kind %d", kind)
		return baddriver.Stamps(func(t float64) float64 {
			return [...]float64{0, t + e.between(-0.4, 0.4)*e.period, t + 1e6, t - 100, t * 1e3, math.Floor(t)}[kind]
		})
	}},
	{"frozen stamps", false, func(*episode, float64, *float64) baddriver.Fault {
		return baddriver.Freeze(func(m, first *message) { m.Stamp = first.Stamp })
	}},
	{"wrong efforts", true, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		scale, offset := choose(e, 0.0, 0, -1, 0.01, 100), choose(e, 0.0, 0, 3)
		e.tell("efforts times %g plus %g", scale, offset)
		return edit(func(m *message) {
			for i := range e.Wheels {
				m.Torques[i] = scale*m.Torques[i] + offset
			}
		})
	}},
	{"wrong rates", true, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		scale := choose(e, 0, -1, 60/(2*math.Pi))
		e.tell("rates times %.3g", scale)
		return edit(func(m *message) {
			for i := range e.Wheels {
				m.Rates[i] *= scale
			}
		})
	}},
	{"frozen angles", false, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		e.unsound, e.unseen = true, true
		return baddriver.Freeze(func(m, first *message) { m.Angles = first.Angles })
	}},
	{"frozen messages", false, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		e.unsound, e.unseen = true, true
		return baddriver.Freeze(func(m, first *message) { m.Angles, m.Rates, m.Torques = first.Angles, first.Rates, first.Torques })
	}},
	{"a dead encoder", false, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		e.unsound, e.unseen = true, true
		i := e.random.IntN(len(e.Wheels))
		return baddriver.Freeze(func(m, first *message) { m.Angles[i], m.Rates[i] = first.Angles[i], 0*m.Rates[i] })
	}},
	{"delay", false, func(e *episode, start float64, end *float64) baddriver.Fault {
		stated, delay := e.config.Latency, e.between(0.02, 0.16)
		e.tell("a delay of %.3f", delay)
		e.during(start, *end, func(on bool) { e.latency = map[bool]float64{true: delay, false: stated}[on] })
		return nil
	}},
	{"reversed motors", false, func(e *episode, start float64, _ *float64) baddriver.Fault {
		e.unsound = true
		only := choose(e, -1, e.random.IntN(len(e.Wheels)))
		e.tell("motor %d", only)
		e.during(start, math.Inf(1), func(on bool) {
			for i := range e.strength {
				if on && (only < 0 || i == only) {
					e.strength[i] = -math.Abs(e.strength[i])
				}
			}
		})
		return nil
	}},
	{"strong motors", false, func(e *episode, _ float64, _ *float64) baddriver.Fault {
		scale := e.between(1.5, 5)
		e.tell("%.2f times", scale)
		for i := range e.strength {
			e.strength[i] = math.Copysign(scale, e.strength[i])
		}
		return nil
	}},
	{"a power cut", false, func(e *episode, start float64, end *float64) baddriver.Fault {
		*end = min(start+e.between(0.1, 3), e.stopAt)
		e.during(start, *end, func(on bool) { e.unpowered = on })
		return nil
	}},
}

func (e *episode) addFault(f driverFault) {
	start, end := e.span()
	if fault := f.make(e, start, &end); fault != nil {
		e.driver = baddriver.Chain(e.driver, baddriver.During(start, end, fault))
	}
	e.tell("%s from %.2f to %.2f", f.name, start, end)
}

// addSteeringFault spoils one joint's servo or its reading.
func (e *episode) addSteeringFault() {
	start, end := e.span()
	j, kind, value := e.random.IntN(len(e.joints)), e.random.IntN(5), choose(e, 0, e.between(-1.5, 1.5))
	e.tell("steering fault %d of joint %d, with %.2f, from %.2f to %.2f", kind, j, value, start, end)
	on := func() bool { return e.now >= start && e.now < end }
	e.unseen = e.unseen || kind > 1 // a wrong angle hides the yaw rate
	if kind == 0 {
		e.servos = func(angles []float64) {
			if on() {
				angles[j] = value
			}
		}
		return
	}
	e.steeringRead(func(k int, angle float64) float64 {
		if k != j || !on() {
			return angle
		}
		return [...]float64{1: math.NaN(), value, -angle, angle + 6*e.random.NormFloat64()}[kind]
	})
}

// addBug falsifies the outputs ahead of the envelope, which is to trust nothing above it.
func (e *episode) addBug() {
	start, kind, size := e.between(0.2, e.stopAt), e.random.IntN(5), e.between(0.1, 1)
	e.tell("bug %d of size %.2f from %.2f", kind, size, start)
	most, half := e.outputLimit(0), e.between(0.06, 0.2)
	if e.config.Mode.sendsRates() {
		most = 3 / e.Wheels[0].Radius
	}
	held := make([]float64, len(e.Wheels))
	e.injectFault = func(outputs []float64) {
		if e.now < start {
			copy(held, outputs)
			return
		}
		for i := range outputs {
			ahead := e.Rim(i, model.Twist{X: 1})
			switch kind {
			case 0: // garbage
				if e.chance(0.01) && e.now < e.stopAt {
					outputs[i] = choose(e, math.NaN(), math.Inf(1), -1e9)
				}
			case 1: // the last output for ever
				outputs[i] = held[i]
			case 2: // straight on
				outputs[i] = size * most * ahead
			case 3: // to and fro
				outputs[i] = math.Copysign(most, ahead*math.Cos(math.Pi*(e.now-start)/half))
			default:
				outputs[i] *= 1 + 10*size
			}
		}
	}
}

// roam drives until it is time to stop.
func (e *episode) roam(watch func()) {
	each := append(e.each, watch) //nolint:gocritic // e.each is complete
	for e.now < e.stopAt {
		pick := func(most float64) float64 { return most * choose(e, 0, 0, 1, -1, 2, 0.03, e.between(-1, 1)) }
		e.drive(model.Twist{X: choose(e, 0.5, pick(1)), Y: pick(1), Yaw: pick(1.5)}, min(e.between(0.1, 4), e.stopAt-e.now)+1e-6, each...)
	}
}

// stop gives one of the orders to stop, and returns how long (s) it takes to come into force.
func (e *episode) stop() float64 {
	switch kind := choose(e, "a zero", "a timeout", "Stop"); kind {
	case "a zero":
		e.order = &model.Twist{}
	case "Stop":
		e.Stop()
		e.order = &model.Twist{X: 1}
	default:
		e.tell("%s", kind)
		return e.config.CommandTimeout
	}
	return 0
}
