package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var errNotNumber = errors.New("is not a number; write it like -12.5, with no unit")

// A notation is what a file has shown of its decimal mark. "1,234" may be a
// little over one or over a thousand, so the whole file must agree.
type notation struct {
	pointLine, commaLine int // the first line with a decimal point, and with a decimal comma
	ambiguous            string
	ambiguousLine        int // the first number like 1,234, while no other comma has settled it
	scratch              []byte
}

var (
	typography    = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")
	groupedPoint  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+\.\d+|([ ']\d{3})+(\.\d+)?)$`)
	groupedComma  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([. ']\d{3})+,\d+$`)
	likeThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	ungroupPoint  = strings.NewReplacer(",", "", " ", "", "'", "")
	ungroupComma  = strings.NewReplacer(".", "", " ", "", "'", "", ",", ".")
)

// parsePlain reads a finite decimal number as a program writes it.
func parsePlain(s []byte) (float64, bool) {
	v, err := strconv.ParseFloat(string(s), 64)
	return v, err == nil && !math.IsNaN(v) && !math.IsInf(v, 0) && bytes.IndexByte(s, 'x') < 0 && bytes.IndexByte(s, 'X') < 0
}

// parse returns a cell's value and its plain spelling, which is valid until the next call.
func (n *notation) parse(cell []byte, line int) (float64, []byte, error) {
	if n.commaLine == 0 || bytes.IndexByte(cell, ',') < 0 {
		if v, ok := parsePlain(cell); ok {
			if n.pointLine == 0 && bytes.IndexByte(cell, '.') >= 0 {
				n.pointLine = line
			}
			return v, cell, n.conflict()
		}
	}
	n.scratch = append(n.scratch[:0], cell...)
	if comma := bytes.IndexByte(cell, ','); comma >= 0 {
		n.scratch[comma] = '.'
		if v, ok := parsePlain(n.scratch); ok {
			n.sawComma(cell, line)
			return v, n.scratch, n.conflict()
		}
	}
	return n.parseTypeset(string(cell), line)
}

// parseTypeset reads a number with grouped digits or a typographer's minus sign.
func (n *notation) parseTypeset(cell string, line int) (float64, []byte, error) {
	plain := typography.Replace(cell)
	switch {
	case groupedPoint.MatchString(plain):
		plain = ungroupPoint.Replace(plain)
	case groupedComma.MatchString(plain):
		n.sawComma(nil, line)
		n.scratch = append(n.scratch[:0], ungroupComma.Replace(plain)...)
		if v, ok := parsePlain(n.scratch); ok {
			return v, n.scratch, n.conflict()
		}
	}
	if plain == cell {
		return 0, nil, errNotNumber
	}
	return n.parse([]byte(plain), line)
}

func (n *notation) sawComma(cell []byte, line int) {
	switch {
	case n.commaLine == 0:
		n.commaLine = line
		if likeThousands.Match(cell) {
			n.ambiguous, n.ambiguousLine = string(cell), line
		}
	case n.ambiguousLine != 0 && !likeThousands.Match(cell):
		n.ambiguousLine = 0
	}
}

func (n *notation) conflict() error {
	if n.pointLine == 0 || n.commaLine == 0 {
		return nil
	}
	return fmt.Errorf("is ambiguous: line %d has a decimal point and line %d a decimal comma, so one may separate thousands; "+
		"save the file with one decimal mark and no thousands separator", n.pointLine, n.commaLine)
}

// isBlank reports whether a cell says that its value is unknown.
func isBlank(cell []byte) bool {
	if len(cell) == 0 {
		return true
	}
	if last := cell[len(cell)-1]; '0' <= last && last <= '9' {
		return false
	}
	for _, word := range [...]string{"nan", "-nan", "na", "n/a", "#n/a", "null", "none"} {
		if bytes.EqualFold(cell, []byte(word)) {
			return true
		}
	}
	return false
}
