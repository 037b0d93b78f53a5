package robotparams

import (
	"math"
	"slices"
	"strings"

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

var layouts = []layout{
	{
		name: "mecanum", needs: []string{"wheelbase", "track"}, fixedCount: true,
		wheelNames: []string{"front_left", "front_right", "rear_left", "rear_right"},
		place: func(d *draft, i int) model.Wheel {
			ahead, left := []float64{1, 1, -1, -1}[i], []float64{1, -1, 1, -1}[i]
			return model.Wheel{X: ahead * d.wheelbase / 2, Y: left * d.track / 2, RollerAngle: -ahead * left * math.Pi / 4}
		},
		measure: func(d *draft, first model.Wheel) { d.wheelbase, d.track = 2*first.X, 2*first.Y },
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
		fits := l.place == nil || !l.fixedCount || len(d.Wheels) == len(l.wheelNames)
		if fits && l.place != nil {
			l.measure(&trial, d.Wheels[0])
			fits = min(trial.wheelbase, trial.track) >= 0 && trial.track+trial.wheelDistance > 0 &&
				(trial.wheelbase > 0) == slices.Contains(l.needs, "wheelbase")
			for k, w := range d.Wheels {
				p := l.place(&trial, k)
				miss := max(math.Hypot(p.X-w.X, p.Y-w.Y), math.Abs(model.WrapAngle(p.Heading-w.Heading)), math.Abs(p.RollerAngle-w.RollerAngle))
				fits = fits && miss < tolerance && p.Conventional == w.Conventional
			}
		}
		if fits {
			*d = trial
			return
		}
	}
}

// checkLayout sees that the file has what its layout needs, and settles the wheels' names.
func (r *reader) checkLayout(d *draft) {
	l := layouts[d.layout]
	for _, f := range topFields {
		s, given := r.find(f.Name)
		switch needed := slices.Contains(l.needs, f.Name); {
		case needed && !given:
			r.missing(f.Name, f.Key, "the "+l.name+" layout needs it")
		case given && !needed && !slices.Contains(l.may, f.Name) && isDimension(f.Name):
			r.warn(s, "is ignored, since the "+l.name+" layout does not use it; remove it")
		}
	}
	s, given := r.find("wheel_names")
	switch count := len(d.wheelNames); {
	case !given:
		d.wheelNames = l.wheelNames
	case d.wheelNames == nil: // the list has been refused already
	case l.fixedCount && count != len(l.wheelNames):
		r.fail(s.Errorf("has %d names, but the %s layout has %d wheels; name %s in that order, or use the custom layout",
			count, l.name, len(l.wheelNames), strings.Join(l.wheelNames, ", ")))
		d.wheelNames = nil
	case count == 0:
		r.fail(s.Errorf("is empty; list the wheels' joint names"))
		d.wheelNames = nil
	case l.fixedCount:
		r.checkOrder(l, d.wheelNames)
	}
}

func isDimension(key string) bool {
	return key != "wheel_names" && slices.ContainsFunc(layouts, func(l layout) bool {
		return slices.Contains(l.needs, key) || slices.Contains(l.may, key)
	})
}

// checkOrder warns of names such as rear_left in the place of the front right
// wheel, since other drive stacks list their wheels in other orders.
func (r *reader) checkOrder(l layout, given []string) {
	opposite := map[string][]string{"left": {"right"}, "right": {"left"}, "front": {"rear", "back"}, "rear": {"front"}}
	for i, name := range given {
		has := func(word string) bool { return strings.Contains(strings.ToLower(name), word) }
		for side := range strings.SplitSeq(l.wheelNames[i], "_") {
			if !has(side) && slices.ContainsFunc(opposite[side], has) {
				s, _ := r.find("wheel_names")
				r.warn(s, name+" is in the place of the "+l.wheelNames[i]+" wheel; the order is "+strings.Join(l.wheelNames, ", "))
				return
			}
		}
	}
}

// readWheel returns the i-th wheel: the layout's, then wheel, then wheels.<name>.
func (r *reader) readWheel(d *draft, i int) model.Wheel {
	var w model.Wheel
	l := layouts[d.layout]
	if l.place != nil {
		w = l.place(d, i)
	}
	w.Name = d.wheelNames[i]
	own := "wheels." + w.Name + "."
	readFields(r, &w, wheelFields, "wheel.", own)

	roller, ownRoller := r.find(own + "roller_angle_deg")
	if w.Conventional && ownRoller && w.RollerAngle != 0 {
		r.fail(roller.Errorf("a conventional wheel has no rollers; remove this key, or set conventional to false"))
	}
	if w.Conventional {
		w.RollerAngle = 0
	}
	r.checkGap(&w, own)
	for _, f := range wheelFields {
		needed := f.Default == byLayout && f.Name != "conventional" && (f.Name != "roller_angle_deg" || !w.Conventional)
		if l.place == nil && needed && !r.has("wheel."+f.Name, own+f.Name) {
			why := "the custom layout needs it"
			if f.Name == "roller_angle_deg" {
				why += ", or conventional: true"
			}
			r.missing(own+f.Name, f.Key, why)
		}
	}
	return w
}

// checkGap checks the keys of a wheel's backlash against each other. Own is the prefix of its own keys.
func (r *reader) checkGap(w *model.Wheel, own string) {
	blame := func(key, format string, args ...any) {
		s, ok := r.find(own + key)
		if !ok {
			s, _ = r.find("wheel." + key)
		}
		r.fail(s.Errorf(format, args...))
	}
	switch d := &w.Drive; {
	case d.Backlash > 0 && !r.has("wheel.rotor_inertia", own+"rotor_inertia"):
		blame("backlash_deg", "needs rotor_inertia; add it, in kg m²: the rotor's own inertia times the square of the gearing")
	case d.RotorInertia > w.SpinInertia && w.SpinInertia >= 0:
		blame("rotor_inertia", "is %g, but it is a part of spin_inertia, which is %g; raise that", d.RotorInertia, w.SpinInertia)
	}
}
