package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/controller/internal/supervisor"
	"omnidrive/pkg/internal/joint"
	"omnidrive/pkg/internal/rigid"
)

const (
	crawl        = chassis.Crawl
	standingTime = 0.3 // s without motion, after which the torques fade
	fadingTime   = 0.5 // s
	// slightLoad (m/s²) is too little to be a slope. Such torques are dropped at once, and again,
	// up to mostTries times, if the robot had not quite stopped.
	slightLoad, mostTries = 0.1, 3
	// provenFlat is the time (s) without torque after which a motion is a shove, and no slope.
	provenFlat = 30.0
	// leastDrift (m at the rim) is motion even for the finest encoder.
	leastDrift = 2e-4
	creepSpeed = 0.01 // m/s
	// calmShare is what remains of the observer's gains while a robot is held within a count.
	calmShare = 0.3
)

// standstill tells whether the wheels stand, and fades the torques once they do. So the motors are
// quiet, and a robot whose encoders have failed does not creep on unseen.
type standstill struct {
	*chassis.Chassis
	drift  []float64 // of each wheel since it was last seen to move, rad
	time   float64   // since then, or since the reference moved
	adrift bool      // the last sample showed motion

	wrench vec     // that held the robot when the fading began
	fading float64 // how long it takes, s
	tries  int     // at fading, since the robot last stood without torque for long
}

func newStandstill(b *chassis.Chassis) standstill {
	return standstill{Chassis: b, drift: make([]float64, len(b.Wheels))}
}

func (s *standstill) restart() {
	clear(s.drift)
	s.time = 0
}

// update takes a measurement, and reports whether the robot has moved.
func (s *standstill) update(m *measurement, c *Controller) (moved bool) {
	if c.reference.moving() || c.supervisor.State() == supervisor.Degraded {
		s.restart()
		s.tries = 0
		return false
	}
	for i, travel := range m.travel {
		s.drift[i] += travel
		moved = moved || math.Abs(s.drift[i]) > max(2.5*joint.Count(c.feedback.input, i), leastDrift/s.Wheels[i].Radius)
	}
	if s.time += m.dt; !moved || !s.adrift { // one sample alone may be an outlier
		s.adrift = moved
		return false
	}
	s.adrift = false
	// A creep that the robot's own torque drives ends with that torque.
	state, wrench := c.supervisor.State(), c.law.wrench
	if state == supervisor.Standstill {
		wrench = s.wrench
	}
	fades := state == supervisor.Stopping || state == supervisor.Standstill && c.now-c.supervisor.Since() < s.fading+standingTime
	creeps := s.Size(c.monitors.Twist()) < creepSpeed+c.monitors.SpeedNoise() && rigid.Dot(s.Velocity(s.drift), wrench) > 0
	if clear(s.drift); fades && creeps {
		return false
	}
	if s.time > provenFlat {
		s.tries = 0
	}
	s.time = 0
	return true
}

// begin starts to fade a wrench that holds the robot against a load (m/s²).
func (s *standstill) begin(wrench vec, load float64) {
	if s.wrench, s.fading, s.tries = wrench, 0, s.tries+1; load > slightLoad {
		s.fading = fadingTime
	}
}

// fade returns the wrench, some seconds after it began to fade.
func (s *standstill) fade(elapsed float64) vec {
	if elapsed >= s.fading {
		return vec{}
	}
	return s.wrench.Scale(1 - elapsed/s.fading)
}

// loaded reports whether a motion, some seconds after the fading began, shows that the robot needs torque to stand.
func (s *standstill) loaded(elapsed float64) bool {
	return elapsed < provenFlat && (s.fading > 0 || s.tries >= mostTries)
}
