package ros

import (
	"fmt"
	"path"
	"slices"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
)

// ROS ignores a setting that fits nothing. Here that may be a limit on speed,
// so a node warns of one that was probably meant for it.

// warnOfUnknownParameters warns of each unknown name in the node's own
// sections. A setting for every node may well be another's, so there it
// warns only of a typo.
func (n *Node) warnOfUnknownParameters(sources *paramfile.Sources) {
	for _, section := range sources.Sections() {
		if !section.Matches(n.Name()) {
			continue
		}
		own := n.owns(section)
		for _, s := range section.Settings {
			if n.Params.Lookup(s.Name) != nil {
				continue
			}
			if near, ok := n.Params.Suggest(s.Name); ok && (own || isTypo(s.Name, near)) {
				n.Log(Warn, s.Errorf("no such parameter, so it is ignored; did you mean %s?", near).Error())
			} else if own {
				n.Log(Warn, s.Errorf("no such parameter, so it is ignored; docs/nodes.md lists those that there are").Error())
			}
		}
	}
}

// warnOfMissedSections warns of a file's section that misses the node by a
// typo, or by lacking its namespace, unless another is its own.
func (n *Node) warnOfMissedSections(sources *paramfile.Sources) {
	sections, name := sources.Sections(), path.Base(n.Name())
	if slices.ContainsFunc(sections, func(s paramfile.Section) bool { return s.Origin.File != "" && n.owns(s) }) {
		return
	}
	for _, s := range sections {
		given := path.Base(s.Node)
		if s.Origin.File != "" && !s.Matches(n.Name()) && (s.Node == "/"+name || given != name && isTypo(given, name)) {
			n.Log(Warn, fmt.Sprintf("%v: the settings under %s do not reach %s; if they should, put them under /**/%s", s.Origin, s.Node, n.Name(), name))
		}
	}
}

// owns reports whether a section applies to the node by its name.
func (n *Node) owns(s paramfile.Section) bool {
	return s.Matches(n.Name()) && path.Base(s.Node) == path.Base(n.Name())
}

// isTypo reports whether a name is close to a known one, and about as long.
func isTypo(name, known string) bool {
	_, near := text.Nearest(name, []string{known})
	return near && max(len(name)-len(known), len(known)-len(name)) <= 1
}
