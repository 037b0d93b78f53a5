package plant

import "omnidrive/pkg/model"

// A State is everything about a simulated robot that changes. Make one with
// [Plant.NewState]. It may pass between Plants whose robots have as many wheels, motors,
// steering joints and casters, which is how a load or the floor changes in the middle of a run.
// With steering, the first Step after such a change allocates.
//
// Its slices for the wheels have one element for each wheel with a motor, unless they say otherwise.
type State struct {
	// Pose is the base frame's, in the map frame, with its yaw unwrapped. It may be set;
	// [Plant.Place] also looks for walls.
	Pose model.Pose
	// Swivel holds the casters' angles, rad. They may be set.
	Swivel []float64
	// Angles holds the wheels' true angles, rad. They may be set.
	Angles []float64
	// Steering holds the steering joints' true angles (rad, positive to the left). They may be set, and
	// the servos then hold them until the next command.
	Steering []float64

	// The rest reports on the last Step, and is only to be read.

	Twist   model.Twist // the true twist; see [Plant.SetTwist]
	Rates   []float64   // the wheels' true rates, rad/s
	Torques []float64   // the motors' mean torques over the Step, N m
	Loads   []float64   // the floor's push on each of [model.Robot.AllWheels], then each caster, N; Slip contact only
	// Skids holds the speed at which each wheel slides over the floor (m/s), beyond what a skid-steered
	// turn needs. Of wheels that share a motor it is the greatest.
	Skids []float64
	// SteeringRates holds the steering joints' rates over the last internal step, rad/s.
	SteeringRates []float64
	// Touching is whether the footprint met a wall at any time in the Step.
	Touching bool

	twist    model.Twist // before the calibration
	accel    model.Twist // its derivative lately, to predict the middle of the next step
	traction model.Twist // the floor's force on the wheels, smoothed
	lags     struct {    // what the motors' lag factors are for
		plant *Plant
		h     float64
	}
	wheels  []wheelState // for Plant.wheels
	rates   []float64    // of those; Rates is its first part
	rotors  []rotor      // for wheels with backlash
	teeth   []float64    // the torques that those give their wheels, N m
	heading heading
	casters casterScratch
	walls   wallState
	servos  []steeringServo
	steered *steered // nil without steering
}

// A wheelState is a wheel's hidden state, and the solvers' scratch for it.
type wheelState struct {
	motorState
	friction float64 // Coulomb friction's torque against a positive rate, N m
	added    float64 // what the drive adds to its limit, in this step
	tyreState
}

// NewState returns a robot at rest at the origin.
func (p *Plant) NewState() *State {
	n, all, joints, casters := p.motors, p.onFloor, len(p.joints), p.robot.NumCasters()
	numbers := make([]float64, 4*n+2*all+1+2*joints+5*casters)
	take := func(count int) []float64 {
		part := numbers[:count:count]
		numbers = numbers[count:]
		return part
	}
	rates := take(all + 1)
	s := &State{
		Swivel: take(casters), Angles: take(n), Rates: rates[:n:n], Torques: take(n),
		Loads: take(all + casters), Skids: take(n), Steering: take(joints), SteeringRates: take(joints),
		heading: heading{cos: 1}, rates: rates, servos: make([]steeringServo, joints),
		wheels: make([]wheelState, all+1), rotors: make([]rotor, n), teeth: take(n),
		casters: casterScratch{at: take(casters), rates: take(casters), end: take(casters)},
	}
	if joints > 0 {
		p.steeredFor(s)
	}
	return s
}

// forgetForces drops what the solvers would start from.
func (s *State) forgetForces() {
	s.accel = model.Twist{}
	for i := range s.wheels {
		s.wheels[i].friction, s.wheels[i].tyreState = 0, tyreState{}
	}
}

// SetTwist makes the robot move at v, or as nearly as its ordinary wheels allow, with
// every wheel rolling. It does not steer: set [State.Steering] first.
func (p *Plant) SetTwist(s *State, v model.Twist) {
	robot := p.robot
	if p.joints != nil {
		k := p.steeredFor(s)
		k.turn(s, s.Steering)
		k.model.Steer(s.Steering, nil)
		p, robot = &k.Plant, &k.model.Robot
	}
	s.twist = robot.Allowed(robot.Rolling(v))
	s.Twist = robot.Actual(s.twist)
	s.accel = model.Twist{}
	p.rollWheels(s)
	clear(s.Skids)
	for i := range s.rotors {
		s.rotors[i].slip = 0
	}
}
