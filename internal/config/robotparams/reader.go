package robotparams

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
)

// A reader hands out the robot's settings and collects what is wrong with them.
// Its keys lack the leading "robot." and match in any letter case.
type reader struct {
	keys     []string // as given, in order
	settings map[string]paramfile.Setting
	known    []string // every key that was looked for, given or not
	groups   map[string]bool

	faults, gaps []error // bad values, and missing ones
	warnings     []string
}

func newReader(settings []paramfile.Setting) *reader {
	r := &reader{settings: map[string]paramfile.Setting{}, groups: map[string]bool{}}
	for _, s := range settings {
		key, ok := robotKey(s.Name)
		if !ok {
			continue
		}
		if first, again := r.settings[key]; !again {
			r.keys = append(r.keys, key)
		} else if first.Origin.File != "" && first.Origin.File == s.Origin.File {
			r.fail(s.Errorf("is also set on line %d, in other letter case; remove one of the two", first.Origin.Line))
		}
		r.settings[key] = s
	}
	return r
}

// robotKey returns what follows "robot." in a parameter's name, in lower case.
func robotKey(name string) (string, bool) {
	first, key, _ := strings.Cut(strings.ToLower(name), ".")
	return key, first == root
}

func (r *reader) find(key string) (paramfile.Setting, bool) {
	s, ok := r.settings[strings.ToLower(key)]
	return s, ok
}

func (r *reader) has(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { _, ok := r.find(key); return ok })
}

// firstUnder returns the first setting whose key starts with prefix.
func (r *reader) firstUnder(prefix string) (paramfile.Setting, bool) {
	prefix = strings.ToLower(prefix)
	if i := slices.IndexFunc(r.keys, func(key string) bool { return strings.HasPrefix(key, prefix) }); i >= 0 {
		return r.settings[r.keys[i]], true
	}
	return paramfile.Setting{}, false
}

// place returns a setting for messages about a key that may not be there. Its
// origin is that of the closest key that is.
func (r *reader) place(key string) paramfile.Setting {
	for prefix := key; ; {
		if s, ok := r.firstUnder(prefix); ok || prefix == "" {
			return paramfile.Setting{Name: strings.TrimSuffix(root+"."+key, "."), Origin: s.Origin}
		}
		prefix, _ = splitKey(strings.TrimSuffix(prefix, "."))
	}
}

// splitKey returns a key's group, with its dot, and its last word.
func splitKey(key string) (group, leaf string) {
	i := strings.LastIndexByte(key, '.') + 1
	return key[:i], key[i:]
}

// readFields fills t from the keys under each prefix in turn.
func readFields[T any](r *reader, t *T, fields []field[T], prefixes ...string) {
	for _, prefix := range prefixes {
		declare(r, fields, prefix)
	}
	for _, f := range fields {
		given := false
		for _, prefix := range prefixes {
			s, ok := r.find(prefix + f.Name)
			if !ok {
				continue
			}
			given = true
			if err := f.read(t, s); err != nil {
				r.fail(err)
			} else if v, err := s.Float(); err == nil && f.unitCheck != nil {
				r.warn(s, f.unitCheck(v))
			}
		}
		if !given && f.Default == required {
			r.missing(r.placeOfMissing(prefixes, f.Name), f.Key, "")
		}
	}
}

// placeOfMissing returns where a missing key belongs: with all the wheels' keys if
// no wheel has it, and else with the one wheel's.
func (r *reader) placeOfMissing(prefixes []string, name string) string {
	own := prefixes[len(prefixes)-1]
	family, _, _ := strings.Cut(own, ".")
	if slices.ContainsFunc(r.keys, func(key string) bool {
		return strings.HasPrefix(key, family+".") && strings.HasSuffix(key, "."+name)
	}) {
		return own + name
	}
	return prefixes[0] + name
}

// declare makes the fields' keys known under a prefix.
func declare[T any](r *reader, fields []field[T], prefix string) {
	if r.groups[prefix] {
		return
	}
	r.groups[prefix] = true
	for _, f := range fields {
		r.known = append(r.known, prefix+f.Name)
	}
}

func (r *reader) fail(err error) { r.faults = append(r.faults, err) }

func (r *reader) warn(s paramfile.Setting, reason string) {
	if warning := s.Errorf("%s", reason).Error(); reason != "" && !slices.Contains(r.warnings, warning) {
		r.warnings = append(r.warnings, warning)
	}
}

func (r *reader) missing(key string, k Key, why string) {
	remedy := "add it"
	switch {
	case k.Unit != "":
		remedy += ", in " + k.Unit
	case k.Default == required:
		remedy += ": one of " + k.Range
	}
	if why != "" {
		why = ", and " + why
	}
	r.gaps = append(r.gaps, r.place(key).Errorf("is missing%s; %s. %s", why, remedy, strings.TrimSuffix(k.Description, ".")))
}

// maxErrors is how many faults one message lists.
const maxErrors = 8

// unknownKeys returns an error for each of the first keys that nothing looked
// for, but for those under the given prefixes.
func (r *reader) unknownKeys(except ...string) []error {
	known := map[string]bool{}
	for _, key := range r.known {
		known[strings.ToLower(key)] = true
	}
	var errs []error
	for _, key := range r.keys {
		excepted := slices.ContainsFunc(except, func(prefix string) bool { return strings.HasPrefix(key, prefix) })
		if !known[key] && !excepted && len(errs) <= maxErrors {
			errs = append(errs, r.settings[key].Errorf("%s", r.advise(key)))
		}
	}
	return errs
}

// children returns the known words that follow a group.
func (r *reader) children(group string) []string {
	var words []string
	for _, key := range r.known {
		if len(key) > len(group) && strings.EqualFold(key[:len(group)], group) {
			if word, _, _ := strings.Cut(key[len(group):], "."); !slices.Contains(words, word) {
				words = append(words, word)
			}
		}
	}
	return words
}

// advise says what to do about an unknown key.
func (r *reader) advise(key string) string {
	if inside := r.children(strings.TrimPrefix(key+".", ".")); len(inside) > 0 {
		return "takes keys, not a value; indent them below it: " + strings.Join(inside, ", ")
	}
	// Follow the key down to its first word that is not known.
	group, rest := "", key
	for {
		word, after, more := strings.Cut(rest, ".")
		if !more || len(r.children(group+word+".")) == 0 {
			break
		}
		group, rest = group+word+".", after
	}
	if guess, ok := r.guess(group, rest); ok {
		return "is unknown; did you mean " + root + "." + guess + "?"
	}
	for _, family := range []string{"wheel", "caster"} {
		if strings.HasPrefix(key, family+"s.") && strings.Count(group, ".") < 2 {
			name, _, _ := strings.Cut(key[len(family)+2:], ".")
			return fmt.Sprintf("%q is not among the %s_names [%s]; add it there, or use one of those",
				name, family, strings.Join(r.children(family+"s."), ", "))
		}
	}
	return fmt.Sprintf("is unknown; remove it or move it. The keys of %s are %s",
		strings.TrimSuffix(root+"."+group, "."), strings.Join(r.children(group), ", "))
}

// guess returns the known key that was probably meant by group+rest.
func (r *reader) guess(group, rest string) (string, bool) {
	unmarked := strings.NewReplacer(".", "", "_", "", "-", "", " ", "", "wheels", "wheel", "casters", "caster")
	for _, key := range r.known { // wheel_radius, wheels.radius, wheel_base
		if unmarked.Replace(key) == unmarked.Replace(group+rest) || key == group+rest+"_deg" {
			return key, true
		}
	}
	_, leaf := splitKey(rest)
	word, after, _ := strings.Cut(rest, ".")
	if near, ok := text.Nearest(word, r.children(group)); ok {
		if key := strings.TrimSuffix(group+near+"."+after, "."); slices.Contains(r.known, key) || after != "" && len(r.children(group+near+".")) > 0 {
			return key, true
		}
	}
	if len(leaf) > 1 && !strings.Contains(rest, ".") { // the right word at the wrong depth
		if i := slices.IndexFunc(r.known, func(key string) bool { return key == leaf || strings.HasSuffix(key, "."+leaf) }); i >= 0 {
			return r.known[i], true
		}
	}
	return "", false
}

// err joins the distinct faults. Missing keys are left out while there are
// unknown ones, since a misspelling is the likely cause of both.
func (r *reader) err(unknown []error) error {
	all := slices.Concat(unknown, r.faults)
	if len(unknown) == 0 {
		all = append(all, r.gaps...)
	}
	var distinct []error
	for _, err := range all {
		if slices.ContainsFunc(distinct, func(other error) bool { return other.Error() == err.Error() }) {
			continue
		}
		if len(distinct) == maxErrors {
			return errors.Join(append(distinct, errors.New("and more"))...)
		}
		distinct = append(distinct, err)
	}
	return errors.Join(distinct...)
}
