package monitor

// An ID names a monitor.
type ID uint8

// The monitors.
const (
	FeedbackTimeout ID = iota
	CommandTimeout
	Unacknowledged
	NoProgress
	Blocked
	Stalled
	StuckSteering
	WheelSpin
	Disagreement
	DeadEncoder
	WrongWay
	ReversedEncoder
	FreeSpin
	SpeedDeviation
	count
)

// A Spec describes a monitor. It is raised once its residual has been over the threshold for the
// debounce time.
type Spec struct {
	Name, Residual string
	Threshold      float64
	Unit           string
	Parameter      string  // that gives the threshold instead, if any
	Debounce       float64 // s
	Reason         string  // for the threshold
	Latches        bool
	Result         string
}

// Table is every monitor. Speeds and distances are at the rims.
var Table = [count]Spec{
	FeedbackTimeout: {
		Name: "feedback timeout", Residual: "time without a usable sample of every wheel", Parameter: "joint_states_timeout",
		Result: "zero output",
	},
	CommandTimeout: {
		Name: "command timeout", Residual: "age of a command to move", Parameter: "cmd_vel_timeout", Result: "a stop",
	},
	Unacknowledged: {
		Name: "unacknowledged", Residual: "time for which outputs cause next to no reported effort",
		Threshold: 1, Unit: "round trip", Reason: "a working driver has answered by then",
		Result: "no windup; it resumes when efforts show",
	},
	NoProgress: {
		Name: "no progress", Residual: "distance by which a standing wheel is behind, beyond three counts",
		Threshold: 5e-4, Unit: "m", Reason: "more than a tyre gives", Result: "breakaway torque",
	},
	Blocked: {
		Name: "blocked", Residual: "speed that a robot without progress would have, had its encoders failed",
		Threshold: 0.5, Unit: "m/s", Reason: "enough for stiction or a sill, and a walking pace if they have",
		Result: "force foldback, with short retries",
	},
	Stalled: {
		Name: "stalled", Residual: "time without progress", Parameter: "stall_timeout", Result: "a stop, until the command changes",
	},
	StuckSteering: {
		Name: "stuck steering", Residual: "time for which a steering joint stays over 0.1 rad from its command and comes no nearer, beyond its delay",
		Threshold: 0.4, Unit: "s", Reason: "the slowest servo has turned by 1° by then", Result: "a stop, until the joint follows",
	},
	WheelSpin: {
		Name: "wheel spin", Residual: "a wheel's acceleration over what its torque should give",
		Threshold: 3.5, Unit: "times", Debounce: 0.02, Reason: "half the mass gives 2, a lifted robot 7",
		Result: "lower gains, and less acceleration; braking is untouched",
	},
	Disagreement: {
		Name: "disagreement", Residual: "parity residual: travel that no rigid motion explains",
		Threshold: 0.005, Unit: "m", Reason: "more than rollers ripple", Result: "the same",
	},
	DeadEncoder: {
		Name: "dead encoder", Residual: "travel of a standing wheel, by the others",
		Threshold: 0.15, Unit: "m", Reason: "a wheel that is caught on an edge gives way sooner", Latches: true,
	},
	WrongWay: {
		Name: "wrong way", Residual: "speed gained against the torque, and in step with it",
		Threshold: 0.15, Unit: "m/s", Reason: "the loop has caught a shove by then", Latches: true,
	},
	ReversedEncoder: {
		Name: "reversed encoder", Residual: "parity residual, over what it would be with one encoder reversed",
		Threshold: 50, Unit: "times", Debounce: 0.1, Reason: "no slip is that exact", Latches: true,
	},
	FreeSpin: {
		Name: "free spin", Residual: "slips in a row at next to no torque",
		Threshold: 2, Unit: "slips", Reason: "any floor grips by then", Latches: true,
	},
	SpeedDeviation: {
		Name: "speed deviation", Residual: "under a speed loop, speed past twice the command, or ten times that against it",
		Threshold: 0.3, Unit: "m/s", Debounce: 0.3, Reason: "no speed loop overshoots so far", Latches: true,
	},
}
