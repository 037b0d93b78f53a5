// Package paramfile reads and edits ROS 2 parameter files, and reads -p flags.
//
// It takes all that rcl's parser takes, and also anchors, lists that mix whole
// and real numbers, and files as people save them (see package text). Every
// value remembers its file and line. Unlike rcl, it tells a node when a file
// sets one of its parameters twice, since one of the two would be lost unseen.
package paramfile

import (
	"fmt"
	"slices"
	"strings"

	"omnidrive/internal/text"
)

// Limits on a file, far above real use. Aliases count as what they expand to.
const (
	MaxFileSize   = 1 << 20 // bytes
	maxValues     = 100_000
	maxSections   = 1000
	maxDepth      = 32
	maxNameLength = 512
)

// AllNodes is the node pattern that matches every node.
const AllNodes = "/**"

// A Section is the settings that one file or flag gives to one node pattern.
type Section struct {
	Node     string // absolute; * stands for one name and ** for any number
	Origin   Origin
	Settings []Setting

	conflict error // about the first setting that its file has already made for Node
}

// Matches reports whether the section applies to the node with the given full
// name, such as /robot1/controller.
func (s Section) Matches(fullNodeName string) bool {
	name := segments(fullNodeName)
	// reached[i] says whether the pattern so far can match name[:i].
	reached := make([]bool, len(name)+1)
	reached[0] = true
	for _, part := range segments(s.Node) {
		if part == "**" {
			for i := range name {
				reached[i+1] = reached[i+1] || reached[i]
			}
			continue
		}
		for i := len(name) - 1; i >= 0; i-- {
			reached[i+1] = reached[i] && (part == "*" || part == name[i])
		}
		reached[0] = false
	}
	return reached[len(name)]
}

// ExampleNode returns the full name of a node that the section applies to. Its
// wildcards are filled with a name that no other section is likely to spell out.
func (s Section) ExampleNode() string {
	return strings.NewReplacer("**", "omnidrive_any", "*", "omnidrive_any").Replace(s.Node)
}

func segments(name string) []string {
	return strings.FieldsFunc(name, func(r rune) bool { return r == '/' })
}

func absolute(node string) string { return "/" + strings.Join(segments(node), "/") }

// Sources is a sequence of files and flags, in which later ones win. The zero
// value is empty. A call that fails adds nothing.
type Sources struct {
	sections []Section
}

// Add adds sections that were taken from other Sources, or made by a program.
func (s *Sources) Add(sections ...Section) {
	s.sections = append(slices.Clip(s.sections), sections...)
}

// AddFile adds a parameter file.
func (s *Sources) AddFile(path string) error {
	data, err := text.ReadFile(path, MaxFileSize)
	if err != nil {
		return err
	}
	return s.AddBytes(path, data)
}

// AddBytes adds the contents of a parameter file; name is for messages.
func (s *Sources) AddBytes(name string, data []byte) error {
	f, err := parseFile(name, data)
	if err != nil {
		return err
	}
	s.Add(f.sections...)
	return nil
}

// AddFlag adds the argument of a -p flag: name:=value for every node, or
// node:name:=value. As in ROS the value is YAML, and the node's name is a full
// one or a pattern.
func (s *Sources) AddFlag(flag string) error {
	origin := Origin{Flag: flag}
	name, value, ok := strings.Cut(flag, ":=")
	node := AllNodes
	if before, after, found := strings.Cut(name, ":"); found {
		node, name = absolute(before), after
	}
	if name = strings.TrimSpace(name); !ok || name == "" {
		return fmt.Errorf("-p %s: write name:=value or node:name:=value, such as -p max_speed:=0.5", flag)
	}
	settings, err := ParseValue(origin, name, value)
	if err != nil {
		return err
	}
	s.Add(Section{Node: node, Origin: origin, Settings: settings})
	return nil
}

// Sections returns everything that was added, in order.
func (s *Sources) Sections() []Section { return slices.Clone(s.sections) }

// Check returns an error if a file sets a parameter twice in the sections for
// one of the nodes with the given full names. Other nodes' sections are not
// checked: published Nav2 files have such keys.
func (s *Sources) Check(fullNodeNames ...string) error {
	for _, section := range s.sections {
		if section.conflict != nil && slices.ContainsFunc(fullNodeNames, section.Matches) {
			return section.conflict
		}
	}
	return nil
}

// For returns the settings of the node with the given full name, in the order
// of their first mention. Of several values for one name, the last wins.
func (s *Sources) For(fullNodeName string) []Setting {
	var out []Setting
	index := map[string]int{}
	for _, section := range s.sections {
		if !section.Matches(fullNodeName) {
			continue
		}
		for _, setting := range section.Settings {
			if i, ok := index[setting.Name]; ok {
				out[i] = setting
				continue
			}
			index[setting.Name] = len(out)
			out = append(out, setting)
		}
	}
	return out
}
