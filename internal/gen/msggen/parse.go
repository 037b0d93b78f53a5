package main

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// A message is one parsed definition.
type message struct {
	entry
	fields    []field
	constants []constant
	lines     []string // as declared, without comments and with each type's package named
}

// A field is one value, an array of a fixed length, or a sequence.
type field struct {
	name     string
	element  string // a key of primitives, or a message's full name
	length   int    // of an array; 0 for anything else
	sequence bool
	bound    int // of a sequence; 0 if it has none
}

type constant struct{ name, element, value string }

// primitives maps the ROS types that package cdr can code to their Go types and least sizes.
var primitives = map[string]struct {
	goType string
	size   int
}{
	"bool": {"bool", 1}, "byte": {"uint8", 1}, "uint8": {"uint8", 1},
	"int32": {"int32", 4}, "uint32": {"uint32", 4}, "int64": {"int64", 8}, "uint64": {"uint64", 8},
	"float32": {"float32", 4}, "float64": {"float64", 8}, "string": {"string", 4},
}

var (
	constantLine = regexp.MustCompile(`^(\w+)\s+([A-Z][A-Z0-9_]*)\s*=\s*(-?\d+)$`)
	// A default value may follow the name. Go has only zero values, so it is dropped.
	fieldLine = regexp.MustCompile(`^([\w/]+)(\[(<=)?(\d*)\])?\s+([a-z][a-z0-9_]*)(\s.*)?$`)
)

// load reads the definition of e from the first of the installation prefixes that has it.
func load(prefixes []string, e entry) (*message, error) {
	base, half, _ := strings.Cut(path.Base(e.name), "_")
	folder := path.Dir(e.name) // such as std_srvs/srv
	relative := filepath.Join("share", folder, base+"."+path.Base(folder))
	for _, prefix := range prefixes {
		file := filepath.Join(prefix, relative)
		text, err := os.ReadFile(file)
		if os.IsNotExist(err) {
			continue
		}
		if err != nil {
			return nil, err
		}
		return parse(file, string(text), e, half == "Response")
	}
	return nil, fmt.Errorf("no prefix in AMENT_PREFIX_PATH has %s; source a ROS 2 that has this package", relative)
}

// parse reads the lines before the separator of a service, or if response is set, those after it.
func parse(file, text string, e entry, response bool) (*message, error) {
	m, inResponse := &message{entry: e}, false
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		line = strings.TrimSpace(line)
		if line == "---" {
			inResponse = true
		} else if line != "" && inResponse == response && !m.add(line) {
			return nil, fmt.Errorf("%s:%d: %q is no field or constant that this generator knows", file, i+1, line)
		}
	}
	return m, nil
}

// add adds the field or constant that line declares, and reports whether it is one.
func (m *message) add(line string) bool {
	if c := constantLine.FindStringSubmatch(line); c != nil {
		m.constants = append(m.constants, constant{name: c[2], element: c[1], value: c[3]})
		m.lines = append(m.lines, fmt.Sprintf("%s %s=%s", c[1], c[2], c[3]))
		_, known := primitives[c[1]]
		return known
	}
	parts := fieldLine.FindStringSubmatch(line)
	if parts == nil {
		return false
	}
	f := field{name: parts[5], element: m.resolve(parts[1])}
	n, _ := strconv.Atoi(parts[4]) // 0 if absent
	if f.sequence = parts[2] == "[]" || parts[3] != ""; f.sequence {
		f.bound = n
	} else {
		f.length = n
	}
	m.fields = append(m.fields, f)
	declared := strings.Replace(f.element, "/msg/", "/", 1) + parts[2] + " " + f.name + parts[6]
	m.lines = append(m.lines, strings.Join(strings.Fields(declared), " "))
	return true
}

// resolve returns the full name of a type as m's definition writes it.
func (m *message) resolve(name string) string {
	if _, ok := primitives[name]; ok {
		return name
	}
	if pkg, base, ok := strings.Cut(name, "/"); ok {
		return pkg + "/msg/" + base
	}
	return m.rosPackage() + "/msg/" + name
}

func (m *message) rosPackage() string {
	pkg, _, _ := strings.Cut(m.name, "/")
	return pkg
}
