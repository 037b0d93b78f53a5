package urdf

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"strings"

	"omnidrive/internal/config/paramfile"
)

// Limits on a URDF, far above real use.
const (
	MaxFileSize = 4 << 20 // bytes
	maxElements = 200_000
	maxDepth    = 100
	maxLinks    = 2000
)

// An element is a piece of XML. Tags and attribute names are in lower case.
type element struct {
	tag      string
	attrs    []xml.Attr
	text     string
	line     int
	children []*element
}

// all returns the elements at a path of tags below e, which may be nil.
func (e *element) all(path ...string) []*element {
	if e == nil {
		return nil
	}
	if len(path) == 0 {
		return []*element{e}
	}
	var found []*element
	for _, child := range e.children {
		if child.tag == path[0] {
			found = append(found, child.all(path[1:]...)...)
		}
	}
	return found
}

func (e *element) first(path ...string) *element {
	if found := e.all(path...); len(found) > 0 {
		return found[0]
	}
	return nil
}

func (e *element) attr(name string) string {
	for i := 0; e != nil && i < len(e.attrs); i++ {
		if strings.EqualFold(e.attrs[i].Name.Local, name) {
			return strings.TrimSpace(e.attrs[i].Value)
		}
	}
	return ""
}

// A parser keeps the first fault, so that reading a number needs no check of its own.
type parser struct {
	file string
	err  error
}

func (p *parser) origin(line int) paramfile.Origin { return paramfile.Origin{File: p.file, Line: line} }

func (p *parser) failf(line int, format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf("%s: %s", p.origin(line), fmt.Sprintf(format, args...))
	}
}

func (p *parser) failXacro(line int) {
	expanded := strings.TrimSuffix(strings.TrimSuffix(filepath.Base(p.file), ".xacro"), ".urdf")
	if filepath.Ext(p.file) == ".urdf" {
		expanded += "_expanded"
	}
	p.failf(line, "this is a xacro file; expand it first, and import the result: xacro %s > %s",
		shellWord(p.file), shellWord(expanded+".urdf"))
}

var plainPath = regexp.MustCompile(`^[\w./+-]+$`)

func shellWord(s string) string {
	if plainPath.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

func isMacro(s string) bool { return strings.Contains(s, "${") || strings.Contains(s, "$(") }

// separator is what people put between numbers. A comma without a space is a decimal one.
var separator = regexp.MustCompile(`\s*;\s*|,?\s+`)

// numbers reads an attribute that holds as many numbers as the defaults, which
// it returns if the attribute is absent.
func (p *parser) numbers(e *element, name string, defaults ...float64) []float64 {
	given := e.attr(name)
	if given == "" {
		return defaults
	}
	if isMacro(given) {
		p.failXacro(e.line)
	}
	words := []string{given}
	if len(defaults) > 1 {
		words = separator.Split(given, len(defaults)+1)
	}
	if len(words) != len(defaults) {
		p.failf(e.line, "<%s %s=%.60q>: give %d numbers, with spaces between them", e.tag, name, given, len(defaults))
		return defaults
	}
	values := make([]float64, len(words))
	for i, word := range words {
		v, err := paramfile.Setting{Name: "<" + e.tag + "> " + name, Value: word}.Float()
		if err != nil {
			p.failf(e.line, "%v", err)
		} else if !(math.Abs(v) < math.Inf(1)) && e.tag != "limit" {
			p.failf(e.line, "<%s %s=%.60q>: give finite numbers", e.tag, name, given)
		}
		values[i] = v
	}
	return values
}

func (p *parser) number(e *element, name string) float64 { return p.numbers(e, name, 0)[0] }

// withoutComments blanks the comments, since urdfdom allows "--" in one and
// encoding/xml does not. Lines keep their numbers.
func withoutComments(data []byte) []byte {
	var out []byte
	for {
		before, rest, _ := bytes.Cut(data, []byte("<!--"))
		comment, after, closed := bytes.Cut(rest, []byte("-->"))
		if !closed {
			return append(out, data...)
		}
		out = append(append(out, before...), bytes.Repeat([]byte("\n"), bytes.Count(comment, []byte("\n")))...)
		data = after
	}
}

// parseXML returns the top element of UTF-8 data.
func (p *parser) parseXML(data []byte) *element {
	decoder := xml.NewDecoder(bytes.NewReader(withoutComments(data)))
	decoder.Strict = false // for a bare &; tags are matched here
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	open := []*element{{}}
	for count := 0; p.err == nil; {
		line, _ := decoder.InputPos()
		token, err := decoder.RawToken()
		current := open[len(open)-1]
		switch t := token.(type) {
		case xml.StartElement:
			e := &element{tag: strings.ToLower(t.Name.Local), attrs: t.Attr, line: line}
			current.children, open = append(current.children, e), append(open, e)
			if count += 1 + len(t.Attr)/8; count > maxElements || len(open) > maxDepth {
				p.failf(line, "more than %d elements, or nested more than %d deep; is this the right file?", maxElements, maxDepth)
			}
			if t.Name.Space == "xacro" || isMacro(e.attr("name")) && (e.tag == "link" || e.tag == "joint") {
				p.failXacro(line)
			}
		case xml.EndElement:
			if len(open) == 1 || !strings.EqualFold(t.Name.Local, current.tag) {
				p.failf(line, "not valid XML: </%s> does not close the last open tag; check the tags before it", t.Name.Local)
			}
			open = open[:len(open)-1]
		case xml.CharData:
			if current.text == "" {
				current.text = string(bytes.TrimSpace(t))
			}
		}
		switch {
		case errors.Is(err, io.EOF) && len(open) > 1:
			p.failf(current.line, "not valid XML: <%s> is never closed; was the file cut short?", current.tag)
		case errors.Is(err, io.EOF):
			return open[0]
		case err != nil:
			p.failf(line, "%v; check the brackets and quotes here", err)
		}
	}
	return nil
}
