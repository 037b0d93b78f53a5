package msgs_test

import (
	"bytes"
	"encoding/hex"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"omnidrive/msgs"
)

// fill gives every field of v a random value. Each sequence gets one element or none, which every
// bound allows, or up to three if it holds primitives.
func fill(v reflect.Value, rng *rand.Rand) {
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, rng)
		}
	case reflect.Slice:
		n := rng.IntN(4)
		if v.Type().Elem().Kind() == reflect.Struct {
			n = min(n, 1)
		}
		v.Grow(n)
		v.SetLen(n)
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), rng)
		}
	case reflect.String:
		v.SetString(strings.Repeat("é", rng.IntN(3)) + strings.Repeat("a", rng.IntN(5)))
	case reflect.Bool:
		v.SetBool(rng.IntN(2) == 1)
	case reflect.Float32, reflect.Float64:
		v.SetFloat(rng.NormFloat64())
	case reflect.Int32, reflect.Int64:
		v.SetInt(int64(rng.Uint64()))
	default:
		v.SetUint(rng.Uint64())
	}
}

func empty(t testing.TB, typeName string) msgs.Message {
	t.Helper()
	m, ok := msgs.New(typeName)
	if !ok || m.TypeName() != typeName {
		t.Fatalf("New(%q) = %T, %v", typeName, m, ok)
	}
	return m
}

func random(t testing.TB, typeName string, rng *rand.Rand) msgs.Message {
	t.Helper()
	m := empty(t, typeName)
	fill(reflect.ValueOf(m).Elem(), rng)
	return m
}

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// The bytes are laid out from the rules of CDR; ee marks padding and trailing bytes.
func TestKnownBytes(t *testing.T) {
	want := &msgs.JointState{
		Header:   msgs.Header{Stamp: msgs.Time{Sec: -2, Nanosec: 5}, FrameID: "b"},
		Name:     []string{"wheel"},
		Velocity: []float64{1.5},
	}
	const little = `00010000 feffffff 05000000 02000000 6200eeee 01000000 06000000 776865656c00eeee
		00000000 01000000 000000000000f83f 00000000`
	const big = `00000000 fffffffe 00000005 00000002 6200eeee 00000001 00000006 776865656c00eeee
		00000000 00000001 3ff8000000000000 00000000 eeeeee`
	for _, text := range []string{little, big} {
		got := new(msgs.JointState)
		if err := got.UnmarshalCDR(unhex(t, text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("decoded %+v, %v; want %+v", got, err, want)
		}
	}
	prefix := []byte{9, 9, 9} // alignment must not count what was in the buffer before
	got := want.AppendCDR(prefix)[len(prefix):]
	if wantBytes := unhex(t, strings.ReplaceAll(little, "eeee", "0000")); !bytes.Equal(got, wantBytes) {
		t.Errorf("encoded %x, want %x", got, wantBytes)
	}
}

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, name := range msgs.TypeNames() {
		used := empty(t, name)
		for range 20 {
			sent, fresh := random(t, name, rng), empty(t, name)
			data := sent.AppendCDR(nil)
			if err := fresh.UnmarshalCDR(data); err != nil || !reflect.DeepEqual(fresh, sent) {
				t.Fatalf("%s: decoded %+v, %v; want %+v", name, fresh, err, sent)
			}
			if err := used.UnmarshalCDR(data); err != nil || !bytes.Equal(used.AppendCDR(nil), data) {
				t.Fatalf("%s: a used value decoded to %+v, %v; want %+v", name, used, err, sent)
			}
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, name := range msgs.TypeNames() {
		m := random(t, name, rng)
		data := m.AppendCDR(nil)
		for n := range data {
			if m.UnmarshalCDR(data[:n]) == nil {
				t.Fatalf("%s: accepted %d of %d bytes", name, n, len(data))
			}
		}
	}
}

func TestMalformed(t *testing.T) {
	for _, tc := range []struct {
		m    msgs.Message
		data []byte
		want string
	}{
		{new(msgs.String), unhex(t, "00010000 ffffffff 6100"), "a length of 4294967295 does not fit"},
		{new(msgs.String), unhex(t, "00010000 02000000 6162"), "does not end in NUL"},
		{new(msgs.TFMessage), unhex(t, "00010000 00000010 00000000"), "a length of 268435456 does not fit"},
		{new(msgs.SetBoolRequest), unhex(t, "00010000 02"), "neither 0 nor 1"},
		{new(msgs.Twist), unhex(t, "00070000"), "00 07 is not plain CDR"},
		{new(msgs.Twist), make([]byte, 16<<20+1), "limit of 16 MiB"},
		{
			new(msgs.ParameterDescriptor),
			(&msgs.ParameterDescriptor{IntegerRange: make([]msgs.IntegerRange, 2)}).AppendCDR(nil),
			"bound of 1",
		},
	} {
		err := tc.m.UnmarshalCDR(tc.data)
		if err == nil || !strings.Contains(err.Error(), tc.want) || !strings.Contains(err.Error(), tc.m.TypeName()) {
			t.Errorf("%T: error %v, want the type's name and %q", tc.m, err, tc.want)
		}
	}
}

func TestSteadyCodingAllocatesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, name := range msgs.TypeNames() {
		m := random(t, name, rng)
		data := m.AppendCDR(nil)
		allocs := testing.AllocsPerRun(10, func() {
			data = m.AppendCDR(data[:0])
			if err := m.UnmarshalCDR(data); err != nil {
				t.Fatal(err)
			}
		})
		if allocs != 0 {
			t.Errorf("%s: %v allocations", name, allocs)
		}
	}
}

func TestSendersThatTakeTurnsMakeNoGarbage(t *testing.T) {
	wheels := (&msgs.JointState{Name: []string{"front_left", "front_right", "rear_left", "rear_right"}}).AppendCDR(nil)
	arm := (&msgs.JointState{Header: msgs.Header{FrameID: "arm"}, Name: []string{"elbow", ""}}).AppendCDR(nil)
	var m msgs.JointState
	allocs := testing.AllocsPerRun(100, func() {
		if m.UnmarshalCDR(wheels) != nil || m.Name[3] != "rear_right" || m.UnmarshalCDR(arm) != nil || m.Name[0] != "elbow" {
			t.Fatalf("decoded %+v", m)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestTime(t *testing.T) {
	for ns, want := range map[int64]msgs.Time{
		0:                         {},
		5_010_000_000:             {Sec: 5, Nanosec: 10_000_000},
		-1:                        {Sec: -1, Nanosec: 999_999_999},
		1_800_000_000_123_456_789: {Sec: 1_800_000_000, Nanosec: 123_456_789},
	} {
		if got := msgs.TimeFromNanos(ns); got != want || got.Nanos() != ns || msgs.Duration(got).Nanos() != ns {
			t.Errorf("TimeFromNanos(%d) = %+v, and back %d; want %+v", ns, got, got.Nanos(), want)
		}
	}
}

func TestYaw(t *testing.T) {
	if q := msgs.QuaternionFromYaw(math.Pi / 3); math.Abs(q.Z-0.5)+math.Abs(q.W-math.Sqrt(3)/2) > 1e-15 {
		t.Errorf("QuaternionFromYaw(π/3) = %+v", q)
	}
	for q, want := range map[msgs.Quaternion]float64{
		{}:                       0,
		{Z: -3, W: 3}:            -math.Pi / 2,
		{X: 1, Y: 1, Z: 1, W: 1}: math.Pi / 2, // takes x to y, y to z and z to x
	} {
		if got := q.Yaw(); math.Abs(got-want) > 1e-15 {
			t.Errorf("%+v.Yaw() = %v, want %v", q, got, want)
		}
	}
}

// FuzzUnmarshalCDR checks that no input panics, and that whatever is accepted encodes to
// something that decodes to the same.
func FuzzUnmarshalCDR(f *testing.F) {
	names, rng := msgs.TypeNames(), rand.New(rand.NewPCG(7, 8))
	for i, name := range names {
		f.Add(uint8(i), random(f, name, rng).AppendCDR(nil))
	}
	f.Fuzz(func(t *testing.T, index uint8, data []byte) {
		m := empty(t, names[int(index)%len(names)])
		if m.UnmarshalCDR(data) != nil {
			return
		}
		once := m.AppendCDR(nil)
		if err := m.UnmarshalCDR(once); err != nil || !bytes.Equal(m.AppendCDR(nil), once) {
			t.Errorf("%T from %x does not survive a second round: %v", m, data, err)
		}
	})
}

func BenchmarkJointState(b *testing.B) {
	m := msgs.JointState{
		Name:     []string{"front_left", "front_right", "rear_left", "rear_right"},
		Position: make([]float64, 4),
		Velocity: make([]float64, 4),
	}
	data := m.AppendCDR(nil)
	b.Run("encode", func(b *testing.B) {
		for b.Loop() {
			data = m.AppendCDR(data[:0])
		}
	})
	b.Run("decode", func(b *testing.B) {
		for b.Loop() {
			if err := m.UnmarshalCDR(data); err != nil {
				b.Fatal(err)
			}
		}
	})
}
