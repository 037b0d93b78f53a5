package platform

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
)

// Load reads a platform from a YAML or JSON file of at most 1 MiB:
//
//	name: hexapod              # optional
//	leg_type: revolute         # or prismatic, whose links have no length
//	platform: {mass: 20, inertia: [[1.1, 0, 0], [0, 1.3, 0], [0, 0, 2.2]]}
//	lower: {mass: 2.5, com: 0.3, inertia: [0.09, 0.08, 0.004], length: 0.7}
//	upper: {mass: 1.2, com: 0.25, inertia: [0.04, 0.045, 0.001], length: 0.65}
//	legs:                      # six of them
//	  - {base: [0.78, -0.17, 0], top: [0.3, -0.33, -0.05], axis: [0.67, -0.74, 0]}
//
// The fields are those of [Spec]. An error names the line, the key and the remedy.
func Load(path string) (*Platform, error) {
	data, err := text.ReadFile(path, paramfile.MaxFileSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse is [Load] for a file's contents; name is for messages.
func Parse(name string, data []byte) (*Platform, error) {
	settings, err := paramfile.ParseNumbered(name, data)
	if err != nil {
		return nil, err
	}
	var spec Spec
	fields := fieldsOf(&spec)
	for i := range settings {
		s := &settings[i]
		s.Name = strings.TrimPrefix(strings.ToLower(s.Name), "robot.")
		at := slices.IndexFunc(fields, func(f field) bool { return f.name == s.Name })
		if at < 0 {
			return nil, unknownKey(*s, fields)
		}
		if err := fields[at].read(*s); err != nil {
			return nil, err
		}
	}
	spec.LegType = LegType(strings.ToLower(string(spec.LegType)))
	spec.Inertia = spec.Inertia.Transpose() // it was read by rows
	for _, f := range fields {
		optional := f.name == "name" || strings.HasSuffix(f.name, ".length") && spec.LegType != Revolute
		if !f.given && !optional {
			return nil, fmt.Errorf("%s: %s is missing; give %s", name, f.name, f.meaning)
		}
	}
	if fault := spec.validate(); fault != nil {
		at := slices.IndexFunc(settings, func(s paramfile.Setting) bool { return strings.HasPrefix(s.Name, fault.field) })
		return nil, fmt.Errorf("%s: %w", settings[at].Origin, fault)
	}
	return New(spec)
}

// A field is one key of the file, and where its value goes: a *string, a
// *float64 or a *mgl64.Vec3.
type field struct {
	name    string
	dst     any
	meaning string
	given   bool
}

func fieldsOf(s *Spec) (fields []field) {
	add := func(name string, dst any, meaning string) {
		fields = append(fields, field{name: name, dst: dst, meaning: meaning})
	}
	add("name", &s.Name, "a name")
	add("leg_type", (*string)(&s.LegType), "prismatic or revolute")
	add("platform.mass", &s.Mass, "the moving plate's mass in kg")
	for row := range 3 {
		add("platform.inertia."+strconv.Itoa(row+1), (*mgl64.Vec3)(s.Inertia[3*row:]), "the inertia as three rows of three numbers, in kg m²")
	}
	for i, link := range []*Link{&s.Lower, &s.Upper} {
		name := []string{"lower", "upper"}[i]
		add(name+".mass", &link.Mass, "the link's mass in kg")
		add(name+".com", &link.Com, "the distance in m from the leg's end to the link's centre of mass")
		add(name+".inertia", &link.Inertia, "three moments in kg m², the last about the link's own length")
		add(name+".length", &link.Length, "the link's length in m")
	}
	for i := range s.Legs {
		name := "legs." + strconv.Itoa(i+1)
		add(name+".base", &s.Legs[i].Base, "six legs, each with its joint on the ground as base: [x, y, z] in m")
		add(name+".top", &s.Legs[i].Top, "the leg's joint on the platform as [x, y, z] in m")
		add(name+".axis", &s.Legs[i].Axis, "the direction of that joint's axis on the platform as [x, y, z]")
	}
	return fields
}

func (f *field) read(s paramfile.Setting) (err error) {
	if f.given {
		return s.Errorf("is set twice; remove one of the two")
	}
	f.given = true
	switch dst := f.dst.(type) {
	case *string:
		*dst, err = s.Word()
	case *float64:
		*dst, err = s.Float()
	case *mgl64.Vec3:
		var values []float64
		if values, err = s.Floats(); err == nil && len(values) != len(dst) {
			return s.Errorf("has %d numbers; give three, with decimal points and not commas", len(values))
		}
		copy(dst[:], values)
	}
	return err
}

func unknownKey(s paramfile.Setting, fields []field) error {
	if strings.HasPrefix(s.Name, "legs.7.") {
		return s.Errorf("there are more than six legs; give exactly six")
	}
	names := make([]string, len(fields))
	for i, f := range fields {
		if names[i] = f.name; strings.HasPrefix(f.name, s.Name+".") {
			return s.Errorf("has the wrong form; give %s", f.meaning)
		}
	}
	if near, ok := text.Nearest(s.Name, names); ok {
		return s.Errorf("is not a key of a platform file; did you mean %s?", near)
	}
	return s.Errorf("is not a key of a platform file, which has name, leg_type, platform, lower, upper and legs")
}
