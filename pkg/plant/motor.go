package plant

import (
	"math"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// A motor is a chain of four: the command, or a speed servo's output; the limit
// MaxTorque; a first-order lag; and the limit that falls with speed,
// [model.Wheel.TorqueRange].

const (
	servoStep      = 2e-3  // s; the longest step under a speed servo
	servoBandwidth = 150.0 // rad/s, in the robot's lightest direction, with no lag
)

// servoGains are those of a PI loop on each wheel's rate, the same for all wheels.
type servoGains struct {
	p, i    float64 // N m for each rad/s, and for each rad
	maxHold float64 // the limit of the integral term, N m
}

// tuneServo sets the gains as one would on the real robot: as stiff as its lightest
// direction of motion and the motors' lag allow, with an integral term that leaves its
// heaviest direction well damped. With steering, the first is at any angles and the second straight ahead.
func (p *Plant) tuneServo() servoGains {
	var lag, radius, heaviest float64
	mass := p.robot.MassMatrix(make([]float64, p.robot.NumCasters()))
	for i := range p.motors {
		w, inertia := &p.wheels[i], 0.0
		for j := range p.motors { // the largest sum of a row bounds the eigenvalues of Pᵀ H P
			inertia += math.Abs(rigid.Dot(p.wheels[j].column, rigid.Times(&mass, w.column)))
		}
		lag, radius, heaviest = max(lag, w.MotorLag), max(radius, w.Radius), max(heaviest, inertia)
	}
	lightest := p.greatest((*Plant).lightest)
	if lightest == 0 || heaviest == 0 { // the wheels cannot move the robot
		return servoGains{}
	}
	gain := min(servoBandwidth, 0.6/lag) / lightest
	return servoGains{p: gain, i: gain * gain / heaviest / 2, maxHold: p.robot.Mass() * model.Gravity * radius}
}

// lightest bounds the eigenvalues of J H⁻¹ Jᵀ by the largest sum of a row.
func (p *Plant) lightest() (most float64) {
	for i := range p.motors {
		sum := 0.0
		for j := range p.motors {
			sum += math.Abs(rigid.Dot(p.wheels[j].row, rigid.Times(&p.inverseMass, p.wheels[i].row)))
		}
		most = max(most, sum)
	}
	return most
}

// A torqueLine is a torque that falls with the wheel's rate.
type torqueLine struct{ atRest, slope float64 }

func (l torqueLine) at(rate float64) float64 { return l.atRest - l.slope*rate }

type motorState struct {
	asked    float64    // rad/s, of the servo
	command  float64    // the same, once it agrees with the other wheels'
	integral float64    // the servo's integral term, N m
	forward  float64    // the torque that is fed forward to it, N m
	lost     float64    // of the demand, to the dead band, N m
	demand   torqueLine // the torque command, or the servo's output
	byDuty   bool       // the demand has the back EMF in it, at whatever voltage
	lagged   float64    // the lag's output, N m

	// For the step being planned:
	limited     float64 // the demand, within MaxTorque
	torque      float64 // the mean that reaches the wheel
	saturated   bool    // a limit holds that back
	keep, decay float64 // the share of the lag's distance that is left, on average and at the end
}

// command hands the Input to the motors, and starts the mean of their torques anew. It
// reports whether the Input is finite.
func (p *Plant) command(s *State, in *Input) bool {
	sum := in.Push.X + in.Push.Y + in.Push.Yaw
	if in.Rates != nil {
		return p.commandRates(s, in) && sum-sum == 0
	}
	states := s.wheels[:p.motors]
	means := s.Torques[:len(states)]
	for i := range states {
		torque := 0.0
		if i < len(in.Torques) {
			torque = in.Torques[i]
		}
		ws := &states[i]
		ws.demand.atRest, ws.demand.slope, ws.integral, ws.lost, ws.added, means[i] = torque, 0, 0, 0, 0, 0
		ws.byDuty = in.Duties != nil
		sum += torque
	}
	for i, duty := range in.Duties {
		w := &p.wheels[i]
		s.wheels[i].demand = torqueLine{duty * w.perDuty, w.backEMF}
		sum += duty
	}
	return sum-sum == 0
}

func (p *Plant) commandRates(s *State, in *Input) bool {
	var asked model.Twist
	sum := 0.0
	for i, rate := range in.Rates {
		s.wheels[i].asked, s.Torques[i] = clamp(rate, p.wheels[i].MaxRate.Max()), 0
		asked = asked.Add(p.wheels[i].column.Scale(s.wheels[i].asked))
		sum += rate
	}
	for i := range in.Rates {
		ws := &s.wheels[i]
		// Wheels that cannot slip cannot meet rates that disagree, and their servos would
		// wind up against each other for ever. Ask for the nearest rates that agree.
		if ws.command = ws.asked; p.config.Contact == Rolling {
			ws.command = rigid.Dot(p.wheels[i].row, asked)
		}
		if ws.forward = 0; in.FeedForward != nil {
			ws.forward, sum = in.FeedForward[i], sum+in.FeedForward[i]
		}
		ws.demand, ws.lost, ws.added, ws.byDuty = p.servo.demand(&ws.motorState), 0, 0, false
	}
	return sum-sum == 0
}

// agree makes the servos' commands agree again once the wheels have steered. It also drops the part of
// their integral terms that now only sets one wheel against another.
func (p *Plant) agree(servo *servoGains, motor func(i int) *motorState) {
	var asked, held model.Twist
	for i := range p.motors {
		m, column := motor(i), p.wheels[i].column
		asked, held = asked.Add(column.Scale(m.asked)), held.Add(column.Scale(m.integral))
	}
	for i := range p.motors {
		m, row := motor(i), p.wheels[i].row
		m.command, m.integral = rigid.Dot(row, asked), rigid.Dot(row, held)
		m.demand, m.lost = servo.demand(m), 0
	}
}

func (g *servoGains) demand(m *motorState) torqueLine {
	return torqueLine{atRest: g.p*m.command + m.integral + m.forward, slope: g.p}
}

// integrate moves the servo's integral term on by a step, unless that would wind it up.
func (g *servoGains) integrate(m *motorState, rate, h float64) {
	if rateError := m.command - rate; !m.saturated || rateError*m.limited < 0 {
		m.integral = clamp(m.integral+g.i*rateError*h, g.maxHold)
		m.demand, m.lost = g.demand(m), 0
	}
}

// timeLags sets the lags' factors for a step of h seconds, unless they are set already.
func (p *Plant) timeLags(s *State, h float64) {
	if change := h - s.lags.h; s.lags.plant != p || change*change > 1e-24*h*h {
		p.retimeLags(s, h)
	}
}

func (p *Plant) retimeLags(s *State, h float64) {
	s.lags.plant, s.lags.h = p, h
	for i := range p.motors {
		s.wheels[i].timeLag(p.wheels[i].MotorLag, h)
	}
}

func (m *motorState) timeLag(lag, h float64) {
	if m.keep, m.decay = 0, 0; lag > 0 {
		gone := -math.Expm1(-h / lag)
		m.keep, m.decay = gone*lag/h, 1-gone
	}
}

// ask passes a demand through MaxTorque and the lag.
func (m *motorState) ask(w *wheel, demand float64) {
	limited := clamp(demand, w.stall)
	m.limited, m.saturated = limited, limited != demand
	m.torque = limited + m.keep*(m.lagged-limited)
}

// nearTopSpeed is a quick test of whether limitBySpeed could have any effect.
func (m *motorState) nearTopSpeed(w *wheel, rate float64) bool {
	most := m.torque + w.droop*rate
	return most*most > w.locked*w.locked || rate*rate >= w.top*w.top
}

// limitBySpeed cuts the torque to what the motor gives at a rate, and reports whether it did.
func (m *motorState) limitBySpeed(w *wheel, rate float64) bool {
	lowest, highest := w.TorqueRange(rate)
	if m.byDuty || m.torque*rate < 0 || m.torque >= lowest && m.torque <= highest {
		return false
	}
	m.torque, m.saturated = max(lowest, min(m.torque, highest)), true
	return true
}

// settleLag moves the lag to the end of a step.
func (m *motorState) settleLag() {
	left := m.decay * (m.lagged - m.limited)
	if left*left < 1e-60 { // or it would decay into slow, subnormal numbers
		left = 0
	}
	m.lagged = m.limited + left
}

// loseDeadBand takes the driver's dead band off the demand, for a step from the given rate. The
// driver does not see a motor's back EMF, but its servo sees the rate.
func (m *motorState) loseDeadBand(w *wheel, rate float64, servo bool) {
	m.demand.atRest += m.lost
	command := m.demand.atRest
	if servo {
		command = m.demand.at(rate)
	}
	m.lost = clamp(command, w.Drive.DeadBand)
	m.demand.atRest -= m.lost
}

// gearFriction returns the dry friction (N m) that a drive adds to the rolling resistance.
func (m *motorState) gearFriction(w *wheel, rate float64) float64 {
	return w.Drive.Stiction*model.Stribeck(rate*w.Radius) + w.Drive.GearLoss*math.Abs(m.torque)
}

// prepareLosses sets the drives' losses for a step.
func (p *Plant) prepareLosses(s *State, in *Input) {
	for i := range p.motors {
		w, ws := &p.wheels[i], &s.wheels[i]
		ws.loseDeadBand(w, s.Rates[i], in.Rates != nil)
		ws.ask(w, ws.demand.at(s.Rates[i]))
		ws.limitBySpeed(w, s.Rates[i])
		ws.added = ws.gearFriction(w, s.Rates[i])
	}
}
