package table

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// Formatting floats is most of the cost of writing a table. appendNumber gives
// the same text as strconv, faster, since for the magnitudes that a robot has,
// one exact 128-bit product is enough to find the digits. The speed targets in
// docs/performance.md depend on it: with strconv, replay takes 1.27 times the
// processor time (the MCAP bag of bench/replay.py), and drive 1.05 times.

// powersOfFive are those that fit in 63 bits.
var powersOfFive = func() (powers [28]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 5 * powers[i-1]
	}
	return powers
}()

// appendNumber appends the fewest digits that read back as the finite v.
func appendNumber(b []byte, v float64) []byte {
	magnitude := math.Abs(v)
	if magnitude == 0 {
		return append(b, '0')
	}
	if magnitude < 1e-9 || magnitude >= 1e15 {
		return strconv.AppendFloat(b, v, 'e', -1, 64)
	}
	digits, places, ok := shortest(magnitude)
	if !ok {
		return strconv.AppendFloat(b, v, 'f', -1, 64)
	}
	if v < 0 {
		b = append(b, '-')
	}
	return appendDecimal(b, digits, places)
}

// shortest returns v, which is from 1e-9 to 1e15, as digits / 10^places, with
// as few significant digits as tell it from its neighbours. It reports false
// for a power of two, whose neighbours are not equally far.
//
// The scale 10^places makes the gap between neighbours from 1 to 10. The numbers
// that read back as v then hold at most one multiple of ten, which is the
// answer if there is one, and otherwise the whole number nearest to v is
// (Giulietti 2020, "The Schubfach way to render doubles").
func shortest(v float64) (digits uint64, places int, ok bool) {
	const fractionBits = 52
	raw := math.Float64bits(v)
	fraction := raw & (1<<fractionBits - 1)
	if fraction == 0 {
		return 0, 0, false
	}
	negExponent := 1023 + fractionBits - int(raw>>fractionBits) // v = mantissa / 2^negExponent
	places = negExponent*78913>>18 + 1                          // 78913/2^18 is log10(2)

	// In units of 2^-shift, the scaled v is high:low, and half the gap is five.
	five, shift := powersOfFive[places], uint(negExponent-places+1)&63
	high, low := bits.Mul64(2*(fraction|1<<fractionBits), five)
	whole, rest := high<<(64-shift)|low>>shift, low&(1<<shift-1)

	top := whole + (rest+five)>>shift
	bottom := whole + uint64(int64(rest-five)>>shift) // the last whole number that is too small
	if round := top / 10 * 10; round > bottom {
		return round, places, true
	}
	if half := uint64(1) << (shift - 1); rest > half || (rest == half && whole%2 == 1) {
		whole++
	}
	return whole, places, true
}

// appendDecimal appends n / 10^places, for places up to 31, with no needless zero.
func appendDecimal(b []byte, n uint64, places int) []byte {
	const zeros = 0x3030303030303030
	var text [32]byte
	binary.LittleEndian.PutUint64(text[0:], zeros)
	binary.LittleEndian.PutUint64(text[8:], zeros|eightDigits(n/1e16))
	binary.LittleEndian.PutUint64(text[16:], zeros|eightDigits(n/1e8%1e8))
	binary.LittleEndian.PutUint64(text[24:], zeros|eightDigits(n%1e8))

	point, end := len(text)-places, len(text)
	start := min(point-1, 12) // n has at most 20 digits
	for start < point-1 && text[start] == '0' {
		start++
	}
	for end > point && text[end-1] == '0' {
		end--
	}
	b = append(b, text[start:point]...)
	if end == point {
		return b
	}
	return append(append(b, '.'), text[point:end]...)
}

// eightDigits spreads the digits of n, which is below 1e8, over the bytes of a
// word, first digit lowest. It halves them three times, all lanes at once.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	hundreds := fours * 10486 >> 20 & 0x7f_0000007f
	twos := hundreds | (fours-100*hundreds)<<16
	tens := twos * 103 >> 10 & 0xf_000f_000f_000f
	return tens | (twos-10*tens)<<8
}

// appendStamp appends nanoseconds as seconds.
func appendStamp(b []byte, ns int64) []byte {
	if ns < 0 {
		b, ns = append(b, '-'), -ns
	}
	return appendDecimal(b, uint64(ns), 9)
}
