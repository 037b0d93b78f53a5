package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"omnidrive/internal/text"
)

// A header is one way to read a line as the names of the columns.
type header struct {
	line      int
	separator byte
	titles    []string
	found     int // how many of the wanted columns it has
	missing   []string
	columns   []column // those wanted
	preferred bool
}

// matches returns the indices of the titles that name a column: those spelt
// exactly so or, if there are none, those in another case or with a unit.
func (h *header) matches(name string) []int {
	var exact, loose []int
	for i, title := range h.titles {
		bare, _ := splitUnit(title)
		switch {
		case title == name || bare == name:
			exact = append(exact, i)
		case strings.EqualFold(bare, name):
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

func (r *Reader) tryHeader(line []byte, separator byte, columns []column) header {
	h := header{line: r.line, separator: separator, columns: columns}
	cells, _ := split(nil, bytes.TrimLeft(line, "#%"), separator) // NumPy and Octave write the header as a comment
	for _, cell := range cells[:filled(cells)] {
		h.titles = append(h.titles, fromText(strings.ReplaceAll(string(cell), `""`, `"`)))
	}
	for _, c := range columns {
		switch {
		case h.matches(c.Name) != nil:
			h.found++
		case !c.Optional:
			h.missing = append(h.missing, c.Name)
		}
	}
	return h
}

// readHeader skips to the first line that names every required column, of the preferred ones or
// else of the usual ones.
func (r *Reader) readHeader(preferred []column) error {
	var best header
	for r.line < maxPreamble {
		line, err := r.readLine()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for _, separator := range []byte(",;\t| ") {
			h, other := r.tryHeader(line, separator, r.columns), r.tryHeader(line, separator, preferred)
			if other.found > 0 && (other.missing == nil || h.missing != nil && other.found > h.found) {
				h = other
				h.preferred = true
			}
			if separator == ' ' && (bytes.ContainsAny(line, ",;\t") || 2*h.found < len(h.titles)) {
				continue // a sentence that mentions the columns
			}
			if h.found > 0 && h.missing == nil {
				return r.useHeader(h)
			}
			if h.found > best.found || best.titles == nil || (h.line == best.line && best.found == 0 && len(best.titles) == 1) {
				best = h
			}
		}
	}
	return r.noHeader(best)
}

func (r *Reader) useHeader(h header) error {
	r.separator, r.titles, r.columns, r.preferred = h.separator, h.titles, h.columns, h.preferred
	for i := range r.columns {
		c := &r.columns[i]
		indices := h.matches(c.Name)
		if len(indices) == 0 {
			continue
		}
		if len(indices) > 1 {
			return r.Errorf("columns %d and %d are both called %q; rename or remove one", indices[0]+1, indices[1]+1, c.Name)
		}
		c.index = indices[0]
		for _, other := range r.columns[:i] {
			if other.index == c.index {
				return r.Errorf("column %q would have to hold both %q and %q; give them different names", h.titles[c.index], other.Name, c.Name)
			}
		}
		if title := h.titles[c.index]; title != c.Name {
			_, unit := splitUnit(title)
			if err := r.setUnit(c, unit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Reader) setUnit(c *column, unit string) error {
	scale, ok := c.Kind.scale(unit)
	if !ok {
		return r.Errorf("column %q: the unit %s is not one that it can have; give it in %s", c.Name, quote(unit), units[c.Kind].si)
	}
	if scale != 1 {
		c.scale = scale
	}
	return nil
}

// isUnitsRow reports whether the current row gives units in place of numbers.
func (r *Reader) isUnitsRow() bool {
	known := false
	for _, c := range r.columns {
		cell := r.cell(c.index)
		if bytes.ContainsAny(cell, "0123456789") {
			return false
		}
		_, ok := c.Kind.scale(string(cell))
		known = known || (ok && len(cell) > 0)
	}
	return known
}

func (r *Reader) useUnitsRow() error {
	for i := range r.columns {
		c := &r.columns[i]
		if err := r.setUnit(c, string(r.cell(c.index))); err != nil {
			return fmt.Errorf("%w, or remove this row of units", err)
		}
	}
	return nil
}

// noHeader explains what the likeliest line lacks.
func (r *Reader) noHeader(best header) error {
	if best.preferred {
		r.columns = best.columns
	}
	var required []string
	for _, c := range r.columns {
		if !c.Optional {
			required = append(required, c.Name)
		}
	}
	want := strings.Join(required, ",")
	switch {
	case best.titles == nil:
		return fmt.Errorf("%s: the file is empty; it needs the header %s and rows of numbers", r.name, want)
	case best.found == 0:
		return fmt.Errorf("%s:%d: no header: the file starts with %s; it needs a line that names the columns %s",
			r.name, best.line, quote(strings.Join(best.titles, string(best.separator))), want)
	}
	unused := slices.DeleteFunc(slices.Clone(best.titles), func(title string) bool {
		return slices.ContainsFunc(r.columns, func(c column) bool { return strings.EqualFold(c.Name, title) })
	})
	hint := ""
	if near, ok := text.Nearest(best.missing[0], unused); ok {
		hint = fmt.Sprintf(" (is %s meant to be %q?)", quote(near), best.missing[0])
	}
	if c := r.columns[slices.IndexFunc(r.columns, func(c column) bool { return c.Name == best.missing[0] })]; c.Remedy != "" {
		want += ". " + c.Remedy
	}
	return fmt.Errorf("%s:%d: no column %s%s: the header has %s; it needs %s",
		r.name, best.line, `"`+strings.Join(best.missing, `", "`)+`"`, hint, quote(strings.Join(best.titles, ",")), want)
}

// quote shows a piece of a file in a message, shortened if it is long.
func quote(s string) string {
	const maxLength = 160
	if len(s) > maxLength {
		s = strings.ToValidUTF8(s[:maxLength], "") + "…"
	}
	return fmt.Sprintf("%q", s)
}
