package paramfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"omnidrive/internal/text"
)

var (
	tabIndent   = regexp.MustCompile(`(?m)^\t+`)
	spaceIndent = regexp.MustCompile(`(?m)^\t* [ \t]*[^#\s]`)
	blankLine   = regexp.MustCompile(`(?m)^[ \t]*\t[ \t]*$`)
	curlyQuoted = regexp.MustCompile(`(?m)(^|[\s\[{,])[“‘„]([^"“”‘’\\\n]*)[”’“]`)
	codeFence   = regexp.MustCompile("(?m)^```\\w*[ \\t]*$")
	title       = regexp.MustCompile(`^(\s*)(\pL[^:\n]*\n\s*[\pL/"'#-])`)
	tightKey    = regexp.MustCompile(`^ *[\w.]+(:[^\s]| *=)`)
	xmlStart    = regexp.MustCompile(`^\s*<(\?xml|!--|robot\s)`)
	yamlError   = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?(.*)`)

	// YAML also ends lines at the last three, which would put our line numbers
	// out of step with an editor's.
	unicodeSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u200b", "",
		"\u0085", " ", "\u2028", " ", "\u2029", " ")
)

// normalise undoes what editors, word processors and web pages do to YAML. Every
// line keeps its number.
func normalise(data []byte) []byte {
	data = []byte(unicodeSpaces.Replace(string(text.Decode(data))))
	data = bytes.TrimRight(data, "\x00\x1a")
	data = curlyQuoted.ReplaceAll(data, []byte(`$1"$2"`))
	data = blankLine.ReplaceAll(data, nil)
	data = codeFence.ReplaceAll(data, nil)
	if bytes.Contains(data, []byte(":")) {
		data = title.ReplaceAll(data, []byte("$1# $2"))
	}
	if !spaceIndent.Match(data) { // among spaces, a tab's width would be a guess
		data = tabIndent.ReplaceAllFunc(data, func(tabs []byte) []byte {
			return bytes.Repeat([]byte("  "), len(tabs))
		})
	}
	return data
}

// parseDocuments returns the root of each document in normalised data that has one.
func parseDocuments(name string, data []byte) ([]*yaml.Node, error) {
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, fmt.Errorf("%s: is not a text file; give a YAML file", name)
	}
	var roots []*yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	for {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF):
			return roots, nil
		case err != nil:
			return nil, syntaxError(name, data, err)
		case len(doc.Content) == 1 && !isEmpty(doc.Content[0]):
			roots = append(roots, doc.Content[0])
		}
	}
}

// syntaxError rewords the YAML library's error with a place and a remedy.
func syntaxError(name string, data []byte, err error) error {
	m := yamlError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(m[1])
	remedy := "check the indentation, colons, brackets and quotes from this line on"
	if line <= 2 {
		remedy += ", and that each line of a title has a # before it"
	}
	for i, l := range strings.Split(string(data), "\n") {
		content := strings.TrimLeft(l, " \t")
		if strings.Contains(l[:len(l)-len(content)], "\t") {
			line, remedy = i+1, "this line is indented with a tab; use spaces"
			break
		}
		if tightKey.MatchString(l) {
			line, remedy = i+1, "write key: value, with a colon and a space"
			break
		}
	}
	return fmt.Errorf("%s: not valid YAML (%s); %s", Origin{File: name, Line: line}, m[2], remedy)
}

func isEmpty(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

func unalias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// scalarValue types a scalar node. Quotes or the tag !!str make it a string.
func scalarValue(n *yaml.Node) any {
	tagged := n.Style&yaml.TaggedStyle != 0
	if tagged && n.ShortTag() == "!!str" || !tagged && n.Style != 0 {
		return n.Value
	}
	v := resolve(n.Value)
	if whole, ok := v.(int64); ok && tagged && n.ShortTag() == "!!float" {
		return float64(whole)
	}
	return v
}

// listValue gives a list the narrowest type that holds all its items. An empty
// list is one of strings.
func listValue(values []any, items []string) any {
	if len(values) == 0 {
		return items
	}
	if list, ok := listOf[bool](values); ok {
		return list
	}
	if list, ok := listOf[int64](values); ok {
		return list
	}
	for i, v := range values {
		if whole, ok := v.(int64); ok {
			values[i] = float64(whole)
		}
	}
	if list, ok := listOf[float64](values); ok {
		return list
	}
	return items
}

func listOf[T any](values []any) ([]T, bool) {
	list := make([]T, len(values))
	for i, v := range values {
		var ok bool
		if list[i], ok = v.(T); !ok {
			return nil, false
		}
	}
	return list, true
}
