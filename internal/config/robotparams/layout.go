package robotparams

import (
	"math"
	"slices"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/model"
)

// A layout fills in where the wheels are. Nothing of it is left in the model.
type layout struct {
	name       string
	needs, may []string // keys
	wheelNames []string // if none are given
	fixedCount bool
	place      func(d *draft, i int) model.Wheel // nil if the file must say
	measure    func(d *draft, first model.Wheel) // the inverse of place
}

// axles says which of a car's have motors.
type axles int

const (
	rearAxle axles = iota
	frontAxle
	allAxles
)

var fourWheels = []string{"front_left", "front_right", "rear_left", "rear_right"}

// corner returns the i-th of fourWheels, about their centre.
func corner(d *draft, i int) model.Wheel {
	return model.Wheel{X: []float64{1, 1, -1, -1}[i] * d.wheelbase / 2, Y: []float64{1, -1, 1, -1}[i] * d.track / 2}
}

func measureCorner(d *draft, first model.Wheel) { d.wheelbase, d.track = 2*first.X, 2*first.Y }

// steered returns the i-th wheel w with its steering joint.
func steered(d *draft, i int, w model.Wheel) model.Wheel {
	w.Conventional, w.Steering.Joint = true, d.wheelNames[i]+"_steer"
	return w
}

// carLike returns a layout with its origin on the rear axle, whose first wheels are on the front axle and
// steer. Sides holds 1 for each wheel on the left, -1 on the right, and 0 in the middle.
func carLike(name string, needs, may, wheelNames []string, front int, sides ...float64) layout {
	return layout{
		name: name, needs: needs, may: may, wheelNames: wheelNames, fixedCount: true,
		place: func(d *draft, i int) model.Wheel {
			w := model.Wheel{Y: sides[i]*d.track/2 + 0, Conventional: true, Passive: d.driven == frontAxle}
			if i >= front {
				return w
			}
			w.X, w.Passive = d.wheelbase, d.driven == rearAxle
			return steered(d, i, w)
		},
		measure: func(d *draft, first model.Wheel) {
			last := d.Wheels[len(d.Wheels)-1]
			if d.wheelbase, d.track, d.driven = first.X, -2*last.Y*math.Abs(sides[len(sides)-1])+0, allAxles; first.Passive {
				d.driven = rearAxle
			} else if last.Passive {
				d.driven = frontAxle
			}
		},
	}
}

const skidSteer, tricycle, external = "skid_steer", "tricycle", "external"

var layouts = []layout{
	{
		name: "mecanum", needs: []string{"wheelbase", "track"}, fixedCount: true,
		wheelNames: fourWheels, measure: measureCorner,
		place: func(d *draft, i int) model.Wheel {
			w := corner(d, i)
			w.RollerAngle = []float64{-1, 1, 1, -1}[i] * math.Pi / 4
			return w
		},
	},
	{
		name: "omni", needs: []string{"wheel_distance"}, may: []string{"first_wheel_deg"},
		wheelNames: []string{"wheel_1", "wheel_2", "wheel_3"},
		place: func(d *draft, i int) model.Wheel {
			bearing := (d.firstWheelDeg + 360*float64(i)/float64(len(d.wheelNames))) / 180 * math.Pi
			sin, cos := math.Sincos(bearing)
			return model.Wheel{X: d.wheelDistance * cos, Y: d.wheelDistance * sin, Heading: bearing + math.Pi/2}
		},
		measure: func(d *draft, first model.Wheel) {
			d.wheelDistance = paramfile.Round(math.Hypot(first.X, first.Y), 10)
			d.firstWheelDeg = math.Round(math.Atan2(first.Y, first.X)/math.Pi*180e8) / 1e8
		},
	},
	{
		name: "differential", needs: []string{"track"}, fixedCount: true,
		wheelNames: []string{"left", "right"},
		place: func(d *draft, i int) model.Wheel {
			return model.Wheel{Y: []float64{1, -1}[i] * d.track / 2, Conventional: true}
		},
		measure: func(d *draft, first model.Wheel) { d.track = 2 * first.Y },
	},
	{
		name: skidSteer, needs: []string{"wheelbase", "track"}, may: []string{"track_multiplier"}, fixedCount: true, wheelNames: fourWheels,
		place: func(d *draft, i int) model.Wheel {
			const leastWeight = 1e-12 // since 0 stands for the default
			w := corner(d, i)
			if w.Conventional, w.SideSlip = true, true; d.trackMultiplier > 0 {
				w.SideWeight = max(leastWeight, (d.trackMultiplier-1)*d.track*d.track/(d.wheelbase*d.wheelbase))
			}
			return w
		},
		measure: func(d *draft, first model.Wheel) {
			if measureCorner(d, first); first.SideWeight > 0 {
				d.trackMultiplier = paramfile.Round(1+first.SideWeight*first.X*first.X/(first.Y*first.Y), 11)
			}
		},
	},
	{
		name: "swerve", needs: []string{"wheelbase", "track"}, fixedCount: true, wheelNames: fourWheels, measure: measureCorner,
		place: func(d *draft, i int) model.Wheel { return steered(d, i, corner(d, i)) },
	},
	carLike("ackermann", []string{"wheelbase", "track"}, []string{"driven"}, fourWheels, 2, 1, -1, 1, -1),
	carLike(tricycle, []string{"wheelbase", "driven"}, []string{"track"}, []string{"front", "rear_left", "rear_right"}, 1, 0, 1, -1),
	carLike("bicycle", []string{"wheelbase"}, []string{"driven"}, []string{"front", "rear"}, 1, 0, 0),
	{name: external, may: []string{"holonomic"}},
	{name: "custom", needs: []string{"wheel_names"}},
}

func layoutNames() []string {
	all := make([]string, len(layouts))
	for i, l := range layouts {
		all[i] = l.name
	}
	return all
}

// fitLayout sets d to the first layout that puts the wheels where they are, to
// a nanometre. The last, custom, always does.
func fitLayout(d *draft) {
	const tolerance = 1e-9
	for i, l := range layouts {
		trial := *d
		trial.layout = i
		if (l.name == external) != (d.External != nil) {
			continue
		}
		fits := l.place == nil || !l.fixedCount || len(d.Wheels) == len(l.wheelNames)
		if fits && l.place != nil {
			l.measure(&trial, d.Wheels[0])
			fits = min(trial.wheelbase, trial.track) >= 0 && trial.wheelbase+trial.track+trial.wheelDistance > 0 &&
				(trial.wheelbase > 0) == slices.Contains(l.needs, "wheelbase") && (trial.track > 0 || !slices.Contains(l.needs, "track"))
			for k, w := range d.Wheels {
				p := l.place(&trial, k)
				miss := max(math.Hypot(p.X-w.X, p.Y-w.Y), math.Abs(model.WrapAngle(p.Heading-w.Heading)), math.Abs(p.RollerAngle-w.RollerAngle), math.Abs(p.SideWeight-w.SideWeight))
				fits = fits && miss < tolerance && p.Conventional == w.Conventional && p.SideSlip == w.SideSlip && p.Passive == w.Passive &&
					(p.Steering.Joint == "") == (w.Steering.Joint == "")
			}
		}
		if fits {
			*d = trial
			return
		}
	}
}
