package calibrate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/calibrate/internal/massfit"
	"omnidrive/pkg/model"
)

// The largest standard errors at which an estimate counts as determined.
const (
	identifyMassError     = 0.1 // of the mass
	identifyInertiaError  = 0.2 // of the inertia
	identifyCentreError   = 0.1 // of the wheels' distance from their centre
	identifyFrictionError = 0.3 // of the friction
	// A friction is also known well enough if its error is a drag of this share of the weight, at 1 m/s.
	identifyDragError = 0.002
)

// setBody turns the fitted mass, moments and inertia into the file's numbers.
func (d *Dynamics) setBody(spec *model.Spec, fit *massfit.Fit, robot *model.Robot) error {
	var body model.Body
	if spec.Body != nil {
		body = *spec.Body
	}
	mass, massError := fit.Values[massfit.Mass], fit.Error(map[int]float64{massfit.Mass: 1})
	if mass < -3*massError {
		return fmt.Errorf("the fit gives the body a mass of %.3g kg; check the torques' sign and unit (robot.wheel.effort_scale), "+
			"and that the wheels' mass and spin_inertia are not too large", mass)
	}
	weighed := d.put(&body.Mass, Estimate{
		Name: "body.mass", Unit: "kg", Value: mass, Error: massError,
		Advice: "speed up and brake along a line",
	}, identifyMassError*mass)
	if !weighed && spec.Body == nil {
		return errors.New("the robot has no body, and the motion does not determine its mass; speed up and brake along a line")
	}

	// Where the mass is not determined, the file's serves.
	byMass := 1.0
	if !weighed {
		mass, byMass = body.Mass, 0
	}
	x, y := fit.Values[massfit.MomentX]/mass, fit.Values[massfit.MomentY]/mass
	inertia := fit.Values[massfit.Inertia] - mass*(x*x+y*y)
	gradient := map[int]float64{massfit.Inertia: 1, massfit.MomentX: -2 * x, massfit.MomentY: -2 * y, massfit.Mass: byMass * (x*x + y*y)}
	turn, place := "start and stop turning on the spot, both ways", "spin fast, and drive fast curves both ways"
	across := "speed up and brake, forwards and backwards"
	if robot.NumSteering() > 0 {
		place, across = "speed up and brake while driving sideways along curves, both ways", "speed up and brake along curves, both ways"
	}
	if robot.TurningRadius() > 0 {
		turn = "speed up and brake in the tightest curves, both ways"
	}
	// The motors feel only the kinetic energy of a steered robot. With a fixed axle, that has the inertia
	// about the axle, and not how far ahead of it the mass is.
	if axle, fixed := fixedAxle(spec); fixed && robot.NumSteering() > 0 {
		arm := body.X - axle
		inertia = fit.Values[massfit.Inertia] - 2*axle*fit.Values[massfit.MomentX] + mass*(axle*axle-arm*arm-y*y)
		gradient[massfit.MomentX], gradient[massfit.Mass] = -2*axle, byMass*(axle*axle-arm*arm+y*y)
		x, place = math.NaN(), "no motion of this robot shows it; weigh each axle"
	}
	spun := d.put(&body.Inertia, Estimate{
		Name: "body.inertia", Unit: "kg m²", Value: inertia, Error: fit.Error(gradient), Advice: turn,
	}, identifyInertiaError*inertia)
	if !spun && spec.Body == nil {
		return errors.New("the robot has no body, and the motion does not determine its inertia; " + turn)
	}
	placed := d.put(&body.X, Estimate{
		Name: "body.com.x", Unit: "m", Value: x,
		Error:  fit.Error(map[int]float64{massfit.MomentX: 1 / mass, massfit.Mass: -byMass * x / mass}),
		Advice: place,
	}, identifyCentreError*fit.Size)
	if spun && !placed && robot.NumSteering() > 0 {
		d.Warnings = append(d.Warnings, "the inertia is right only if body.com.x is, since the motion shows only the inertia about another point")
	}
	placed = d.put(&body.Y, Estimate{
		Name: "body.com.y", Unit: "m", Value: y,
		Error:  fit.Error(map[int]float64{massfit.MomentY: 1 / mass, massfit.Mass: -byMass * y / mass}),
		Advice: across,
	}, identifyCentreError*fit.Size) || placed
	if placed && !weighed {
		d.Warnings = append(d.Warnings, "the centre of mass is right only if the given mass is, since the motion shows just their product")
	}
	spec.Body = &body
	return nil
}

// fixedAxle returns the x (m) of the robot's ordinary wheels that do not steer, if it has any and they face along x.
func fixedAxle(spec *model.Spec) (x float64, ok bool) {
	for _, w := range spec.Wheels {
		if w.Conventional && w.Steering.Joint == "" {
			return w.X, math.Abs(math.Sin(w.Heading)) < 1e-6
		}
	}
	return 0, false
}

// setFriction turns the fitted torques of friction into the file's numbers, for the body that spec now has.
func (d *Dynamics) setFriction(spec *model.Spec, fit *massfit.Fit, guess *model.Robot) {
	mass := spec.Body.Mass
	for _, w := range spec.Wheels {
		mass += w.Mass
	}
	load := mass * model.Gravity / float64(len(spec.Wheels)) // N on each wheel

	var wheels []*model.Wheel // in the fit's order
	for _, w := range guess.AllWheels() {
		wheels = append(wheels, &spec.Wheels[slices.IndexFunc(spec.Wheels, func(other model.Wheel) bool { return other.Name == w.Name })])
	}
	for group := range fit.Groups {
		prefix, first := "wheel.", wheels[group]
		if fit.Groups > 1 {
			prefix = "wheels." + first.Name + "."
		}
		drag := identifyDragError * load * first.Radius // N m

		lever := fit.Values[massfit.Resistance(group)] / load
		gradient := map[int]float64{massfit.Resistance(group): 1 / load}
		if d.Estimates[0].Determined {
			gradient[massfit.Mass] = -lever / mass
		}
		rolling := d.putFriction(&first.RollingFriction, Estimate{
			Name: prefix + "rolling_friction", Unit: "m", Value: lever, Error: fit.Error(gradient),
		}, drag/load)
		viscous := d.putFriction(&first.ViscousFriction, Estimate{
			Name: prefix + "viscous_friction", Unit: "N m s/rad", Value: fit.Values[massfit.Viscous(group)],
			Error: fit.Error(map[int]float64{massfit.Viscous(group): 1}),
		}, drag*first.Radius)
		for i, member := range fit.Members {
			if rolling && member.Rolling == group {
				wheels[i].RollingFriction = first.RollingFriction
			}
			if viscous && member.Viscous == group {
				wheels[i].ViscousFriction = first.ViscousFriction
			}
		}
	}
	d.setRollerFriction(spec, fit, load)
	if guess.NumSteering() == 0 && fit.Scrub > 0 {
		d.setTyreFriction(spec, fit, guess.Mass(), mass)
	}
}

// setTyreFriction scales every tyre's friction as the fit scales the scrub, given the whole robot's mass (kg)
// in the first guess and now.
func (d *Dynamics) setTyreFriction(spec *model.Spec, fit *massfit.Fit, guessed, mass float64) {
	first := slices.IndexFunc(spec.Wheels, func(w model.Wheel) bool { return w.SideSlip })
	given := cmp.Or(spec.Wheels[first].TyreFriction, model.DefaultTyreFriction)
	friction, unit := given, given*guessed/mass
	e := Estimate{Name: "wheel.tyre_friction", Value: unit * fit.Values[fit.Scrub], Advice: "hold turns both ways, and straight lines at two speeds"}
	gradient := map[int]float64{fit.Scrub: unit}
	if d.Estimates[0].Determined {
		gradient[massfit.Mass] = -e.Value / mass
	}
	e.Error = fit.Error(gradient)
	if !d.put(&friction, e, identifyFrictionError*e.Value) {
		return
	}
	for i := range spec.Wheels {
		if w := &spec.Wheels[i]; w.Conventional {
			w.TyreFriction = paramfile.Round(cmp.Or(w.TyreFriction, model.DefaultTyreFriction)/given*friction, 5)
		}
	}
}

// setRollerFriction sets the rollers' drag where it clearly shows. A plant
// whose wheels cannot slip has none, whatever its file says.
func (d *Dynamics) setRollerFriction(spec *model.Spec, fit *massfit.Fit, load float64) {
	e := Estimate{
		Name: "wheel.roller_friction", Value: fit.Values[massfit.RollerDrag] / load,
		Error: fit.Error(map[int]float64{massfit.RollerDrag: 1 / load}),
	}
	if e.Value < identifyDragError || e.Error > identifyFrictionError*e.Value {
		return
	}
	var first *float64
	for i := range spec.Wheels {
		switch w := &spec.Wheels[i]; {
		case w.Conventional:
		case first == nil:
			first = &w.RollerFriction
			d.put(first, e, e.Error)
		default:
			w.RollerFriction = *first
		}
	}
}

// putFriction is put for a friction, which is never below zero, and is as good as known if its error is negligible.
func (d *Dynamics) putFriction(field *float64, e Estimate, negligible float64) bool {
	if e.Value < -max(3*e.Error, negligible) {
		d.Warnings = append(d.Warnings, fmt.Sprintf("%s comes out below zero (%.2g %s), and is taken as 0; is the floor level?", e.Name, e.Value, e.Unit))
	}
	e.Value, e.Advice = max(0, e.Value), "hold both a low and a high speed, in both directions"
	return d.put(field, e, max(identifyFrictionError*e.Value, negligible))
}

// roundToError keeps a value's digits down to a tenth of its error, and five at most.
func roundToError(value, standardError float64) float64 {
	digits := 5.0
	if standardError > 0 && value != 0 {
		digits = min(digits, math.Floor(math.Log10(math.Abs(value)))-math.Floor(math.Log10(standardError))+2)
	}
	if digits < 1 {
		return 0
	}
	return paramfile.Round(value, int(digits))
}
