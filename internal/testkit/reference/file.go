package reference

import (
	"fmt"
	"strings"

	"omnidrive/pkg/model"
)

// File returns the text of a robot file for the robot.
func (r Robot) File(law model.FrictionLaw) string {
	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, "      "+format+"\n", args...) }
	each := func(kind string, parts []part, own func(part) string) {
		var names []string
		for _, p := range parts {
			names = append(names, p.Name)
			line("%ss.%s: {x: %v, y: %v, radius: %v, mass: %v, spin_inertia: %v, yaw_inertia: %v, viscous_friction: %v, %s}",
				kind, p.Name, p.X, p.Y, p.Radius, p.Mass, p.SpinInertia, p.YawInertia, p.ViscousFriction, own(p))
		}
		if names != nil {
			line("%s_names: [%s]", kind, strings.Join(names, ", "))
		}
	}
	b.WriteString("/**:\n  ros__parameters:\n    robot:\n")
	line("layout: custom")
	line("body: {mass: %v, inertia: %v, com: {x: %v, y: %v}}", r.Body.Mass, r.Body.Inertia, r.Body.Com[0], r.Body.Com[1])
	if law == model.Sigmoid {
		line("friction_law: sigmoid")
	}
	each("wheel", r.Wheels, func(w part) string {
		return fmt.Sprintf("heading_deg: %v, roller_angle_deg: %v, conventional: %t, rolling_friction: %v",
			w.HeadingDeg, w.RollerAngleDeg, w.Conventional, w.RollingFriction)
	})
	each("caster", r.Casters, func(c part) string {
		return fmt.Sprintf("trail: %v, bracket_mass: %v, bracket_inertia: %v, swivel_friction: %v",
			c.Trail, c.BracketMass, c.BracketInertia, c.SwivelFriction)
	})
	return b.String()
}
