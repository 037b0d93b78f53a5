package paramfile

import (
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// ParseNumbered is [ParsePlain] for a file whose lists may hold mappings or
// other lists. Such entries are named by their place, from 1: legs.2.base.
func ParseNumbered(name string, data []byte) ([]Setting, error) {
	f, err := openYAML(name, data)
	if err != nil {
		return nil, err
	}
	f.sections = []Section{{}}
	for _, root := range f.roots {
		numberEntries(root)
		if err := f.readValue(top(root), "", 0); err != nil {
			return nil, err
		}
	}
	return f.sections[0].Settings, nil
}

// numberEntries turns each list under n that holds more than scalars into a mapping.
func numberEntries(n *yaml.Node) {
	for i, child := range n.Content {
		if i == 0 || n.Content[i-1].ShortTag() != "!!merge" {
			numberEntries(child)
		}
	}
	nested := func(item *yaml.Node) bool { return unalias(item).Kind != yaml.ScalarNode }
	if n.Kind != yaml.SequenceNode || !slices.ContainsFunc(n.Content, nested) {
		return
	}
	var entries []*yaml.Node
	for i, item := range n.Content {
		entries = append(entries, &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.Itoa(i + 1), Line: item.Line}, item)
	}
	n.Kind, n.Content = yaml.MappingNode, entries
}
