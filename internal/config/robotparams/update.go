package robotparams

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/model"
)

// A writer collects the changes that turn one robot's keys into another's.
type writer struct {
	node    string
	whole   bool // there is no file yet
	changes []paramfile.Change
}

func (w *writer) set(key string, value any) {
	w.changes = append(w.changes, paramfile.Change{Node: w.node, Name: root + "." + key, Value: value})
}

// writeFields sets each key whose value differs, and reports whether one did.
func writeFields[T any](w *writer, prefix string, fields []field[T], from, to *T) bool {
	count := len(w.changes)
	for _, f := range fields {
		if !reflect.DeepEqual(f.value(from), f.value(to)) {
			w.set(prefix+f.Name, f.value(to))
		}
	}
	return len(w.changes) > count
}

// writeFamily does the same for wheels or casters. What they all share is
// written once.
func writeFamily[T any](w *writer, family string, fields []field[T], names []string, from, to []T) {
	differences := &writer{node: w.node} // they follow what is shared
	for _, f := range fields {
		var changed []int
		shared := true
		needed := w.whole && f.Unit != "" && (f.Default == required || f.Default == byLayout) // even where zero
		for i := range to {
			if f.value(&from[i]) != f.value(&to[i]) || needed {
				changed = append(changed, i)
			}
			shared = shared && f.value(&to[i]) == f.value(&to[0])
		}
		own := func(i int) string { return family + "s." + names[i] + "." + f.Name }
		if shared && len(changed) > 0 {
			w.set(family+"."+f.Name, f.value(&to[0]))
			for i := range to {
				w.set(own(i), nil)
			}
			continue
		}
		for _, i := range changed {
			value := f.value(&to[i])
			if value == nil { // a limit that this one alone lacks
				value = model.Limit{}.Max()
			}
			differences.set(own(i), value)
		}
	}
	w.changes = append(w.changes, differences.changes...)
}

// Changes returns what must change in a robot file, whose robot is from and
// stands under the given node pattern, for it to describe to. Both come from
// Robot.Spec.
func Changes(pattern string, from, to model.Spec) ([]paramfile.Change, error) {
	if (from.External == nil) != (to.External == nil) {
		return nil, errors.New("only one of the two is an external base; write a new file instead")
	}
	wheels, casters := jointNames(&to)
	if oldWheels, oldCasters := jointNames(&from); !slices.Equal(oldWheels, wheels) || !slices.Equal(oldCasters, casters) {
		return nil, fmt.Errorf("it has the wheels and casters %v, not %v; write a new file instead",
			append(oldWheels, oldCasters...), append(wheels, casters...))
	}
	w := &writer{node: pattern}
	writeFields(w, "", topFields, new(newDraft(from)), new(newDraft(to)))
	writeFamily(w, "wheel", wheelFields, wheels, from.Wheels, to.Wheels)
	writeFamily(w, "caster", casterFields, casters, from.Casters, to.Casters)
	for _, p := range parts {
		p.diff(w, &from, &to)
	}
	return w.changes, nil
}

// Whole returns all the keys that describe a robot, in the simplest layout that
// fits its wheels. The Spec comes from Robot.Spec.
func Whole(spec model.Spec) []paramfile.Change {
	d := newDraft(spec)
	fitLayout(&d)
	return writeWhole(&d)
}

// WholeCustom is Whole in the custom layout.
func WholeCustom(spec model.Spec) []paramfile.Change {
	d := newDraft(spec)
	return writeWhole(&d)
}

func newDraft(spec model.Spec) draft {
	d := draft{Spec: spec, layout: len(layouts) - 1}
	if d.wheelNames, d.casterNames = jointNames(&spec); spec.External != nil {
		d.holonomic, d.Wheels, d.wheelNames = spec.External.Holonomic, nil, nil
	}
	return d
}

func writeWhole(d *draft) []paramfile.Change {
	w := &writer{whole: true}
	l, blank := layouts[d.layout], draft{layout: -1}
	if slices.Contains(l.needs, "driven") {
		blank.driven = -1
	}
	writeFields(w, "", topFields, &blank, d)
	fields, plain := wheelFields, slices.Repeat([]model.Wheel{{Joint: model.Joint{GearRatio: 1, EffortScale: 1}}}, len(d.Wheels))
	if l.place != nil {
		fields = slices.DeleteFunc(slices.Clone(fields), func(f field[model.Wheel]) bool {
			return f.Default == byLayout || f.Default == falseOrByLayout || f.Name == "side_weight"
		})
		for i := range plain {
			plain[i].Steering.Joint = l.place(d, i).Steering.Joint
		}
	}
	writeFamily(w, "wheel", fields, d.wheelNames, plain, d.Wheels)
	writeFamily(w, "caster", casterFields, d.casterNames, make([]model.Caster, len(d.Casters)), d.Casters)
	for _, p := range parts {
		p.diff(w, &model.Spec{}, &d.Spec)
	}
	return slices.DeleteFunc(w.changes, func(c paramfile.Change) bool { return c.Value == nil })
}

func jointNames(s *model.Spec) (wheels, casters []string) {
	for _, w := range s.Wheels {
		wheels = append(wheels, w.Name)
	}
	for _, c := range s.Casters {
		casters = append(casters, c.Name)
	}
	return wheels, casters
}
