package paramfile

import (
	"bytes"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// needsLayout reports whether rcl would refuse the structure under n.
func needsLayout(n *yaml.Node) bool {
	if n.Anchor != "" || n.ShortTag() == "!!merge" || slices.ContainsFunc(n.Content, needsLayout) {
		return true
	}
	for i := 1; n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
		key := n.Content[i-1].Value
		if isEmpty(n.Content[i]) && !digits.MatchString(key) || key != parametersKey && strings.EqualFold(key, parametersKey) {
			return true
		}
	}
	return false
}

// layOut returns the file as the YAML library writes it, with its comments,
// without aliases, and without the entries that hold no parameter.
func (f *file) layOut() (*file, error) {
	all, copies := &yaml.Node{Kind: yaml.MappingNode}, map[*entry]*yaml.Node{}
	shallowCopy := func(n *yaml.Node) *yaml.Node {
		c := *unalias(n)
		c.Anchor, c.Content = "", nil
		if n.Kind == yaml.AliasNode {
			c.HeadComment, c.LineComment, c.FootComment = n.HeadComment, n.LineComment, n.FootComment
		}
		return &c
	}
	var copyEntry func(e *entry) *yaml.Node
	copyEntry = func(e *entry) *yaml.Node {
		if e.parent == nil {
			return all
		}
		if copies[e] != nil {
			return copies[e]
		}
		into, key := copyEntry(e.parent), shallowCopy(e.key)
		if e.node != "" && e.name == "" {
			key.Value = parametersKey
		}
		copies[e] = shallowCopy(e.value)
		into.Content = append(into.Content, key, copies[e])
		return copies[e]
	}
	for _, e := range f.entries {
		if e.setting == nil {
			continue
		}
		value := copyEntry(e)
		for _, item := range e.value.Content {
			value.Content = append(value.Content, shallowCopy(item))
		}
	}
	var out bytes.Buffer
	if len(all.Content) > 0 {
		encoder := yaml.NewEncoder(&out)
		encoder.SetIndent(2)
		if err := encoder.Encode(all); err != nil {
			return nil, err
		}
	}
	return parseFile(f.origin.File, f.withLostComments(out.Bytes()))
}

// withLostComments puts at the top of a new layout each comment line that it
// lacks, as those of an entry that held only an anchor.
func (f *file) withLostComments(layout []byte) []byte {
	var lost []byte
	for line := range bytes.Lines(f.source) {
		if line = bytes.TrimSpace(line); bytes.HasPrefix(line, []byte("#")) && !bytes.Contains(layout, line) {
			lost = append(append(lost, line...), '\n')
		}
	}
	return append(lost, layout...)
}
