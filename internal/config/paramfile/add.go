package paramfile

import "slices"

// Add adds sections that were taken from other Sources, or made by a program.
func (s *Sources) Add(sections ...Section) {
	s.sections = append(slices.Clip(s.sections), sections...)
}
