package robotparams

import (
	"slices"
	"strings"
	"sync"
)

// groups returns the declared keys by the group that they are under, "" for the top.
func groups() map[string][]Key {
	all := map[string][]Key{"": keysOf(topFields), "wheel": keysOf(wheelFields), "caster": keysOf(casterFields)}
	for _, p := range parts {
		all[p.name] = p.keys
	}
	return all
}

var knownGroups = sync.OnceValue(groups)

// Describe returns the declaration behind a parameter such as
// robot.wheels.left.radius, and false if there is none.
func Describe(name string) (Key, bool) {
	key, ok := robotKey(name)
	if !ok {
		return Key{}, false
	}
	all := knownGroups()
	group, rest, _ := strings.Cut(key, ".")
	switch {
	case group == "wheels" || group == "casters":
		group = strings.TrimSuffix(group, "s")
		_, rest = splitKey(key)
	case all[group] == nil:
		group, rest = "", key
	}
	if i := slices.IndexFunc(all[group], func(k Key) bool { return k.Name == rest }); i >= 0 {
		return all[group][i], true
	}
	return Key{}, false
}
