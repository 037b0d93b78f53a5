package table

import (
	"bytes"
	"errors"
)

var errOpenQuote = errors.New(`a quote (") is never closed; close it or remove it`)

// split appends the cells of a line to dst, without their quotes and the space
// around them. The cells share the line's memory. A separator of ' ' stands for
// any run of spaces.
//
// encoding/csv cannot read all that people save. It rejects a space after a
// closing quote, as in aligned columns, or with LazyQuotes merges that cell with
// the next; and TrimLeadingSpace drops the empty cells of a tab-separated row.
func split(dst [][]byte, line []byte, separator byte) ([][]byte, error) {
	if separator == ' ' {
		line = bytes.TrimSpace(line)
	}
	for {
		for len(line) > 0 && line[0] == ' ' {
			line = line[1:]
		}
		closing := 0
		if len(line) > 0 && line[0] == '"' {
			if closing = closingQuote(line); closing < 0 {
				return dst, errOpenQuote
			}
		}
		cell, last := line, true
		if n := bytes.IndexByte(line[closing:], separator); n >= 0 {
			cell, line, last = line[:closing+n], line[closing+n+1:], false
		}
		cell = bytes.TrimSpace(cell)
		if closing > 0 && closing == len(cell)-1 {
			cell = bytes.TrimSpace(cell[1:closing])
		}
		dst = append(dst, cell)
		if last {
			return dst, nil
		}
	}
}

// closingQuote returns the index of the quote that closes s[0], or -1.
func closingQuote(s []byte) int {
	for i := 1; i < len(s); i++ {
		if s[i] != '"' {
			continue
		}
		if i+1 == len(s) || s[i+1] != '"' {
			return i
		}
		i++ // a doubled quote stands for one
	}
	return -1
}

// filled returns the number of cells up to the last that is not empty.
func filled(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

// isComment reports whether a line is a comment, or the fence around a table
// that was copied from Markdown. A spreadsheet's error, such as #REF!, is neither.
func isComment(line []byte) bool {
	if len(line) > 0 && line[0] == '#' {
		for _, failure := range [...]string{"#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NAME?", "#NULL!", "####"} {
			if bytes.HasPrefix(line, []byte(failure)) && len(bytes.Trim(line, "# ")) > 0 {
				return false
			}
		}
		return true
	}
	return bytes.HasPrefix(line, []byte("```"))
}
