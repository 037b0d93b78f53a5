package paramfile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A Setting is one parameter's value, and where it was given.
//
// Value is what the text looks like. Whoever knows what the parameter is should
// call Float, Int, Bool, Word, Floats or Words, which also take a quoted
// number, a decimal comma, or a name that looks like a number or a boolean.
type Setting struct {
	Name   string   // dotted, such as robot.wheel.radius
	Value  any      // bool, int64, float64, string, or a slice of one of them
	Text   string   // a scalar as written, without its quotes
	Items  []string // a list's items as written
	Origin Origin
}

// An Origin is a line of a file, or a command-line flag.
type Origin struct {
	File string
	Line int    // from 1; 0 stands for the whole file
	Flag string // name:=value
}

// String returns "file:line" or "-p name:=value".
func (o Origin) String() string {
	switch {
	case o.Flag != "":
		return "-p " + o.Flag
	case o.Line > 0:
		return fmt.Sprintf("%s:%d", o.File, o.Line)
	}
	return o.File
}

// Errorf returns an error that starts with the setting's origin and name.
func (s Setting) Errorf(format string, args ...any) error {
	problem := fmt.Errorf(format, args...)
	if s.Origin == (Origin{}) {
		return fmt.Errorf("%s: %w", s.Name, problem)
	}
	return fmt.Errorf("%s: %s: %w", s.Origin, s.Name, problem)
}

// Float returns the setting as a real number, which may be infinite or NaN.
func (s Setting) Float() (float64, error) {
	switch v := s.Value.(type) {
	case float64:
		return v, nil
	case int64:
		return float64(v), nil
	case string:
		return s.parseNumber(v)
	}
	return 0, s.Errorf("%s is not a number; give one such as 0.5", s.describe())
}

// Int returns the setting as a whole number; 4096.0 is one.
func (s Setting) Int() (int64, error) {
	if v, ok := s.Value.(int64); ok {
		return v, nil
	}
	v, err := s.Float()
	if err == nil && (v != math.Trunc(v) || math.Abs(v) > 1<<53) {
		err = s.Errorf("%s is not a whole number; give one", s.describe())
	}
	return int64(v), err
}

// Bool returns the setting as a boolean.
func (s Setting) Bool() (bool, error) {
	v := s.Value
	if word, ok := v.(string); ok {
		v = resolve(strings.TrimSpace(word))
	}
	b, ok := v.(bool)
	if !ok {
		return false, s.Errorf("%s is neither true nor false; give one of those", s.describe())
	}
	return b, nil
}

// Word returns a scalar setting as it was written, so that the name 007 or no
// stays what it is.
func (s Setting) Word() (string, error) {
	if s.isList() {
		return "", s.Errorf("is a list; give one value, without brackets")
	}
	if s.Text != "" {
		return s.Text, nil
	}
	return fmt.Sprint(s.Value), nil
}

// Words returns the items of a list as they were written.
func (s Setting) Words() ([]string, error) {
	if !s.isList() {
		return nil, s.Errorf("%s is not a list; write it in brackets, such as [a, b]", s.describe())
	}
	if words, ok := s.Value.([]string); ok {
		return words, nil
	}
	if s.Items != nil {
		return s.Items, nil
	}
	return strings.Fields(strings.Trim(fmt.Sprint(s.Value), "[]")), nil
}

// Floats returns the setting as a list of real numbers.
func (s Setting) Floats() ([]float64, error) {
	if v, ok := s.Value.([]float64); ok {
		return v, nil
	}
	if !s.isList() {
		return nil, s.Errorf("%s is not a list; write it in brackets, such as [0.0, 1.5]", s.describe())
	}
	words, _ := s.Words()
	out := make([]float64, len(words))
	for i, word := range words {
		var err error
		if out[i], err = s.parseNumber(word); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func (s Setting) isList() bool {
	switch s.Value.(type) {
	case []bool, []int64, []float64, []string:
		return true
	}
	return false
}

func (s Setting) describe() string {
	if word, err := s.Word(); err == nil {
		return quote(word)
	}
	return "a list"
}

// quote shows a piece of the user's text in a message, cut short if it is long.
func quote(s string) string { return fmt.Sprintf("%.60q", s) }

var (
	decimalComma   = regexp.MustCompile(`^[-+]?\d+,\d+([eE][-+]?\d+)?$`)
	maybeThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	numberWithUnit = regexp.MustCompile(`^[-+]?\d+([.,]\d+)?\s*[\pL°%][\pL/²^\d ]*$`)
	realNumber     = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	minusSigns     = strings.NewReplacer("\u2212", "-", "\u2013", "-")
)

// parseNumber reads a number that YAML took for a string.
func (s Setting) parseNumber(word string) (float64, error) {
	number := minusSigns.Replace(strings.TrimSpace(word))
	if maybeThousands.MatchString(number) {
		return 0, s.Errorf("the comma in %s may mark decimals or thousands; write %s or %s",
			number, strings.Replace(number, ",", ".", 1), strings.Replace(number, ",", "", 1))
	}
	if decimalComma.MatchString(number) {
		number = strings.Replace(number, ",", ".", 1)
	}
	switch v := resolve(number).(type) {
	case float64:
		return v, nil
	case int64:
		return float64(v), nil
	}
	if numberWithUnit.MatchString(number) {
		return 0, s.Errorf("%s has a unit; give the bare number, in SI units (or degrees, if the key ends in _deg)", quote(word))
	}
	return 0, s.Errorf("%s is not a number; give one such as 0.5", quote(word))
}

// resolve types an unquoted scalar as rcl does, except that 010 is ten.
func resolve(word string) any {
	lower := strings.ToLower(word)
	switch lower {
	case "true", "yes", "on", "y":
		return true
	case "false", "no", "off", "n":
		return false
	case ".inf", "+.inf", "inf", "+inf":
		return math.Inf(1)
	case "-.inf", "-inf":
		return math.Inf(-1)
	case ".nan", "nan":
		return math.NaN()
	}
	base := 10
	if strings.HasPrefix(lower, "0x") {
		base = 0
	}
	if v, err := strconv.ParseInt(word, base, 64); err == nil {
		return v
	}
	if realNumber.MatchString(word) {
		v, _ := strconv.ParseFloat(word, 64) // out of range gives an infinity
		return v
	}
	return word
}
