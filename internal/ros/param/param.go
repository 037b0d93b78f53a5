// Package param declares a node's parameters. One declaration holds the name,
// unit, default, range and description; the checks, ros2 param describe and the
// reference page all come from it.
package param

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Spec describes a parameter. Its default is what its variable holds when it
// is declared.
type Spec struct {
	Name     string
	Unit     string
	Doc      string   // whole sentences
	Range    Range    // of a number
	Choices  []string // of a string; nil allows any
	ReadOnly bool     // it can be set only when the node starts
}

// A Range is the numbers that a parameter takes. The zero Range is every finite
// number. No Range holds NaN.
type Range struct {
	Min, Max float64
	Bounded  bool // Min and Max apply
	Open     bool // Min itself is excluded
	Optional bool // +Inf is allowed, and means no limit
}

// Between is the numbers from lowest to highest.
func Between(lowest, highest float64) Range { return Range{Min: lowest, Max: highest, Bounded: true} }

// AtLeast is the finite numbers from lowest up.
func AtLeast(lowest float64) Range { return Between(lowest, math.Inf(1)) }

// Above is the finite numbers greater than lowest.
func Above(lowest float64) Range { return AtLeast(lowest).OpenBelow() }

// OpenBelow returns r without its lowest number.
func (r Range) OpenBelow() Range {
	r.Open = true
	return r
}

// OrNoLimit returns r with +Inf, which a file spells .inf.
func (r Range) OrNoLimit() Range {
	r.Optional = true
	return r
}

func (r Range) contains(x float64) bool {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return r.Optional && x > 0
	}
	return !r.Bounded || x <= r.Max && (x > r.Min || x == r.Min && !r.Open)
}

// String says the range in words, such as "above 0".
func (r Range) String() string {
	var words string
	switch capped := !math.IsInf(r.Max, 1); {
	case !r.Bounded:
		words = "finite"
	case r.Open && capped:
		words = fmt.Sprintf("above %g, up to %g", r.Min, r.Max)
	case r.Open:
		words = fmt.Sprintf("above %g", r.Min)
	case capped:
		words = fmt.Sprintf("from %g to %g", r.Min, r.Max)
	default:
		words = fmt.Sprintf("%g or more", r.Min)
	}
	if r.Optional {
		words += ", or .inf for no limit"
	}
	return words
}

// A Param is a declared parameter. Its values are bool, int64, float64, string
// or a slice of one of them.
type Param struct {
	Spec
	Default any

	get func() any
	set func(any)
}

// Value returns the value in force.
func (p *Param) Value() any { return p.get() }

// Constraint says in words what values p takes, or "" if any of its type will do.
func (p *Param) Constraint() string {
	if p.Choices != nil {
		return "one of " + strings.Join(p.Choices, ", ")
	}
	if p.Range == (Range{}) {
		return ""
	}
	return p.Range.String()
}

// accept returns value in p's own type, or says what to give instead.
func (p *Param) accept(value any) (any, error) {
	switch p.Default.(type) {
	case float64:
		if whole, ok := value.(int64); ok {
			value = float64(whole)
		}
	case int64:
		if x, ok := value.(float64); ok && x == math.Trunc(x) && math.Abs(x) < 1<<53 {
			value = int64(x)
		}
	}
	if TypeName(value) != TypeName(p.Default) {
		return nil, fmt.Errorf("got %v; give a value of type %s", value, TypeName(p.Default))
	}
	switch v := value.(type) {
	case float64:
		return value, p.checkNumber(v)
	case int64:
		return value, p.checkNumber(float64(v))
	case string:
		if p.Choices != nil && !slices.Contains(p.Choices, v) {
			return nil, fmt.Errorf("got %q; give %s", v, p.Constraint())
		}
	}
	return value, nil
}

func (p *Param) checkNumber(x float64) error {
	if p.Range.contains(x) {
		return nil
	}
	unit := ""
	if p.Unit != "" {
		unit = " in " + p.Unit
	}
	return fmt.Errorf("got %g; give a number%s that is %s", x, unit, p.Range)
}

// TypeName returns the ROS name of a value's type.
func TypeName(value any) string {
	switch value.(type) {
	case bool:
		return "bool"
	case int64:
		return "integer"
	case float64:
		return "double"
	case string:
		return "string"
	case []bool:
		return "bool array"
	case []int64:
		return "integer array"
	case []float64:
		return "double array"
	case []string:
		return "string array"
	}
	return "not set"
}
