package robotparams

import (
	"fmt"
	"reflect"
	"slices"

	"omnidrive/internal/paramfile"
	"omnidrive/pkg/model"
)

// A writer collects the changes that turn one robot's keys into another's.
type writer struct {
	node    string
	changes []paramfile.Change
}

func (w *writer) set(key string, value any) {
	w.changes = append(w.changes, paramfile.Change{Node: w.node, Name: root + "." + key, Value: value})
}

// writeFields sets each key whose value differs, and reports whether one did.
func writeFields[T any](w *writer, prefix string, fields []field[T], from, to *T) bool {
	count := len(w.changes)
	for _, f := range fields {
		if f.value != nil && !reflect.DeepEqual(f.value(from), f.value(to)) {
			w.set(prefix+f.Name, f.value(to))
		}
	}
	return len(w.changes) > count
}

// writeFamily does the same for wheels or casters. What they all share is
// written once. If fresh, keys without a default are written even where zero.
func writeFamily[T any](w *writer, family string, fields []field[T], names []string, from, to []T, fresh bool) {
	for _, f := range fields {
		var changed []int
		shared := true
		for i := range to {
			if f.value(&from[i]) != f.value(&to[i]) || fresh && (f.Default == required || f.Default == byLayout) {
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
			w.set(own(i), value)
		}
	}
}

// Changes returns what must change in a robot file, whose robot is from and
// stands under the given node pattern, for it to describe to. With a nil from,
// it returns a whole robot in the custom layout. Both come from Robot.Spec.
func Changes(pattern string, from *model.Spec, to model.Spec) ([]paramfile.Change, error) {
	w := &writer{node: pattern}
	wheels, casters := jointNames(&to)
	fresh := from == nil
	if fresh {
		from = &model.Spec{Casters: make([]model.Caster, len(casters))}
		from.Wheels = slices.Repeat([]model.Wheel{{Joint: model.Joint{GearRatio: 1, EffortScale: 1}}}, len(wheels))
	} else if oldWheels, oldCasters := jointNames(from); !slices.Equal(oldWheels, wheels) || !slices.Equal(oldCasters, casters) {
		return nil, fmt.Errorf("it has the wheels and casters %v, not %v; write a new file instead",
			append(oldWheels, oldCasters...), append(wheels, casters...))
	}
	writeFields(w, "", topFields, &draft{Spec: *from}, &draft{Spec: to})
	if fresh {
		w.set("layout", "custom")
		w.set("wheel_names", wheels)
	}
	writeFamily(w, "wheel", wheelFields, wheels, from.Wheels, to.Wheels, fresh)
	if fresh && len(casters) > 0 {
		w.set("caster_names", casters)
	}
	writeFamily(w, "caster", casterFields, casters, from.Casters, to.Casters, fresh)
	for _, p := range parts {
		p.diff(w, from, &to)
	}
	return w.changes, nil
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
