package robotparams

import (
	"path"

	"omnidrive/internal/config/paramfile"
)

// Rooted returns the sections as they apply to the node with the given full name, also if they are written for
// that node in no namespace, or in the one that the file keeps its robot in.
func Rooted(sources *paramfile.Sources, fullName string) []paramfile.Section {
	node := path.Base(fullName)
	inFile, sections := NodeName(sources, node), sources.Sections()
	for i := range sections {
		if s := &sections[i]; !s.Matches(fullName) && (s.Matches(inFile) || s.Matches("/"+node)) {
			if shared := path.Base(s.Node) != node; shared {
				s.Node = paramfile.AllNodes
			} else {
				s.Node = fullName
			}
		}
	}
	return sections
}
