package plant

import "omnidrive/pkg/model"

// A State is everything about a simulated robot that changes. Make one with
// [Plant.NewState]. It may pass between Plants whose robots have as many wheels and
// casters, which is how a load or the floor changes in the middle of a run.
type State struct {
	// Pose is the base frame's, in the map frame, with its yaw unwrapped. It may be set;
	// [Plant.Place] also looks for walls.
	Pose model.Pose
	// Swivel holds the casters' angles, rad. They may be set.
	Swivel []float64
	// Angles holds the wheels' true angles, rad. They may be set.
	Angles []float64

	// The rest reports on the last Step, and is only to be read.

	Twist   model.Twist // the true twist; see [Plant.SetTwist]
	Rates   []float64   // the wheels' true rates, rad/s
	Torques []float64   // the motors' mean torques over the Step, N m
	Loads   []float64   // the floor's push on each wheel, then each caster, N; Slip contact only
	Skids   []float64   // the speed at which each wheel slides over the floor, m/s
	// Touching is whether the footprint met a wall at any time in the Step.
	Touching bool

	twist    model.Twist // before the calibration
	accel    model.Twist // its derivative lately, to predict the middle of the next step
	traction model.Twist // the floor's force on the wheels, smoothed
	lags     struct {    // what the motors' lag factors are for
		plant *Plant
		h     float64
	}
	wheels  []wheelState
	rotors  []rotor   // for wheels with backlash
	teeth   []float64 // the torques that those give their wheels, N m
	heading heading
	casters casterScratch
	walls   wallState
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
	n, casters := len(p.wheels), p.robot.NumCasters()
	numbers := make([]float64, 6*n+5*casters)
	take := func(count int) []float64 {
		part := numbers[:count:count]
		numbers = numbers[count:]
		return part
	}
	return &State{
		Swivel: take(casters), Angles: take(n), Rates: take(n), Torques: take(n),
		Loads: take(n + casters), Skids: take(n),
		heading: heading{cos: 1},
		wheels:  make([]wheelState, n), rotors: make([]rotor, n), teeth: take(n),
		casters: casterScratch{at: take(casters), rates: take(casters), end: take(casters)},
	}
}

// forgetForces drops what the solvers would start from.
func (s *State) forgetForces() {
	s.accel = model.Twist{}
	for i := range s.wheels {
		s.wheels[i].friction, s.wheels[i].tyreState = 0, tyreState{}
	}
}

// SetTwist makes the robot move at v, or as nearly as its ordinary wheels allow, with
// every wheel rolling.
func (p *Plant) SetTwist(s *State, v model.Twist) {
	s.twist = p.robot.Allowed(p.robot.Rolling(v))
	s.Twist = p.robot.Actual(s.twist)
	s.accel = model.Twist{}
	p.robot.WheelRates(s.Rates, s.twist)
	clear(s.Skids)
	for i := range s.rotors {
		s.rotors[i].slip = 0
	}
}
