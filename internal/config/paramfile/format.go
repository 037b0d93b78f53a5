package paramfile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var plainWord = regexp.MustCompile(`^[A-Za-z_/][\w/.*-]*$`)

// Format returns YAML for a value, on one line, that rcl, PyYAML and this
// package all read back exactly and with its type. It panics unless the value
// is a bool, int, int64, float64 or string, or a slice of one of them.
func Format(value any) string {
	switch v := value.(type) {
	case bool, int, int64:
		return fmt.Sprint(v)
	case float64:
		return formatFloat(v)
	case string:
		lower := strings.ToLower(v) // rcl reads numbers with strtod, which knows "infinity"
		if resolve(v) == any(v) && plainWord.MatchString(v) && lower != "null" && lower != "infinity" {
			return v
		}
		return strconv.Quote(v)
	case []bool:
		return formatList(v)
	case []int:
		return formatList(v)
	case []int64:
		return formatList(v)
	case []float64:
		return formatList(v)
	case []string:
		return formatList(v)
	}
	panic(fmt.Sprintf("paramfile: a parameter cannot be a %T", value))
}

// FormatKey returns YAML for a key.
func FormatKey(key string) string {
	if key == "y" { // a boolean only as a value
		return key
	}
	return Format(key)
}

func formatList[T any](list []T) string {
	items := make([]string, len(list))
	for i, v := range list {
		items[i] = Format(v)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// formatFloat always writes a point: without one, rcl reads 2 as a whole number
// and PyYAML reads 1e-09 as a string.
func formatFloat(v float64) string {
	switch {
	case math.IsNaN(v):
		return ".nan"
	case math.IsInf(v, 1):
		return ".inf"
	case math.IsInf(v, -1):
		return "-.inf"
	case v == 0:
		return "0.0"
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'g', -1, 64), "e")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	return strings.TrimSuffix(mantissa+"e"+exponent, "e")
}

// Round returns v with at most the given number of significant digits, for a
// file that people will read.
func Round(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return rounded
}
