package check

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"omnidrive/pkg/model"
)

// String gives the report in plain words.
func (p *Report) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s has %s.\n", p.title(), p.parts())
	switch {
	case !p.Controllable:
		fmt.Fprintf(&b, "The layout does not work: it is not controllable (%s).\n", p.Reason)
		return b.String()
	case p.Holonomic && p.Steerability > 0 && p.robot.Feasible(model.Twist{Y: 1}).Y != 1:
		b.WriteString("The layout works: it is controllable, and can move at an angle while it turns, as far as it can steer (3 degrees of freedom).\n")
	case p.Holonomic:
		b.WriteString("The layout works: it is controllable, and can move any way while it turns (3 degrees of freedom).\n")
	case p.freedom() == 2:
		b.WriteString("The layout works: it is controllable, and can drive and turn, but not move sideways (2 degrees of freedom).\n")
	default:
		fmt.Fprintf(&b, "The layout is controllable, but has only 1 freedom: %s.\n", p.Warning)
	}
	if len(p.Wheels) > p.Mobility {
		spare := "more wheels than degrees of freedom"
		if p.Steerability > 0 {
			spare = "several driven wheels"
		}
		fmt.Fprintf(&b, "It has %s, so they share the work, and odometry can see them slip.\n", spare)
	}
	p.writeSkidding(&b)
	p.writeSteering(&b)
	b.WriteString("\n")
	p.writeDirections(&b)

	notes := ""
	if err := p.robot.NeedBody(); err != nil {
		notes += fmt.Sprintf("Its acceleration is unknown: %v.\n", err)
	} else if len(p.Directions) > 0 && math.IsInf(float64(p.Directions[0].TopAcceleration), 1) {
		notes += "To bound its acceleration, give each wheel a max_torque.\n"
	}
	if len(p.Directions) > 0 && math.IsInf(float64(p.Directions[0].TopSpeed), 1) {
		notes += "To bound its speed, give each wheel a max_rate.\n"
	}
	if notes != "" {
		b.WriteString("\n" + notes)
	}
	return b.String()
}

func (p *Report) title() string {
	if p.Name == "" || p.Name == "robot" {
		return "The robot"
	}
	return "The robot " + p.Name
}

// parts lists the wheels by kind, the casters and the mass.
func (p *Report) parts() string {
	const omni = 1e-9
	r, counts := p.robot, map[string]int{}
	for _, w := range r.AllWheels() {
		switch {
		case w.Passive && w.Steering.Joint != "":
			counts["passive steered wheel"]++
		case w.Passive:
			counts["passive wheel"]++
		case w.Steering.Joint != "":
			counts["steered wheel"]++
		case w.Conventional:
			counts["ordinary wheel"]++
		case math.Abs(w.RollerAngle) < omni:
			counts["omni wheel"]++
		default:
			counts["Mecanum wheel"]++
		}
	}
	mass := r.Mass()
	for i := range r.NumCasters() {
		counts["caster"]++
		mass += r.Caster(i).Mass + r.Caster(i).BracketMass
	}
	var parts []string
	for _, kind := range []string{"Mecanum wheel", "omni wheel", "ordinary wheel", "steered wheel", "passive steered wheel", "passive wheel", "caster"} {
		if n := counts[kind]; n == 1 {
			parts = append(parts, "1 "+kind)
		} else if n > 1 {
			parts = append(parts, fmt.Sprintf("%d %ss", n, kind))
		}
	}
	if !p.dynamic() {
		return strings.Join(parts, " and ")
	}
	return fmt.Sprintf("%s, and a mass of %.4g kg in all", strings.Join(parts, " and "), mass)
}

func (p *Report) writeDirections(b *strings.Builder) {
	rows := tabwriter.NewWriter(b, 0, 0, 3, ' ', 0)
	fmt.Fprint(rows, "direction\ttop speed")
	if p.dynamic() {
		fmt.Fprintf(rows, "\ttop acceleration\twheels slip above (floor_friction %g)", p.FloorFriction)
	}
	for _, d := range p.Directions {
		fmt.Fprintf(rows, "\n%s\t%s", d.Name, d.TopSpeed.in(d.unit))
		grip := d.TopGrip.in(d.unit + "²")
		if p.skids() && d.TopGrip == 0 {
			grip = "they always slide"
		}
		if p.dynamic() {
			fmt.Fprintf(rows, "\t%s\t%s", d.TopAcceleration.in(d.unit+"²"), grip)
		}
	}
	fmt.Fprintln(rows)
	_ = rows.Flush() // a Builder does not fail
}

func (b Bound) in(unit string) string {
	if math.IsInf(float64(b), 1) {
		return "no limit"
	}
	return fmt.Sprintf("%.2f %s", b, unit)
}
