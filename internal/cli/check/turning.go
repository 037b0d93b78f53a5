package check

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"omnidrive/pkg/model"
)

// A SteeringJoint is how far and how fast one joint steers.
type SteeringJoint struct {
	Name        string   `json:"name"`
	Wheels      []string `json:"wheels"`
	Range       Bound    `json:"range"`        // either way, rad
	RangeStated bool     `json:"range_stated"` // by the robot file, and not assumed
	Rate        Bound    `json:"rate"`         // rad/s
}

// examineWheels fills in how the robot turns: by skidding, by steering, or neither.
func (p *Report) examineWheels() {
	r, unknown := p.robot, Bound(math.NaN())
	p.Steering, p.TurningRadius, p.EffectiveTrack, p.TrackMultiplier = []SteeringJoint{}, unknown, unknown, unknown
	for _, j := range r.SteeringJoints() {
		p.Steering = append(p.Steering, SteeringJoint{Name: j.Joint, Range: Bound(j.Range), RangeStated: j.Limit.IsSet(), Rate: Bound(j.Rate.Max())})
	}
	skids := false
	for _, w := range r.AllWheels() {
		if skids = skids || w.SideSlip; w.Passive {
			p.PassiveWheels = append(p.PassiveWheels, w.Name)
		}
		if k := slices.IndexFunc(p.Steering, func(j SteeringJoint) bool { return j.Name == w.Steering.Joint }); k >= 0 {
			p.Steering[k].Wheels = append(p.Steering[k].Wheels, w.Name)
		}
	}
	if !p.Controllable || p.freedom() < 2 {
		return
	}
	if p.TurningRadius = Bound(r.TurningRadius()); skids {
		track, effective := tracks(r)
		p.EffectiveTrack, p.TrackMultiplier = Bound(effective), Bound(effective/track)
	}
}

// tracks returns how far apart (m) the outermost driven wheels are, and how far apart they would be
// on a differential robot that turned as this one does.
func tracks(r *model.Robot) (track, effective float64) {
	ahead, spin := feasibleTwists(r)
	var places, speeds []float64
	for i, w := range r.AllWheels() {
		if row := r.JacobianRow(i); !w.Passive {
			places = append(places, w.Y*ahead.X-w.X*ahead.Y)
			speeds = append(speeds, row.Dot(spin.Vec())/row.Dot(ahead.Vec()))
		}
	}
	return slices.Max(places) - slices.Min(places), slices.Max(speeds) - slices.Min(speeds)
}

func (p *Report) skids() bool { return !math.IsNaN(float64(p.EffectiveTrack)) }

func (p *Report) writeSkidding(b *strings.Builder) {
	if !p.skids() {
		return
	}
	fmt.Fprintf(b, "It is skid-steered: its effective track is %.3f m, %.3f times its track.\n", p.EffectiveTrack, p.TrackMultiplier)
	if p.dynamic() {
		fmt.Fprintf(b, "In every turn its tyres scrub, with a moment of %.3g N m.\n", p.robot.Scrub().Yaw)
	}
}

func (p *Report) writeSteering(b *strings.Builder) {
	if len(p.Steering) == 0 {
		return
	}
	fmt.Fprintf(b, "It has a mobility of %d and a steerability of %d, so it must steer to change its turning centre.\n", p.Mobility, p.Steerability)
	if radius := float64(p.TurningRadius); radius > 0 {
		fmt.Fprintf(b, "Its turning radius is %.3f m. On that curve its tyres slide above about %.2f m/s.\n", radius, math.Sqrt(p.FloorFriction*model.Gravity*radius))
	} else if radius == 0 {
		b.WriteString("It can turn on the spot.\n")
	}

	rows := tabwriter.NewWriter(b, 0, 0, 3, ' ', 0)
	fmt.Fprintln(rows, "\nsteering joint\twheels\trange\trate")
	var assumed []string
	assume := func(note string) {
		if !slices.Contains(assumed, note) {
			assumed = append(assumed, note)
		}
	}
	for _, j := range p.Steering {
		span := fmt.Sprintf("±%.4g°", j.Range*180/math.Pi)
		switch {
		case math.IsInf(float64(j.Range), 1):
			span = "no limit"
			assume("Where steering_limit_deg is not given, a joint is assumed to turn without end; give it if cables or stops limit the turn.")
		case !j.RangeStated:
			span += " (assumed)"
			assume("Where steering_limit_deg is not given, a right angle is assumed; give the real limit, since the turning radius follows from it.")
		}
		if math.IsInf(float64(j.Rate), 1) {
			assume("Where steering_rate is not given, a joint is assumed to steer as fast as it is told; give it in rad/s.")
		}
		fmt.Fprintf(rows, "%s\t%s\t%s\t%s\n", j.Name, strings.Join(j.Wheels, ", "), span, j.Rate.in("rad/s"))
	}
	_ = rows.Flush() // a Builder does not fail
	for _, note := range assumed {
		fmt.Fprintln(b, note)
	}
}
