package paramfile

import (
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// ParseNumbered is [ParsePlain] for a file whose lists may hold mappings or
// other lists. Such entries are named by their place, from 1: legs.2.base.
func ParseNumbered(name string, data []byte) ([]Setting, error) {
	return parsePlain(name, data, numberEntries)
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
