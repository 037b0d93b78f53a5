package robotparams

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
	"omnidrive/pkg/model"
)

// A Key describes one key of the robot file to its reader.
type Key struct {
	Name        string // within its group, such as com.x
	Unit        string // empty if it has none
	Range       string // in words; empty if any value of its type will do
	Default     string // in words: what its absence means
	Description string
}

// A field is the one declaration of a key that fills in part of a T. The checks,
// the suggestions, the writer and the reference page all come from it.
type field[T any] struct {
	Key
	read      func(*T, paramfile.Setting) error
	value     func(*T) any // as the file would hold it; nil for no key at all
	unitCheck unitCheck
}

const required = "required"

// absent says what the key's absence means, where that is not the usual.
func (f field[T]) absent(meaning string) field[T] {
	f.Default = meaning
	return f
}

func (f field[T]) withUnitCheck(d unitCheck) field[T] {
	f.unitCheck = d
	return f
}

// A bound is the range of a finite number.
type bound struct {
	words string
	holds func(float64) bool
}

var (
	anyNumber   = bound{"", func(float64) bool { return true }}
	positive    = bound{"above 0", func(v float64) bool { return v > 0 }}
	notNegative = bound{"0 or more", func(v float64) bool { return v >= 0 }}
)

// between is the range from low to high, both left out.
func between(low, high float64) bound {
	return bound{fmt.Sprintf("between %g and %g", low, high), func(v float64) bool { return low < v && v < high }}
}

func (b bound) check(s paramfile.Setting, v float64, unit string) error {
	if !math.IsNaN(v) && !math.IsInf(v, 0) && b.holds(v) {
		return nil
	}
	remedy := strings.TrimSpace("give a finite number " + b.words)
	if unit != "" {
		remedy += ", in " + unit
	}
	return s.Errorf("is %g; %s", v, remedy)
}

// number declares a real number.
func number[T any](name, unit string, b bound, description string, at func(*T) *float64) field[T] {
	return field[T]{
		Key: Key{name, unit, b.words, "0", description},
		read: func(t *T, s paramfile.Setting) (err error) {
			if *at(t), err = s.Float(); err != nil {
				return err
			}
			return b.check(s, *at(t), unit)
		},
		value: func(t *T) any { return *at(t) },
	}
}

// optionalNumber declares a number above 0 that T holds as 0 while it is absent.
func optionalNumber[T any](name string, b bound, absent, description string, at func(*T) *float64) field[T] {
	f := number(name, "", b, description, at).absent(absent)
	f.value = func(t *T) any {
		if *at(t) == 0 {
			return nil
		}
		return *at(t)
	}
	return f
}

// length declares a number of metres.
func length[T any](name string, b bound, description string, at func(*T) *float64) field[T] {
	return number(name, "m", b, description, at).withUnitCheck(millimetresFrom(10))
}

// degrees declares an angle that the file gives in degrees and T holds in radians.
func degrees[T any](name string, b bound, description string, at func(*T) *float64) field[T] {
	f := number(name, "degrees", b, description, at).withUnitCheck(radians)
	read := f.read
	f.read = func(t *T, s paramfile.Setting) error {
		err := read(t, s)
		*at(t) = *at(t) / 180 * math.Pi
		return err
	}
	f.value = func(t *T) any { return paramfile.Round(*at(t)/math.Pi*180, 15) }
	return f
}

// efficiency declares a share that the file gives as what is kept, and T holds as what is lost.
func efficiency[T any](name, description string, at func(*T) *float64) field[T] {
	f := number(name, "", bound{"above 0, up to 1", func(v float64) bool { return v > 0 && v <= 1 }}, description, at).absent("1")
	read := f.read
	f.read = func(t *T, s paramfile.Setting) error {
		err := read(t, s)
		*at(t) = 1 - *at(t)
		return err
	}
	f.value = func(t *T) any { return paramfile.Round(1-*at(t), 15) }
	return f
}

// limit declares an upper bound that may be absent, or .inf to the same effect.
func limit[T any](name, unit, description string, at func(*T) *model.Limit) field[T] {
	return field[T]{
		Key: Key{name, unit, positive.words, "none", description},
		read: func(t *T, s paramfile.Setting) error {
			v, err := s.Float()
			if *at(t) = (model.Limit{}); err != nil || math.IsInf(v, 1) {
				return err
			}
			if err := positive.check(s, v, unit); err != nil {
				return fmt.Errorf("%w, or leave the key out", err)
			}
			*at(t) = model.AtMost(v)
			return nil
		},
		value: func(t *T) any {
			if !at(t).IsSet() {
				return nil
			}
			return at(t).Max()
		},
	}
}

// degreesLimit is limit for an angle that the file gives in degrees and T holds in radians.
func degreesLimit[T any](name, description string, at func(*T) *model.Limit) field[T] {
	f := limit(name, "degrees", description, at).withUnitCheck(smallLimit)
	read := f.read
	f.read = func(t *T, s paramfile.Setting) error {
		err := read(t, s)
		*at(t) = model.AtMost(at(t).Max() / 180 * math.Pi)
		return err
	}
	f.value = func(t *T) any {
		if !at(t).IsSet() {
			return nil
		}
		return paramfile.Round(at(t).Max()/math.Pi*180, 15)
	}
	return f
}

// numbers declares a list of as many real numbers as the slice from at holds.
func numbers[T any](name, unit string, b bound, description string, at func(*T) []float64) field[T] {
	count := len(at(new(T)))
	return field[T]{
		Key: Key{name, unit, strings.TrimSpace(fmt.Sprintf("%d numbers %s", count, b.words)), "zeros", description},
		read: func(t *T, s paramfile.Setting) error {
			list, err := s.Floats()
			if err != nil {
				return err
			}
			if len(list) != count {
				return s.Errorf("has %d numbers; give %d, with decimal points and commas between them", len(list), count)
			}
			for _, v := range list {
				if err := b.check(s, v, unit); err != nil {
					return err
				}
			}
			copy(at(t), list)
			return nil
		},
		value: func(t *T) any { return slices.Clone(at(t)) },
	}
}

func boolean[T any](name, description string, at func(*T) *bool) field[T] {
	return field[T]{
		Key: Key{name, "", "true or false", "false", description},
		read: func(t *T, s paramfile.Setting) (err error) {
			*at(t), err = s.Bool()
			return err
		},
		value: func(t *T) any { return *at(t) },
	}
}

func word[T any](name, description string, at func(*T) *string) field[T] {
	return field[T]{
		Key: Key{Name: name, Description: description},
		read: func(t *T, s paramfile.Setting) (err error) {
			*at(t), err = s.Word()
			if *at(t) = strings.TrimSpace(*at(t)); err == nil && *at(t) == "" {
				err = s.Errorf("is empty; give a name, or leave the key out")
			}
			return err
		},
		value: func(t *T) any {
			if *at(t) == "" {
				return nil
			}
			return *at(t)
		},
	}
}

// choice declares one of several words, which T holds as its index.
func choice[T any, N ~int | ~uint8](name string, options []string, description string, at func(*T) *N) field[T] {
	all := strings.Join(options, ", ")
	return field[T]{
		Key: Key{name, "", all, options[0], description},
		read: func(t *T, s paramfile.Setting) error {
			given, err := s.Word()
			if err != nil {
				return err
			}
			if i := slices.Index(options, strings.ToLower(strings.TrimSpace(given))); i >= 0 {
				*at(t) = N(i)
				return nil
			}
			if near, ok := text.Nearest(given, options); ok {
				return s.Errorf("%.60q is unknown; did you mean %s? The choices are %s", given, near, all)
			}
			return s.Errorf("%.60q is unknown; give one of %s", given, all)
		},
		value: func(t *T) any {
			if i := int(*at(t)); i >= 0 {
				return options[i]
			}
			return nil
		},
	}
}

// names declares a list of joint names.
func names[T any](name, description string, at func(*T) *[]string) field[T] {
	return field[T]{
		Key: Key{name, "", fmt.Sprintf("up to %d names", MaxWheels), "none", description},
		read: func(t *T, s paramfile.Setting) error {
			list, err := s.Words()
			if err != nil {
				return err
			}
			if len(list) > MaxWheels {
				return s.Errorf("has %d names; the limit is %d", len(list), MaxWheels)
			}
			trimmed := make([]string, len(list))
			for i, item := range list {
				item = strings.TrimSpace(item)
				if item == "" || len(item) > maxNameLength {
					return s.Errorf("name %d is empty or over %d bytes long; give the joint's name", i+1, maxNameLength)
				}
				if strings.Contains(item, ";") {
					return s.Errorf("%q has a semicolon; put commas between the names", item)
				}
				if slices.ContainsFunc(trimmed[:i], func(other string) bool { return strings.EqualFold(other, item) }) {
					return s.Errorf("has %q twice; give each a name of its own, which differs in more than letter case", item)
				}
				trimmed[i] = item
			}
			*at(t) = trimmed
			return nil
		},
		value: func(t *T) any { return *at(t) },
	}
}
