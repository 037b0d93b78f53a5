package paramfile

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// A Change sets or removes a parameter.
type Change struct {
	Node string // a node pattern as the file spells it; empty means AllNodes
	Name string // dotted
	// Value is as for Format. Nil removes Name and everything under it, except
	// what other changes of the same call set.
	Value any
	// Comment follows a key that is new to the file. An old key keeps its own.
	Comment string
}

// Edit returns a parameter file with the changes made. Its other settings,
// comments and layout stay as they are, except for what rcl would refuse: the
// result is UTF-8, a list has one type, and a file with anchors is laid out
// anew with them expanded. Names match in any letter case. Empty data gives a
// new file. The name is for messages.
func Edit(name string, data []byte, changes ...Change) ([]byte, error) {
	f, err := parseFile(name, data)
	if err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(f.source)) == 0 {
		return Compose(changes...), nil
	}
	changes, want := plan(f, changes)
	if !slices.ContainsFunc(f.roots, needsLayout) {
		if out, ok := apply(f, changes, want); ok {
			return out, nil
		}
	}
	// Rare syntax that cannot be edited in place is laid out anew as well.
	if f, err = f.layOut(); err == nil {
		if out, ok := apply(f, changes, want); ok {
			return out, nil
		}
	}
	return nil, fmt.Errorf("%s: could not be changed without disturbing its other settings; rewrite it as plain lines of key: value", name)
}

// A state is a file's formatted values by node pattern and name.
type state map[[2]string]string

func stateOf(f *file) state {
	s := state{}
	for _, section := range f.sections {
		for _, setting := range section.Settings {
			s[[2]string{section.Node, setting.Name}] = Format(setting.Value)
		}
	}
	return s
}

// plan turns changes into ones that each name one value as the file spells it,
// removals last, and returns them with the state that they must lead to.
func plan(f *file, changes []Change) ([]Change, state) {
	var sets, removals []Change
	repairs := f.repairs()
	changes = append(slices.Clip(repairs), changes...)
	want, kept := stateOf(f), map[[2]string]bool{}
	for i := range changes {
		c := &changes[i]
		c.Node = absolute(cmp.Or(c.Node, AllNodes))
		if c.Value == nil {
			continue
		}
		if _, exact := want[[2]string{c.Node, c.Name}]; !exact {
			c.Name = f.spelling(c.Node, c.Name)
		}
		id := [2]string{c.Node, c.Name}
		want[id], kept[id] = Format(c.Value), i >= len(repairs)
		sets = append(sets, *c)
	}
	for _, c := range changes {
		for _, e := range f.entries {
			id := [2]string{e.node, e.name}
			_, present := want[id]
			if _, under := cutName(e.name, c.Name); c.Value == nil && present && under && e.node == c.Node && !kept[id] {
				delete(want, id)
				removals = append(removals, Change{Node: e.node, Name: e.name})
			}
		}
	}
	return append(sets, removals...), want
}

// spelling returns name with its keys in the letter case that the file has them.
func (f *file) spelling(node, name string) string {
	best, longest := name, 0
	for _, e := range f.entries {
		if rest, ok := cutName(name, e.name); ok && e.node == node && len(e.name) > longest {
			best, longest = e.name+rest, len(e.name)
		}
	}
	return best
}

// cutName reports whether name is prefix or lies under it, in any letter case,
// and returns the rest with its dot.
func cutName(name, prefix string) (string, bool) {
	if len(name) < len(prefix) || !strings.EqualFold(name[:len(prefix)], prefix) {
		return "", false
	}
	rest := name[len(prefix):]
	return rest, rest == "" || rest[0] == '.' || prefix == ""
}

// repairs returns changes that rewrite the values which this package reads but rcl does not.
func (f *file) repairs() []Change {
	var out []Change
	for _, e := range f.entries {
		s := e.setting
		if s == nil {
			continue
		}
		value := s.Value
		if v, err := s.Float(); err == nil && decimalComma.MatchString(s.Text) && e.value.Style == 0 {
			value = v
		} else if !isMixedList(e.value) && (e.value.Style != 0 || !strings.Contains(s.Text, ",") || !isFlow(e.within)) {
			continue
		}
		out = append(out, Change{Node: e.node, Name: e.name, Value: value})
	}
	return out
}

func isMixedList(n *yaml.Node) bool {
	typeOf := func(item *yaml.Node) string { return fmt.Sprintf("%T", scalarValue(unalias(item))) }
	return n.Kind == yaml.SequenceNode &&
		slices.ContainsFunc(n.Content, func(item *yaml.Node) bool { return typeOf(item) != typeOf(n.Content[0]) })
}

// apply makes the changes one at a time, and reports whether the result reads
// back as wanted.
func apply(f *file, changes []Change, want state) ([]byte, bool) {
	for _, c := range changes {
		var err error
		if f, err = parseFile(f.origin.File, f.splice(c)); err != nil {
			return nil, false
		}
	}
	return f.source, maps.Equal(stateOf(f), want)
}
