package table

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"time"
)

// Times in this range, in seconds, are taken to be counted from 1970: the years 1973 to 2255.
const firstEpoch, lastEpoch = 1e8, 9e9

// IsEpoch reports whether a time in seconds is taken to count from 1970.
func IsEpoch(seconds float64) bool { return firstEpoch <= seconds && seconds <= lastEpoch }

var errTimeRange = errors.New("is too far from the first row's time; give all times in seconds on one clock")

// A clock turns the cells of a Time column into seconds. A float64 holds a time
// since 1970 only to 0.2 µs, so such times are counted from the first, in whole
// nanoseconds, before they become floats.
type clock struct {
	started bool
	epoch   int64  // ns; 0 if times are given as they are
	digits  int    // decimal places of the file's unit that make a nanosecond
	guessed string // the unit, if only the size of the numbers told it
}

// seconds converts a time of value v, spelt as plain, in units of scale seconds.
func (c *clock) seconds(v float64, plain []byte, scale float64) (float64, error) {
	if !c.started {
		c.start(v, plain, scale)
	}
	if c.epoch == 0 {
		return v / math.Round(1/scale), nil
	}
	if math.Abs(v)*math.Pow10(c.digits-9) > lastEpoch || v < 0 {
		return 0, errTimeRange
	}
	return c.since(nanoseconds(v, plain, c.digits)), nil
}

func (c *clock) since(ns int64) float64 { return float64(ns-c.epoch) / 1e9 }

func (c *clock) start(v float64, plain []byte, scale float64) {
	c.started = true
	for i, unit := range [...]string{"", "milliseconds", "microseconds", "nanoseconds"} {
		unitScale := math.Pow10(-3 * i)
		if (scale == 1 || scale == unitScale) && IsEpoch(v*unitScale) {
			c.digits = 9 - 3*i
			c.epoch = nanoseconds(v, plain, c.digits)
			if scale == 1 {
				c.guessed = unit
			}
			return
		}
	}
}

// date converts a time written as in ISO 8601. Without a zone it is UTC.
func (c *clock) date(cell []byte) (float64, bool) {
	if len(cell) < 19 || cell[4] != '-' || (c.started && c.epoch == 0) {
		return 0, false
	}
	iso := string(cell[:10]) + "T" + string(cell[11:])
	t, err := time.Parse(time.RFC3339, iso)
	if err != nil {
		t, err = time.Parse(time.RFC3339, iso+"Z")
	}
	if err != nil || !IsEpoch(float64(t.Unix())) {
		return 0, false
	}
	if !c.started {
		*c = clock{started: true, epoch: t.UnixNano(), digits: 9}
	}
	return c.since(t.UnixNano()), true
}

// nanoseconds returns a number, which is not negative, times 10^digits, from its digits.
func nanoseconds(v float64, plain []byte, digits int) int64 {
	if bytes.ContainsAny(plain, "eE+-") {
		var buffer [40]byte
		plain = strconv.AppendFloat(buffer[:0], math.Abs(v), 'f', -1, 64)
	}
	whole, fraction, _ := bytes.Cut(plain, []byte{'.'})
	var ns int64
	for _, digit := range whole {
		ns = 10*ns + int64(digit-'0')
	}
	for i := range digits {
		ns *= 10
		if i < len(fraction) {
			ns += int64(fraction[i] - '0')
		}
	}
	return ns
}
