// Package page is the browser page of teleop and cockpit_node, and its server.
//
// A page opens a WebSocket and sends its token, which may be empty. It gets a [Scene], and then
// [Frame]s, each of which it acknowledges with a [Request]. It reads the Go names of the fields.
package page

import "omnidrive/pkg/model"

// A Request is a message from a page. Beside Seen, it sets at most one field.
type Request struct {
	// Seen is the Sent of the newest frame that the page has.
	Seen int64 `json:"seen"`
	// Late is set by the server if that frame is too old to act on.
	Late bool `json:"-"`

	Drive  *[3]float64 `json:"drive"` // forward, left and turn, as shares of the limits; zeros let go
	Stop   *bool       `json:"stop"`  // false releases
	Wiring bool        `json:"wiring"`

	// For a simulation:

	Robot    *int     `json:"robot"` // the one to watch and drive, by its index in the scene
	Friction *float64 `json:"friction"`
	Load     *float64 `json:"load"`
	Reset    bool     `json:"reset"`
}

// A Frame is the state of things, as one page is to show it. A value whose topic is stale is left out.
type Frame struct {
	Sent   int64  // ms since the server started; the server sets it
	Notice string // why a request of this page's was refused; the server sets it

	Robot      int        // the index in the scene of the one that the rest is about
	Pose       model.Pose // the last that odometry gave
	Covariance [3]float64 // its xx, xy and yy, m²
	Twist      *model.Twist
	Reference  *model.Twist
	Wheels     []WheelState // in the order of the scene's
	// CommandUnit is that of the wheels' commands: N m, rad/s, or % of duty.
	CommandUnit string
	Scans       []Scan

	Supervisor string // the controller's state
	Stopping   bool   // a stop was asked for, and the controller has yet to confirm it
	Latched    bool   // there is a stop or a fault that Release ends
	Driver     string // "you", "other" or ""
	Warnings   []Warning
	Values     map[string]map[string]string // of the diagnostics, by node and key
	Topics     []Topic
	Wiring     *Wiring

	Simulated *Simulated
}

// A WheelState is all at the wheel, in rad, rad/s and N m.
type WheelState struct {
	Heading                      float64 // as it was last seen steered
	Angle, Rate, Torque, Command *float64
	Skids                        bool
}

// A Scan is a laser's latest.
type Scan struct {
	From             model.Pose // of the base frame, when it came
	Mount            model.Mount
	First, Increment float64 // rad
	Ranges           []int   // mm; 0 where the ray met nothing
}

// A Topic says how fresh one source of data is.
type Topic struct {
	Name string
	Age  *float64 // s; nil if nothing has come
	Live bool
}

// Wiring is the latest wiring check.
type Wiring struct {
	Running, OK bool
	Text        string
}

// Simulated is what only a simulation knows.
type Simulated struct {
	Poses          []model.Pose // the true ones, of every robot
	Touching       []int        // the robots that are in contact with something
	Obstacles      []Obstacle
	Twist          model.Twist // the true one
	Friction, Load float64
}

// An Obstacle is a disc.
type Obstacle struct {
	Name         string
	X, Y, Radius float64
}
