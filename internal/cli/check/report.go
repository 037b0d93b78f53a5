// Package check says what a robot can do, in words, as JSON and as a picture.
package check

import (
	"math"
	"strconv"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

// A Report is what is known of a robot from its file alone. What does not apply
// is null in JSON.
type Report struct {
	Name          string       `json:"name"`
	Wheels        []string     `json:"wheels"`
	Jacobian      []mgl64.Vec3 `json:"jacobian"`
	MassMatrix    []mgl64.Vec3 `json:"mass_matrix"` // H, with any casters at angle 0
	Mobility      int          `json:"mobility"`
	Rank          int          `json:"rank"`
	Controllable  bool         `json:"controllable"`
	Reason        model.Reason `json:"reason"`
	FreeTwist     *mgl64.Vec3  `json:"free_twist"`
	Warning       string       `json:"warning,omitempty"`
	FloorFriction float64      `json:"floor_friction"`
	Directions    []Direction  `json:"directions"`

	Steerability    int             `json:"steerability"`
	Holonomic       bool            `json:"holonomic"`
	PassiveWheels   []string        `json:"passive_wheels"`
	Steering        []SteeringJoint `json:"steering"`
	TurningRadius   Bound           `json:"turning_radius"`   // m; 0 if it can turn on the spot
	EffectiveTrack  Bound           `json:"effective_track"`  // of a skid-steered robot, m
	TrackMultiplier Bound           `json:"track_multiplier"` // that over its track

	robot    *model.Robot
	envelope *sizing.Envelope // nil unless controllable
}

// A Direction has the most that the robot can do one way, as multiples of Twist.
type Direction struct {
	Name            string     `json:"name"`
	Twist           mgl64.Vec3 `json:"twist"`
	TopSpeed        Bound      `json:"top_speed"`
	TopAcceleration Bound      `json:"top_acceleration"`
	TopGrip         Bound      `json:"top_grip"` // the acceleration at which wheels slip

	unit string // of speed
}

// A Bound is +Inf if there is none, and NaN if it is not known.
type Bound float64

// MarshalJSON writes null for both.
func (b Bound) MarshalJSON() ([]byte, error) {
	if v := float64(b); !math.IsNaN(v) && !math.IsInf(v, 0) {
		return strconv.AppendFloat(nil, v, 'g', -1, 64), nil
	}
	return []byte("null"), nil
}

// Of examines a robot on a floor with the given coefficient of friction.
func Of(r *model.Robot, floorFriction float64) (*Report, error) {
	c := r.Controllability()
	p := &Report{
		Name: r.Name(), Wheels: r.WheelNames(), Mobility: c.Mobility, Rank: c.Rank, Controllable: c.Err() == nil,
		Reason: c.Reason, Warning: c.Warning(), FloorFriction: floorFriction, Directions: []Direction{}, robot: r,
		Steerability: c.Steerability, Holonomic: c.Holonomic(), PassiveWheels: []string{},
	}
	p.examineWheels()
	for i := range r.NumWheels() {
		p.Jacobian = append(p.Jacobian, r.JacobianRow(i))
	}
	if c.FreeTwist != (model.Twist{}) {
		p.FreeTwist = new(c.FreeTwist.Vec())
	}
	if p.dynamic() {
		h := r.MassMatrix(make([]float64, r.NumCasters()))
		p.MassMatrix = []mgl64.Vec3{h.Row(0), h.Row(1), h.Row(2)}
	}
	if !p.Controllable {
		return p, nil
	}
	var err error
	if p.envelope, err = sizing.NewEnvelope(r); err != nil {
		return nil, err
	}
	for _, d := range directions(r) {
		v := model.TwistOf(d.Twist)
		d.TopSpeed, d.TopAcceleration, d.TopGrip = Bound(p.envelope.TopSpeed(v)), Bound(math.NaN()), Bound(math.NaN())
		if p.dynamic() {
			d.TopAcceleration, d.TopGrip = Bound(p.envelope.TopAcceleration(v)), Bound(p.topGrip(v))
		}
		p.Directions = append(p.Directions, d)
	}
	return p, nil
}

func (p *Report) topGrip(v model.Twist) float64 { return p.envelope.TopGrip(v, p.FloorFriction) }

func (p *Report) dynamic() bool { return p.robot.NeedBody() == nil }

// freedom returns the degrees of freedom, with those that steering adds: the degree of manoeuvrability.
func (p *Report) freedom() int { return p.Mobility + p.Steerability }

// directions returns the ways that a robot can go: slides at 1 m/s, and turns on the spot at 1 rad/s
// or else on its tightest curves at 1 m/s.
func directions(r *model.Robot) (all []Direction) {
	const diagonal = math.Sqrt2 / 2
	unit := "m/s"
	add := func(v model.Twist, name, opposite string) {
		if r.Feasible(v) == v {
			all = append(all, Direction{Name: name, Twist: v.Vec(), unit: unit}, Direction{Name: opposite, Twist: model.Twist{}.Sub(v).Vec(), unit: unit})
		}
	}
	slide, turn := feasibleTwists(r)
	if slide != (model.Twist{}) {
		add(slide, "forward", "backward")
	}
	if r.Controllability().Holonomic() {
		add(model.Twist{Y: 1}, "left", "right")
		add(model.Twist{X: diagonal, Y: diagonal}, "forward left", "backward right")
		add(model.Twist{X: diagonal, Y: -diagonal}, "forward right", "backward left")
	}
	if radius := r.TurningRadius(); radius > 0 {
		return append(all,
			Direction{Name: "tightest curve left", Twist: slide.Add(turn.Scale(1 / radius)).Vec(), unit: unit},
			Direction{Name: "tightest curve right", Twist: slide.Sub(turn.Scale(1 / radius)).Vec(), unit: unit})
	}
	if unit = "rad/s"; turn != (model.Twist{}) {
		add(turn, "turning left", "turning right")
	}
	return all
}

// feasibleTwists returns the slide that is nearest to forward, and the turn on the
// spot. Either is zero if the ordinary wheels forbid it.
func feasibleTwists(r *model.Robot) (slide, turn model.Twist) {
	c, turn := r.Controllability(), r.Spin()
	switch {
	case c.Mobility == 3:
		return model.Twist{X: 1}, model.Twist{Yaw: 1}
	case c.Holonomic():
		return model.Twist{X: 1}, turn
	}
	for _, w := range r.AllWheels() {
		if w.Conventional && w.Steering.Joint == "" && (c.Mobility+c.Steerability == 2 || turn == model.Twist{}) {
			slide.Y, slide.X = math.Sincos(w.Heading)
		}
	}
	return slide.Scale(math.Copysign(1, slide.X)), turn
}
