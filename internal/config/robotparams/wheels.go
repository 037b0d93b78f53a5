package robotparams

import (
	"slices"
	"strings"

	"omnidrive/pkg/model"
)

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
	if l.name == tricycle && d.driven != frontAxle && r.has("driven") && !r.has("track") {
		r.missing("track", Key{Unit: "m", Description: "From the left wheel to the right wheel, centre to centre"}, "a tricycle with driven rear wheels needs it")
	}
	s, given := r.find("wheel_names")
	switch count := len(d.wheelNames); {
	case !given:
		d.wheelNames = l.wheelNames
	case d.wheelNames == nil: // the list has been refused already
	case l.name == skidSteer && count == 2: // a motor for each side
		r.checkOrder(layout{wheelNames: []string{"left", "right"}}, d.wheelNames)
		d.wheelNames, d.motorPerSide = append(d.wheelNames, d.wheelNames[0]+"_rear", d.wheelNames[1]+"_rear"), true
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
	if d.motorPerSide && i >= 2 {
		w.DrivenBy = d.wheelNames[i-2]
	}
	own, steers := "wheels."+w.Name+".", l.place == nil || w.Steering.Joint != ""
	readFields(r, &w, wheelFields, "wheel.", own)
	r.checkSteering(&w, own, steers)
	if k := slices.Index(d.wheelNames, w.DrivenBy); w.DrivenBy != "" && (k < 0 || k == i) {
		r.blame(own, "driven_by", "%q is no other wheel; name one of %s", w.DrivenBy, strings.Join(d.wheelNames, ", "))
	}

	roller, ownRoller := r.find(own + "roller_angle_deg")
	if w.Conventional && ownRoller && w.RollerAngle != 0 {
		r.fail(roller.Errorf("a conventional wheel has no rollers; remove this key, or set conventional to false"))
	}
	if w.Conventional {
		w.RollerAngle = 0
	}
	r.checkGap(&w, own)
	for _, f := range wheelFields {
		needed := f.Default == byLayout && (f.Name != "roller_angle_deg" || !w.Conventional)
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

// blame fails a wheel's key, where its own prefix has it or else where all the wheels have.
func (r *reader) blame(own, key, format string, args ...any) {
	s, ok := r.find(own + key)
	if !ok {
		s, _ = r.find("wheel." + key)
	}
	r.fail(s.Errorf(format, args...))
}

// checkSteering keeps the steering keys that all the wheels share from a wheel that does not steer. One that
// steers or slides has no rollers, unless the file says otherwise.
func (r *reader) checkSteering(w *model.Wheel, own string, steers bool) {
	if w.Steering.Joint == "" || !steers && !r.has(own+"steering_joint") {
		if s, ok := r.firstUnder(own + "steering_"); ok {
			r.warn(s, "is ignored, since this wheel does not steer; give it a steering_joint, or remove the key")
		}
		w.Steering = model.Steering{}
	}
	if !r.has("wheel.conventional", own+"conventional") && w.RollerAngle == 0 && (w.Steering.Joint != "" || w.SideSlip) {
		w.Conventional = true
	}
}

// checkGap checks the keys of a wheel's backlash against each other. Own is the prefix of its own keys.
func (r *reader) checkGap(w *model.Wheel, own string) {
	switch d := &w.Drive; {
	case d.Backlash > 0 && !r.has("wheel.rotor_inertia", own+"rotor_inertia"):
		r.blame(own, "backlash_deg", "needs rotor_inertia; add it, in kg m²: the rotor's own inertia times the square of the gearing")
	case d.RotorInertia > w.SpinInertia && w.SpinInertia >= 0:
		r.blame(own, "rotor_inertia", "is %g, but it is a part of spin_inertia, which is %g; raise that", d.RotorInertia, w.SpinInertia)
	}
}
