package table

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text returns a user's text as a cell that a spreadsheet does not run as a formula: with an
// apostrophe before a leading =, +, - or @. A Reader takes that apostrophe off a column's name.
func Text(s string) string {
	if isFormula(s) {
		return "'" + s
	}
	return s
}

// fromText undoes [Text].
func fromText(cell string) string {
	if isFormula(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}

// isFormula looks past apostrophes too, so that Text can always be undone.
func isFormula(s string) bool {
	return strings.IndexAny(strings.TrimLeft(s, "' \t\r\n"), "=+-@") == 0
}

// CheckNames reports a column that a Reader would not find by its name in a CSV file.
func CheckNames(names []string) error {
	h := header{titles: names}
	for _, name := range names {
		if err := checkName(name); err != nil {
			return err
		}
		if found := h.matches(name); len(found) > 1 {
			return fmt.Errorf("the columns %q and %q would both be read as %q; %s", names[found[0]], names[found[1]], name, renameJoint)
		}
	}
	return nil
}

const renameJoint = "give that wheel, caster or steering joint another name in the robot file"

func checkName(name string) error {
	unreadable := func(r rune) bool { return unicode.IsControl(r) || r == '\ufeff' }
	if strings.ContainsFunc(name, unreadable) || !utf8.ValidString(name) || name != strings.TrimSpace(name) {
		return fmt.Errorf("a CSV file cannot have the column %q, with a line break, a control character or a space at an end; %s", name, renameJoint)
	}
	return nil
}
