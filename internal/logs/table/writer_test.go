package table

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestWriterSpelling(t *testing.T) {
	for encoding, want := range map[Encoding]string{
		CSV:  "t,\"a,b\"\n1712345678.9,\n1712345679,0.0000001\n1712345679.000000001,0\n",
		JSON: "[\n{\"t\":1712345678.9,\"a,b\":null},\n{\"t\":1712345679,\"a,b\":0.0000001},\n{\"t\":1712345679.000000001,\"a,b\":0}\n]\n",
	} {
		var out strings.Builder
		w := NewWriter(&out, encoding, "t", "a,b")
		w.AllowBlanks("a,b")
		w.SetEpoch(1712345678_900000000)
		for _, row := range [][]float64{{0, math.NaN()}, {0.1, 1e-7}, {0.100000001, math.Copysign(0, -1)}} {
			if err := w.Write(row...); err != nil {
				t.Fatal(err)
			}
		}
		if err := w.Close(); err != nil || out.String() != want {
			t.Errorf("got %q, %v; want %q", out.String(), err, want)
		}
	}
}

func TestNumbersReadBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var want []float64
	var out bytes.Buffer
	w := NewWriter(&out, CSV, "v")
	for len(want) < 6000 {
		for _, v := range []float64{math.Float64frombits(random.Uint64()), random.NormFloat64(), float64(random.IntN(1e6)) / 1e3} {
			if !math.IsNaN(v) && w.Write(v) == nil {
				want = append(want, v)
			}
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	got, err := loadText(out.String(), Format{Columns: []Column{{Name: "v"}}})
	if err != nil || !slices.Equal(got.Columns[0], want) {
		t.Errorf("the numbers changed (error %v)", err)
	}
}

func TestWriterRefusesNaN(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		var out bytes.Buffer
		w := NewWriter(&out, JSON, "t", "x")
		good, refused := w.Write(0, 1), w.Write(1, bad)
		if good != nil || refused == nil || !strings.Contains(w.Close().Error(), `row 2 of the output has no finite value for "x"`) {
			t.Errorf("%v: errors %v, %v", bad, good, refused)
		}
		var rows []map[string]float64
		if err := json.Unmarshal(out.Bytes(), &rows); err != nil || len(rows) != 1 {
			t.Errorf("%v: wrote %q", bad, out.String())
		}
	}
}

func TestWritingAllocatesNothing(t *testing.T) {
	w := NewWriter(io.Discard, JSON, "t", "x")
	if n := testing.AllocsPerRun(5000, func() { _ = w.Write(0.1, math.Pi) }); n != 0 {
		t.Errorf("%v allocations a row", n)
	}
}

func BenchmarkWriteRow(b *testing.B) {
	w := NewWriter(io.Discard, CSV, "t", "x", "y", "yaw")
	for x := 0.0; b.Loop(); x += 0.001 {
		_ = w.Write(x, x*math.Pi, -x/3, 1/(1+x))
	}
}
