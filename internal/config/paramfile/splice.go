package paramfile

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// This file changes a file's text in place. The YAML library says where a node
// starts; where it ends is found here. Edit reads every result back, so a
// mistake on rare syntax is caught there.

// splice returns the source with one planned change made.
func (f *file) splice(c Change) []byte {
	var parent *entry // the deepest mapping that a new key could go in
	for _, e := range f.entries {
		switch {
		case e.node != c.Node:
		case e.setting != nil && e.name == c.Name && c.Value == nil:
			return f.remove(e)
		case e.setting != nil && e.name == c.Name:
			return f.replace(e, Format(c.Value))
		case e.setting == nil && (e.name == "" || strings.HasPrefix(c.Name, e.name+".")):
			if parent == nil || len(e.name) > len(parent.name) {
				parent = e
			}
		}
	}
	if parent != nil {
		rest := strings.TrimPrefix(c.Name[len(parent.name):], ".")
		return f.insert(parent.value, strings.Split(rest, "."), c)
	}
	keys := append([]string{c.Node, parametersKey}, strings.Split(c.Name, ".")...)
	if len(f.roots) > 0 {
		return f.insert(f.roots[len(f.roots)-1], keys, c)
	}
	return append(withNewline(f.source), Compose(c)...)
}

func withNewline(source []byte) []byte {
	if len(source) > 0 && source[len(source)-1] != '\n' {
		return append(source, '\n')
	}
	return source
}

func (f *file) replaceRange(from, to int, with string) []byte {
	return slices.Concat(f.source[:from], []byte(with), f.source[max(from, to):])
}

func (f *file) replace(e *entry, value string) []byte {
	if e.value.Kind == yaml.SequenceNode && !isFlow(e.value) {
		return f.replaceRange(f.end(e.key), f.end(e.value), ": "+value)
	}
	return f.replaceRange(f.start(e.value), f.end(e.value), value)
}

// insert adds nested keys with c's value to the end of a mapping.
func (f *file) insert(m *yaml.Node, keys []string, c Change) []byte {
	if !isFlow(m) {
		at := f.lineEnd(f.end(m))
		return f.replaceRange(at, at, blockLines(m.Content[0].Column-1, keys, c))
	}
	added := Format(c.Value)
	for i, key := range slices.Backward(keys) {
		if added = FormatKey(key) + ": " + added; i > 0 {
			added = "{" + added + "}"
		}
	}
	if len(m.Content) == 0 {
		return f.replaceRange(f.start(m), f.end(m), "{"+added+"}")
	}
	at := f.end(m.Content[len(m.Content)-1])
	return f.replaceRange(at, at, ", "+added)
}

// blockLines returns nested keys and c's value, each line after a line end.
func blockLines(indent int, keys []string, c Change) string {
	var b strings.Builder
	for i, key := range keys {
		b.WriteString("\n" + strings.Repeat(" ", indent+2*i) + FormatKey(key) + ":")
	}
	b.WriteString(" " + Format(c.Value))
	if c.Comment != "" {
		b.WriteString("  # " + strings.Join(strings.Fields(c.Comment), " "))
	}
	return b.String()
}

// remove deletes an entry, and each mapping above it that would be left empty.
func (f *file) remove(e *entry) []byte {
	for len(e.within.Content) == 2 && e.parent.parent != nil {
		e = e.parent
	}
	from, to := f.start(e.key), f.end(e.value)
	siblings := e.within.Content
	switch i := slices.Index(siblings, e.key); {
	case !isFlow(e.within):
		from, to = bytes.LastIndexByte(f.source[:from], '\n')+1, min(f.lineEnd(to)+1, len(f.source))
	case i+2 < len(siblings):
		to = f.start(siblings[i+2])
	case i > 0:
		from = f.end(siblings[i-1])
	}
	return f.replaceRange(from, to, "")
}

func isFlow(n *yaml.Node) bool { return n.Style&yaml.FlowStyle != 0 }

func (f *file) lineEnd(at int) int {
	if i := bytes.IndexByte(f.source[at:], '\n'); i >= 0 {
		return at + i
	}
	return len(f.source)
}

// start returns the offset of n's first byte, or of its tag's.
func (f *file) start(n *yaml.Node) int {
	at := 0
	for range n.Line - 1 {
		at = min(f.lineEnd(at)+1, len(f.source))
	}
	for range n.Column - 1 {
		_, size := utf8.DecodeRune(f.source[at:])
		at += size
	}
	return at
}

// end returns the offset just past n's last byte.
func (f *file) end(n *yaml.Node) int {
	at := f.start(n)
	if n.Style&yaml.TaggedStyle != 0 {
		at += max(0, bytes.IndexAny(f.source[at:], " \n"))
	}
	if len(n.Content) > 0 {
		at = f.end(n.Content[len(n.Content)-1])
	}
	switch {
	case isFlow(n):
		return f.pastBracket(at)
	case n.Kind != yaml.ScalarNode:
		return at
	case n.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0:
		return f.pastQuotes(at)
	case n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		at = f.lineEnd(at)
	}
	// Without quotes, a scalar's words stand in the source as they are.
	for word := range strings.FieldsSeq(n.Value) {
		if i := bytes.Index(f.source[at:], []byte(word)); i >= 0 {
			at += i + len(word)
		}
	}
	return at
}

// pastBracket finds the next closing bracket that is not in a comment.
func (f *file) pastBracket(at int) int {
	for ; at < len(f.source); at++ {
		switch f.source[at] {
		case '#':
			at = f.lineEnd(at)
		case ']', '}':
			return at + 1
		}
	}
	return len(f.source)
}

// pastQuotes finds the end of the next quoted string.
func (f *file) pastQuotes(at int) int {
	at += max(0, bytes.IndexAny(f.source[at:], `"'`))
	rest := f.source[at:]
	for i := 1; i < len(rest); i++ {
		switch {
		case rest[0] == '"' && rest[i] == '\\', rest[0] == '\'' && bytes.HasPrefix(rest[i:], []byte("''")):
			i++
		case rest[i] == rest[0]:
			return at + i + 1
		}
	}
	return len(f.source)
}
