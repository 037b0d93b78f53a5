package plant

import (
	"math"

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
// heaviest direction well damped.
func (p *Plant) tuneServo() servoGains {
	var lag, radius, lightest, heaviest float64
	mass := p.robot.MassMatrix(make([]float64, p.robot.NumCasters()))
	for i := range p.wheels {
		w, column := &p.wheels[i], model.TwistOf(p.robot.InverseColumn(i))
		lag, radius = max(lag, w.MotorLag), max(radius, w.Radius)
		// The largest sum of a row bounds the eigenvalues of J H⁻¹ Jᵀ, and of Pᵀ H P.
		var yield, inertia float64
		for j := range p.wheels {
			yield += math.Abs(dot(p.wheels[j].row, times(&p.mobility, w.row)))
			inertia += math.Abs(dot(model.TwistOf(p.robot.InverseColumn(j)), times(&mass, column)))
		}
		lightest, heaviest = max(lightest, yield), max(heaviest, inertia)
	}
	if lightest == 0 || heaviest == 0 { // the wheels cannot move the robot
		return servoGains{}
	}
	gain := min(servoBandwidth, 0.6/lag) / lightest
	return servoGains{p: gain, i: gain * gain / heaviest / 4, maxHold: p.robot.Mass() * model.Gravity * radius}
}

// A torqueLine is a torque that falls with the wheel's rate.
type torqueLine struct{ atRest, slope float64 }

func (l torqueLine) at(rate float64) float64 { return l.atRest - l.slope*rate }

type motorState struct {
	command  float64 // N m, or rad/s under the servo
	integral float64 // the servo's integral term, N m
	lagged   float64 // the lag's output, N m

	// For the step being planned:
	demand      torqueLine // the command, or the servo's output
	limited     float64    // the same, within MaxTorque
	torque      float64    // the mean that reaches the wheel
	saturated   bool       // a limit holds that back
	keep, decay float64    // the share of the lag's distance that is left, on average and at the end
	decayFor    float64    // the step, in time constants, that those two are for
}

// command hands the Input to the motors, and starts the mean of their torques anew.
func (p *Plant) command(s *State, in Input) {
	var asked model.Twist
	for i := range s.wheels {
		motor := &s.wheels[i].motorState
		s.Torques[i], motor.command = 0, 0
		if in.Rates != nil {
			motor.command = clamp(in.Rates[i], p.wheels[i].MaxRate.Max())
			asked = asked.Add(model.TwistOf(p.robot.InverseColumn(i)).Scale(motor.command))
		} else if in.Torques != nil {
			motor.command = in.Torques[i]
		}
	}
	if in.Rates != nil && p.config.Contact == Rolling {
		// Wheels that cannot slip cannot meet rates that disagree, and their servos would
		// wind up against each other for ever. Ask for the nearest rates that agree.
		for i := range s.wheels {
			s.wheels[i].command = dot(p.wheels[i].row, asked)
		}
	}
}

// prepare sets the demand and the lag's factors for a step of h seconds.
func (m *motorState) prepare(w *wheel, gains *servoGains, servo bool, h float64) {
	m.demand = torqueLine{atRest: m.command}
	if servo {
		m.demand = torqueLine{atRest: gains.p*m.command + m.integral, slope: gains.p}
	}
	if w.MotorLag == 0 {
		m.keep, m.decay, m.decayFor = 0, 0, 0
	} else if x := h / w.MotorLag; math.Abs(x-m.decayFor) > 1e-12*x {
		gone := -math.Expm1(-x)
		m.keep, m.decay, m.decayFor = gone/x, 1-gone, x
	}
}

// deliver passes a demand down the chain, for a wheel that turns at the given rate.
func (m *motorState) deliver(w *wheel, demand, rate float64) {
	m.limited = clamp(demand, w.stall)
	m.torque = m.limited + m.keep*(m.lagged-m.limited)
	m.saturated = m.limited != demand
	if w.NoLoadRate.IsSet() && m.torque*rate > 0 {
		if lowest, highest := w.TorqueRange(rate); m.torque < lowest || m.torque > highest {
			m.torque, m.saturated = max(lowest, min(m.torque, highest)), true
		}
	}
}

// advance moves the lag and the servo's integral to the end of a step.
func (m *motorState) advance(gains *servoGains, servo bool, rate, h float64) {
	left := m.decay * (m.lagged - m.limited)
	if math.Abs(left) < 1e-30 { // or it would decay into slow, subnormal numbers
		left = 0
	}
	m.lagged = m.limited + left
	if !servo {
		m.integral = 0
	} else if miss := m.command - rate; !m.saturated || miss*m.limited < 0 {
		m.integral = clamp(m.integral+gains.i*miss*h, gains.maxHold)
	}
}
