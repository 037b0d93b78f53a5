package robotparams

import "omnidrive/pkg/model"

// A part is a group of keys, such as body, that a Spec holds behind a pointer.
type part struct {
	name string
	keys []Key
	read func(*reader, *model.Spec)
	diff func(w *writer, from, to *model.Spec)
}

// optional declares a part. It is there if any of its keys is, and then starts
// from the given defaults.
func optional[T any](name string, defaults T, at func(*model.Spec) **T, fields ...field[T]) part {
	prefix := name + "."
	return part{
		name: name,
		keys: keysOf(fields),
		read: func(r *reader, s *model.Spec) {
			declare(r, fields, prefix)
			if _, given := r.firstUnder(prefix); given {
				t := defaults
				readFields(r, &t, fields, prefix)
				*at(s) = &t
			}
		},
		diff: func(w *writer, from, to *model.Spec) {
			before, after := *at(from), *at(to)
			switch {
			case after == nil:
				w.set(name, nil)
			case before != nil:
				writeFields(w, prefix, fields, before, after)
			default:
				// The first key is written even at its default if it is the only sign
				// of the part, or a name that readers will look for.
				rest := writer{node: w.node}
				writeFields(&rest, prefix, fields[1:], &defaults, after)
				first := fields[0].value(after)
				if _, isName := first.(string); isName || len(rest.changes) == 0 {
					w.set(prefix+fields[0].Name, first)
				} else {
					writeFields(w, prefix, fields[:1], &defaults, after)
				}
				w.changes = append(w.changes, rest.changes...)
			}
		},
	}
}

func keysOf[T any](fields []field[T]) []Key {
	keys := make([]Key, len(fields))
	for i, f := range fields {
		keys[i] = f.Key
	}
	return keys
}
