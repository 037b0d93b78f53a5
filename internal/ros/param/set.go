package param

import (
	"errors"
	"fmt"
	"slices"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
)

// A Set is one node's parameters. Declaring one binds it to a variable and
// gives that the value from the node's files and flags, if they have one. What
// is wrong with those values collects in [Set.Err].
type Set struct {
	given    []paramfile.Setting
	params   []*Param
	byName   map[string]*Param
	onChange []func() error
	errs     []error
}

// NewSet returns a Set whose parameters start from the given settings.
func NewSet(given []paramfile.Setting) *Set {
	return &Set{given: given, byName: map[string]*Param{}}
}

// Float declares a real parameter.
func (s *Set) Float(v *float64, spec Spec) { declare(s, v, spec, paramfile.Setting.Float) }

// Int declares a whole-number parameter.
func (s *Set) Int(v *int64, spec Spec) { declare(s, v, spec, paramfile.Setting.Int) }

// Bool declares a boolean parameter.
func (s *Set) Bool(v *bool, spec Spec) { declare(s, v, spec, paramfile.Setting.Bool) }

// Word declares a string parameter. If its choices are words such as true, any spelling of a
// boolean counts as that word.
func (s *Set) Word(v *string, spec Spec) {
	declare(s, v, spec, func(setting paramfile.Setting) (string, error) {
		if on, ok := setting.Value.(bool); ok && slices.Contains(spec.Choices, fmt.Sprint(on)) {
			return fmt.Sprint(on), nil
		}
		return setting.Word()
	})
}

// Words declares a parameter that is a list of strings.
func (s *Set) Words(v *[]string, spec Spec) { declare(s, v, spec, paramfile.Setting.Words) }

// Fixed declares a read-only parameter whose value was read and checked elsewhere.
func (s *Set) Fixed(value any, spec Spec) {
	spec.ReadOnly = true
	s.add(&Param{Spec: spec, Default: value, get: func() any { return value }})
}

func declare[T any](s *Set, v *T, spec Spec, read func(paramfile.Setting) (T, error)) {
	p := &Param{Spec: spec, Default: *v, get: func() any { return *v }, set: func(x any) { *v, _ = x.(T) }}
	s.add(p)
	setting, ok := s.setting(spec.Name)
	if !ok {
		return
	}
	value, err := read(setting)
	if err != nil {
		s.errs = append(s.errs, err)
	} else if _, err := p.accept(value); err != nil {
		s.errs = append(s.errs, setting.Errorf("%v", err))
	} else {
		*v = value
	}
}

func (s *Set) add(p *Param) {
	if s.byName[p.Name] != nil {
		panic("param: " + p.Name + " is declared twice")
	}
	s.params, s.byName[p.Name] = append(s.params, p), p
}

func (s *Set) setting(name string) (paramfile.Setting, bool) {
	i := slices.IndexFunc(s.given, func(g paramfile.Setting) bool { return g.Name == name })
	if i < 0 {
		return paramfile.Setting{Name: name}, false
	}
	return s.given[i], true
}

// Err returns all that was wrong with the starting values declared so far.
func (s *Set) Err() error { return errors.Join(s.errs...) }

// Errorf returns an error about a parameter that starts with its name, and with
// the file and line that gave it, if one did.
func (s *Set) Errorf(name, format string, args ...any) error {
	setting, _ := s.setting(name)
	return setting.Errorf(format, args...)
}

// Given returns the settings that the node started with.
func (s *Set) Given() []paramfile.Setting { return s.given }

// List returns the parameters in the order of their declaration.
func (s *Set) List() []*Param { return s.params }

// Lookup returns the named parameter, or nil.
func (s *Set) Lookup(name string) *Param { return s.byName[name] }

// Suggest returns the declared name that the given one may be a misspelling of.
func (s *Set) Suggest(name string) (string, bool) {
	names := make([]string, len(s.params))
	for i, p := range s.params {
		names[i] = p.Name
	}
	return text.Nearest(name, names)
}

// OnChange has apply called after the variables changed while the node runs. If
// it returns an error, they go back to what they were and it is called again.
func (s *Set) OnChange(apply func() error) { s.onChange = append(s.onChange, apply) }

// A Change is a new value for a parameter.
type Change struct {
	Name  string
	Value any
}

// Apply makes all of the changes or, with an error that says why, none.
func (s *Set) Apply(changes ...Change) error {
	accepted := make([]any, len(changes))
	for i, c := range changes {
		var err error
		if accepted[i], err = s.accept(c); err != nil {
			return fmt.Errorf("%s: %w", c.Name, err)
		}
	}
	before := make([]any, len(changes))
	for i, c := range changes {
		p := s.byName[c.Name]
		before[i] = p.get()
		p.set(accepted[i])
	}
	err := s.notify()
	if err == nil {
		return nil
	}
	for i, c := range slices.Backward(changes) {
		s.byName[c.Name].set(before[i])
	}
	return errors.Join(err, s.notify())
}

func (s *Set) accept(c Change) (any, error) {
	p := s.byName[c.Name]
	if p == nil {
		if near, ok := s.Suggest(c.Name); ok {
			return nil, fmt.Errorf("no such parameter; did you mean %s?", near)
		}
		return nil, errors.New("no such parameter; ros2 param list shows those that there are")
	}
	if p.ReadOnly {
		return nil, errors.New("it is read-only; set it in a parameter file and start the node again")
	}
	return p.accept(c.Value)
}

func (s *Set) notify() error {
	for _, apply := range s.onChange {
		if err := apply(); err != nil {
			return err
		}
	}
	return nil
}
