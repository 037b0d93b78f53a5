package paramfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// The shape of a composed file, in columns.
const (
	commentColumn = 38
	maxLineLength = 110
)

// A treeNode is a key of a file that is being composed.
type treeNode struct {
	key      string
	change   Change // of a leaf
	children []*treeNode
}

// Compose returns a new parameter file that sets the changes' values, in the
// order of first mention and with their comments aligned. Removals are ignored.
func Compose(changes ...Change) []byte {
	var root treeNode
	for _, c := range changes {
		if c.Value == nil {
			continue
		}
		b := root.child(absolute(cmp.Or(c.Node, AllNodes))).child(parametersKey)
		for key := range strings.SplitSeq(c.Name, ".") {
			b = b.child(key)
		}
		b.change = c
	}
	var out []byte
	for _, b := range root.children {
		out = b.appendLines(out, 0)
	}
	return out
}

func (b *treeNode) child(key string) *treeNode {
	if i := slices.IndexFunc(b.children, func(c *treeNode) bool { return c.key == key }); i >= 0 {
		return b.children[i]
	}
	b.children = append(b.children, &treeNode{key: key})
	return b.children[len(b.children)-1]
}

func (b *treeNode) appendLines(out []byte, depth int) []byte {
	line := strings.Repeat("  ", depth) + FormatKey(b.key) + ":"
	if value, ok := b.inline(); ok && (len(b.children) == 0 || depth > 1 && len(line+value) < maxLineLength) {
		line += " " + value
		if comment := strings.Join(strings.Fields(b.change.Comment), " "); comment != "" {
			line = fmt.Sprintf("%-*s  # %s", commentColumn-2, line, comment)
		}
		return append(out, line+"\n"...)
	}
	out = append(out, line+"\n"...)
	for _, c := range b.children {
		out = c.appendLines(out, depth+1)
	}
	return out
}

// inline returns b's value on one line, if it is a leaf or a few leaves without comments.
func (b *treeNode) inline() (string, bool) {
	if len(b.children) == 0 {
		return Format(b.change.Value), true
	}
	items := make([]string, len(b.children))
	for i, c := range b.children {
		if len(c.children) > 0 || c.change.Comment != "" {
			return "", false
		}
		items[i] = FormatKey(c.key) + ": " + Format(c.change.Value)
	}
	return "{" + strings.Join(items, ", ") + "}", true
}
