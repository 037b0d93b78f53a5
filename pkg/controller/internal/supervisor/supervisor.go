// Package supervisor is the controller's only state machine. It knows nothing of robots: conditions
// come in, and the transitions of one table say what the other stages are to do.
package supervisor

// A State is what the controller is doing.
type State uint8

// The states.
const (
	NoFeedback State = iota
	Starting
	Active
	Degraded
	Stopping
	Standstill
	Holding
	Fault
	WiringTest
)

// States describes each State, for the manual.
var States = [...]struct{ Name, Output string }{
	NoFeedback: {"no feedback", "zero"},
	Starting:   {"starting", "feed-forward alone, for the sample or two that it takes to measure the speed"},
	Active:     {"active", "the control law"},
	Degraded:   {"degraded", "the same with less force, for a robot that is blocked, slips, or does not get its commands"},
	Stopping:   {"stopping", "the control law, braking at `max_deceleration` with no limit on jerk or force"},
	Standstill: {"standstill", "fades to zero"},
	Holding:    {"holding", "the control law, for a robot that rolled when its torque faded"},
	Fault:      {"fault", "passive braking, until `~/clear_fault`"},
	WiringTest: {"wiring test", "each wheel in turn, open loop"},
}

func (s State) String() string { return States[s].Name }

// ClosedLoop reports whether the control law gives the output in this state.
func (s State) ClosedLoop() bool { return s >= Starting && s <= Holding }

// Conditions is a set of things that hold.
type Conditions uint16

// The conditions.
const (
	FeedbackLost Conditions = 1 << iota
	Faulted
	Testing    // a wiring test has been asked for, and has not ended
	SpeedKnown // the observer has measured the speed since it was reset
	Commanded  // a command or a trajectory asks for motion, and nothing forbids it
	Impaired   // the robot is blocked, or its wheels slip
	OpenLoop   // the outputs do not reach the motors, or the envelope has replaced them
	AtRest     // the wheels have stood for a while
	Loaded     // it took torque to stand, and that has only just faded

	// The rest are events: each causes one transition at most.

	Discontinuity // the measurement has broken off, or the outputs have their effect again
	Moved         // a wheel has turned by a few counts
	RolledBack    // a blocked robot has moved backwards, so its obstacle is a slope
	Withdrawn     // the command no longer pushes against an obstacle

	events = Discontinuity | Moved | RolledBack | Withdrawn
)

// An Action is what the other stages do on a transition.
type Action uint8

// The actions. No other call resets the observer.
const (
	None               Action = iota
	DropMotion                // end the trajectory and the wiring test, and put the reference at rest
	Restart                   // measure the speed afresh, and take the disturbance for the steady load
	Transfer                  // bumpless transfer: start the reference from the measured speed
	SaveDisturbance           // before the force is reduced
	RestoreDisturbance        // since the robot needed that force
	ResetDisturbance          // to the steady load
	Latch                     // drop the command, and what a faulty robot has taught
)

// A Transition is taken from any of the states From, when all of If hold and none of Unless.
type Transition struct {
	From       []State
	If, Unless Conditions
	To         State
	Action     Action
}

var (
	closedLoop = []State{Starting, Active, Degraded, Stopping, Standstill, Holding}
	notTesting = append([]State{Fault}, closedLoop...)
	fed        = append([]State{WiringTest}, notTesting...)
)

// Table is every transition. The first that applies is taken, until none does.
var Table = [...]Transition{
	{fed, FeedbackLost, 0, NoFeedback, DropMotion},
	{[]State{NoFeedback}, 0, FeedbackLost, Starting, Restart},

	{notTesting, Testing, 0, WiringTest, None},
	{[]State{WiringTest}, 0, Testing, Starting, Restart},

	{closedLoop, Faulted, 0, Fault, Latch},
	{[]State{Fault}, 0, Faulted, Starting, Restart},

	{closedLoop, Discontinuity, 0, Starting, Restart},
	{[]State{Starting}, SpeedKnown, 0, Active, Transfer},

	{[]State{Active, Degraded}, Withdrawn, 0, Active, ResetDisturbance},
	{[]State{Degraded}, RolledBack, 0, Active, RestoreDisturbance},
	{[]State{Active, Stopping, Holding}, OpenLoop, 0, Degraded, None},
	{[]State{Active}, Commanded | Impaired, 0, Degraded, SaveDisturbance},
	{[]State{Degraded}, 0, OpenLoop | Impaired, Active, None},

	{[]State{Active, Degraded}, 0, OpenLoop | Commanded, Stopping, None},
	{[]State{Stopping, Standstill, Holding}, Commanded, 0, Active, None},
	{[]State{Stopping}, AtRest, 0, Standstill, SaveDisturbance},
	{[]State{Standstill}, Moved | Loaded, 0, Holding, RestoreDisturbance},
	{[]State{Standstill}, Moved, 0, Stopping, None},
}

// from holds, for each state, the transitions that leave it.
var from = func() (from [len(States)][]*Transition) {
	for i := range Table {
		for _, s := range Table[i].From {
			from[s] = append(from[s], &Table[i])
		}
	}
	return from
}()

// A Supervisor starts without feedback.
type Supervisor struct {
	state State
	since float64
}

// State returns the present state.
func (s *Supervisor) State() State { return s.state }

// Since returns when it was entered.
func (s *Supervisor) Since() float64 { return s.since }

// Next takes the first transition that applies at the time now, and returns its action and the
// conditions that still hold. Call it until it reports false.
func (s *Supervisor) Next(now float64, c Conditions) (Action, Conditions, bool) {
	for _, t := range from[s.state] {
		if c&t.If != t.If || c&t.Unless != 0 {
			continue
		}
		c &^= t.If & events
		if t.Action == Restart {
			c &^= events | SpeedKnown
		}
		if c&Moved != 0 || t.If&Moved != 0 {
			c &^= AtRest
		}
		s.state, s.since = t.To, now
		return t.Action, c, true
	}
	return None, c, false
}
