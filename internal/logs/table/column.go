// Package table reads and writes the tables of numbers that the commands take
// and give. It is the only code that knows CSV.
//
// A Reader finds its columns by name and takes a file as people save it: with
// commas, semicolons, tabs or spaces between cells, decimal points or commas,
// quotes, a title above the header, units in or below the header, blank rows
// and extra columns. What could mean two things is an error that names the
// file, the line, the column and the remedy.
package table

import (
	"math"
	"strings"
)

// Limits on what is read. A Reader streams, so only Load limits a file's length.
const (
	maxLine     = 1 << 20 // bytes in one row
	maxPreamble = 200     // lines above the header
	maxCells    = 5 << 20 // numbers that Load keeps
)

// A Kind is the quantity in a column. It decides which units a header may
// name, and which values look like degrees.
type Kind int

// The kinds of column, with the units that their values are returned in.
const (
	Number   Kind = iota // anything; a unit in the header is an error
	Time                 // s; at most one in a table. See Reader.Epoch
	Length               // m
	Angle                // rad
	Heading              // rad; the yaw of a robot
	Speed                // m/s
	TurnRate             // rad/s, of a robot
	Torque               // N m
	Share                // of a whole, such as a duty
)

// A Column is one column that a caller wants.
type Column struct {
	Name     string
	Kind     Kind
	Optional bool // the file need not have it; it then reads as NaN
	Blanks   bool // a cell may be empty, or say NaN or n/a; it then reads as NaN
	// Remedy, if set, is a sentence for the error when this is the first column that the file lacks.
	Remedy string
}

// A Format describes a table.
type Format struct {
	Columns []Column
	// Preferred, unless nil, is read in place of Columns if the header has all that it requires.
	// It has as many, and its Time column is in the same place.
	Preferred []Column

	// Recording marks a table that a program wrote as things happened. Its
	// times may repeat or run backwards, and a last line that was cut off is
	// dropped with a warning. In any other table both are errors.
	Recording bool
}

const degree = math.Pi / 180

var angleUnits = map[string]float64{
	"rad": 1, "radian": 1, "radians": 1, "deg": degree, "degree": degree, "degrees": degree, "°": degree,
}

// units gives, for each kind, its SI unit and the scale factor of each unit that a header may name.
var units = map[Kind]struct {
	si     string
	scales map[string]float64
}{
	Number:   {si: "SI units"},
	Time:     {"s", map[string]float64{"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}},
	Length:   {"m", map[string]float64{"m": 1, "metres": 1, "meters": 1, "cm": 1e-2, "mm": 1e-3}},
	Angle:    {"rad", angleUnits},
	Heading:  {"rad", angleUnits},
	Speed:    {"m/s", map[string]float64{"m/s": 1, "cm/s": 1e-2, "mm/s": 1e-3}},
	TurnRate: {"rad/s", map[string]float64{"rad/s": 1, "deg/s": degree, "°/s": degree, "rpm": math.Pi / 30}},
	Torque:   {"N m", map[string]float64{"nm": 1}},
	Share:    {"shares of 1, or %", map[string]float64{"%": 1e-2, "percent": 1e-2}},
}

var unitPunctuation = strings.NewReplacer(" ", "", "·", "", "*", "", ".", "", "(", "", ")", "", "[", "", "]", "")

// scale returns the factor that converts the named unit to SI. No unit means SI.
func (k Kind) scale(unit string) (float64, bool) {
	unit = unitPunctuation.Replace(strings.ToLower(unit))
	if unit == "" || unit == "-" {
		return 1, true
	}
	scale, ok := units[k].scales[unit]
	return scale, ok
}

// splitUnit takes "yaw (deg)" or "x [m]" apart.
func splitUnit(title string) (name, unit string) {
	open := strings.LastIndexAny(title, "([")
	if open <= 0 || !strings.ContainsAny(title[len(title)-1:], ")]") {
		return title, ""
	}
	return strings.TrimSpace(title[:open]), title[open+1 : len(title)-1]
}
