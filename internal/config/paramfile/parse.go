package paramfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"omnidrive/internal/text"
)

const parametersKey = "ros__parameters"

// A file is a parameter file, or one value, while and after it is read.
type file struct {
	origin   Origin // with a line only if all of it is on that one
	source   []byte // normalised
	roots    []*yaml.Node
	sections []Section
	entries  []*entry          // those from ros__parameters down, in order
	lines    map[[2]string]int // where each node pattern and name was set
	values   int               // visited so far, aliases expanded
}

// An entry is a key of a mapping with its value, aliases resolved.
type entry struct {
	word       string // the key's text
	key, value *yaml.Node
	within     *yaml.Node // the mapping
	parent     *entry     // whose value that is; nil for a whole document
	node, name string     // the node pattern and dotted name, from ros__parameters down
	setting    *Setting   // nil if the value is a mapping
}

// documentEntry returns an entry that stands for a whole document.
func documentEntry(root *yaml.Node) *entry { return &entry{key: root, value: root} }

func openYAML(name string, data []byte) (*file, error) {
	if err := text.CheckSize(name, data, MaxFileSize); err != nil {
		return nil, err
	}
	f := &file{origin: Origin{File: name}, source: normalise(data), lines: map[[2]string]int{}}
	if xmlStart.Match(f.source) {
		return nil, fmt.Errorf("%s: is XML, not YAML; to make a robot file from a URDF, run omnidrive import on it", name)
	}
	var err error
	if f.roots, err = parseDocuments(name, f.source); err != nil {
		return nil, err
	}
	for _, root := range f.roots {
		if root.Kind != yaml.MappingNode {
			return nil, f.errorf(root, "expected lines of key: value; is this the right file?")
		}
	}
	return f, nil
}

func parseFile(name string, data []byte) (*file, error) {
	f, err := openYAML(name, data)
	if err != nil {
		return nil, err
	}
	for _, root := range f.roots {
		if err := f.readNodes(documentEntry(root), "", 0); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// ParsePlain reads a YAML file that has no node names or ros__parameters, such
// as a map's, with the same tolerance and limits. Nested keys come out dotted.
func ParsePlain(name string, data []byte) ([]Setting, error) {
	return parsePlain(name, data, func(*yaml.Node) {})
}

func parsePlain(name string, data []byte, prepare func(root *yaml.Node)) ([]Setting, error) {
	f, err := openYAML(name, data)
	if err != nil {
		return nil, err
	}
	f.sections = []Section{{}}
	for _, root := range f.roots {
		prepare(root)
		if err := f.readValue(documentEntry(root), "", 0); err != nil {
			return nil, err
		}
	}
	return f.sections[0].Settings, f.sections[0].conflict
}

// ParseValue reads one parameter's value, as after the := of a -p flag. A
// mapping gives several settings.
func ParseValue(origin Origin, name, value string) ([]Setting, error) {
	roots, err := parseDocuments(name, []byte(value))
	if err != nil && strings.IndexAny(value, "[{") == 0 {
		return nil, fmt.Errorf("%s: the value is not valid YAML; check its brackets and quotes", origin)
	}
	if err != nil || len(roots) != 1 {
		return []Setting{{Name: name, Value: value, Text: value, Origin: origin}}, nil
	}
	f := &file{origin: origin, sections: []Section{{}}, lines: map[[2]string]int{}}
	err = f.readValue(documentEntry(roots[0]), name, 0)
	return f.sections[0].Settings, cmp.Or(err, f.sections[0].conflict)
}

func (f *file) at(n *yaml.Node) Origin {
	o := f.origin
	if o.Flag == "" && o.Line == 0 {
		o.Line = n.Line
	}
	return o
}

func (f *file) errorf(n *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("%s: %s", f.at(n), fmt.Sprintf(format, args...))
}

// visit counts n's entries against the limits, which is what stops an alias bomb.
func (f *file) visit(n *yaml.Node, name string, depth int) error {
	const bytesPerValue = 64 // a long text counts as several values
	f.values += 1 + len(n.Value)/bytesPerValue
	for _, child := range n.Content {
		f.values += 1 + len(unalias(child).Value)/bytesPerValue
	}
	switch {
	case f.values > maxValues:
		return f.errorf(n, "more than %d keys and values, with aliases expanded; is this the right file?", maxValues)
	case depth > maxDepth:
		return f.errorf(n, "keys are nested more than %d deep; does an alias refer to itself?", maxDepth)
	case len(name) > maxNameLength:
		return f.errorf(n, "the name %s is longer than %d bytes; shorten it", quote(name), maxNameLength)
	}
	return nil
}

// readNodes reads the levels above ros__parameters: namespaces and node names.
func (f *file) readNodes(parent *entry, node string, depth int) error {
	children, err := f.children(parent, parent.value, node, depth)
	if err != nil {
		return err
	}
	for _, e := range children {
		switch {
		case strings.EqualFold(e.word, parametersKey):
			err = f.readSection(e, node, depth)
		case e.value.Kind == yaml.MappingNode && (e.value.Anchor == "" || mentionsParameters(e.value)):
			err = f.readNodes(e, node+"/"+e.word, depth+1)
		case e.value.Anchor == "" && (depth > 0 || !isEmpty(e.value)):
			// With an anchor, the entry is there only to be used further down.
			err = f.misplacedKeyError(e, node)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// mentionsParameters reports whether ros__parameters is written anywhere under n.
func mentionsParameters(n *yaml.Node) bool {
	return slices.ContainsFunc(n.Content, func(child *yaml.Node) bool {
		return strings.EqualFold(child.Value, parametersKey) || mentionsParameters(child)
	})
}

func (f *file) misplacedKeyError(e *entry, node string) error {
	for _, part := range append(segments(node), e.word) {
		if _, ok := text.Nearest(part, []string{parametersKey}); ok && len(part) >= len("parameters") {
			return f.errorf(e.key, "%s: is under %s; spell that %s, with two underscores", e.word, quote(part), parametersKey)
		}
	}
	return f.errorf(e.key, "%s: is not under %s; a parameter file starts with the line \"/**:\", then \"  %s:\", and the settings are indented below that",
		quote(e.word), parametersKey, parametersKey)
}

func (f *file) readSection(e *entry, node string, depth int) error {
	switch {
	case node == "":
		return f.errorf(e.key, "%s needs a node name above it; indent it under \"/**:\", which means every node", parametersKey)
	case len(f.sections) == maxSections:
		return f.errorf(e.key, "more than %d sections of %s; split the file", maxSections, parametersKey)
	case isEmpty(e.value):
		return nil
	case e.value.Kind != yaml.MappingNode:
		return f.errorf(e.key, "%s must hold lines of key: value; check for a missing colon or space", parametersKey)
	}
	f.sections = append(f.sections, Section{Node: absolute(node), Origin: f.at(e.key)})
	return f.readValue(e, "", depth)
}

// readValue adds the settings in e's value to the last section.
func (f *file) readValue(e *entry, name string, depth int) error {
	e.node, e.name = f.sections[len(f.sections)-1].Node, name
	f.entries = append(f.entries, e)
	if e.value.Kind != yaml.MappingNode {
		return f.readSetting(e, name, depth)
	}
	children, err := f.children(e, e.value, name, depth)
	if err != nil {
		return err
	}
	for _, child := range children {
		if err := f.readValue(child, join(name, child.word), depth+1); err != nil {
			return err
		}
	}
	return nil
}

func join(prefix, name string) string {
	if prefix == "" {
		return name
	}
	return prefix + "." + name
}

func (f *file) readSetting(e *entry, name string, depth int) error {
	if err := f.visit(e.value, name, depth); err != nil {
		return err
	}
	s := Setting{Name: name, Origin: f.at(e.key)}
	switch {
	case isEmpty(e.value) && strings.ContainsAny(e.word, ":="):
		return s.Errorf("has no value; write a colon and a space after the key")
	case isEmpty(e.value):
		return s.Errorf("has no value; give it one, indent the lines that belong to it, or remove it")
	case e.value.Kind == yaml.ScalarNode:
		s.Value, s.Text = scalarValue(e.value), e.value.Value
	default:
		values := make([]any, len(e.value.Content))
		s.Items = make([]string, len(values))
		for i, item := range e.value.Content {
			if item = unalias(item); item.Kind != yaml.ScalarNode {
				return s.Errorf("a list may hold only numbers, booleans or words; give each entry a key of its own instead")
			}
			values[i], s.Items[i] = scalarValue(item), item.Value
		}
		s.Value = listValue(values, s.Items)
	}
	section := &f.sections[len(f.sections)-1]
	id := [2]string{section.Node, name}
	if first, ok := f.lines[id]; ok && section.conflict == nil {
		section.conflict = s.Errorf("is also set on line %d; remove one of the two", first)
	}
	f.lines[id], e.setting = e.key.Line, &s
	section.Settings = append(section.Settings, s)
	return nil
}

// children returns the entries of parent's mapping m, with those that it merges in by <<.
func (f *file) children(parent *entry, m *yaml.Node, name string, depth int) ([]*entry, error) {
	if err := f.visit(m, name, depth); err != nil {
		return nil, err
	}
	var out []*entry
	var merged []*yaml.Node
	have := map[string]bool{}
	for i := 0; i < len(m.Content); i += 2 {
		key, value := unalias(m.Content[i]), unalias(m.Content[i+1])
		switch {
		case key.Kind != yaml.ScalarNode || strings.TrimSpace(key.Value) == "":
			return nil, f.errorf(m.Content[i], "a key must be a name; check the brackets and colons here")
		case key.ShortTag() == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.ShortTag() == "!!merge":
			merged = append(merged, value)
		case len(out) > 0 && isDecimalPart(out[len(out)-1].value, key, value):
			whole := *out[len(out)-1].value
			whole.Value += "," + key.Value
			out[len(out)-1].value = &whole
		default:
			out = append(out, &entry{word: strings.TrimSpace(key.Value), key: m.Content[i], value: value, within: parent.value, parent: parent})
			have[out[len(out)-1].word] = true
		}
	}
	for _, source := range merged {
		if source = unalias(source); source.Kind != yaml.MappingNode {
			return nil, f.errorf(m, "<< must be given a mapping, such as <<: *common")
		}
		more, err := f.children(parent, source, name, depth+1)
		if err != nil {
			return nil, err
		}
		for _, e := range more {
			if !have[e.word] {
				out, have[e.word] = append(out, e), true
			}
		}
	}
	return out, nil
}

var digits = regexp.MustCompile(`^\d`)

// isDecimalPart recognises {radius: 0,076}, which YAML reads as a radius of 0
// and a key 076 with no value.
func isDecimalPart(previous, key, value *yaml.Node) bool {
	return isEmpty(value) && digits.MatchString(key.Value) && previous.Kind == yaml.ScalarNode &&
		key.Line == previous.Line && key.Column == previous.Column+len([]rune(previous.Value))+1
}
