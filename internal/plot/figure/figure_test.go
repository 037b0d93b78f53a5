package figure

import (
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSketchKeepsEvenRowsAndTheLast(t *testing.T) {
	var s Sketch
	const n = 100_003
	for i := range n {
		s.Add(float64(i))
	}
	kept := s.Column(0)
	if len(kept) < maxRows/2 || len(kept) > maxRows+1 || kept[0] != 0 || kept[len(kept)-1] != n-1 {
		t.Fatalf("kept %d rows, from %g to %g", len(kept), kept[0], kept[len(kept)-1])
	}
	for i, x := range kept[:len(kept)-1] {
		if x != float64(i)*kept[1] {
			t.Fatalf("row %d is %g, want %g", i, x, float64(i)*kept[1])
		}
	}
}

func TestAFloorHasOneScale(t *testing.T) {
	p := NewFloor("")
	p.Ellipse("", 5, 5, 1, 0, 1, Style{Colour: Blue, Fill: Blue})
	path := filepath.Join(t.TempDir(), "circle.png")
	if err := Save(path, 500, 250, p); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	picture, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	columns, rows := map[int]bool{}, map[int]bool{}
	for x := range 500 {
		for y := range 250 {
			if r, _, b, _ := picture.At(x, y).RGBA(); r == 0 && b>>8 == uint32(Blue.B) {
				columns[x], rows[y] = true, true
			}
		}
	}
	if len(rows) < 100 || math.Abs(float64(len(columns)-len(rows))) > 2 {
		t.Errorf("a circle is %d pixels wide and %d high", len(columns), len(rows))
	}
}

func TestAwkwardDataStillDraws(t *testing.T) {
	var panels Row
	for _, y := range [][]float64{nil, {0, 0}, {1e9, 1e9 + 1e-7}, {math.NaN(), math.Inf(1)}} {
		p := NewPanel("a title", "", "")
		p.Line("a line", y, y, Style{Colour: Black})
		panels = append(panels, p)
	}
	path := filepath.Join(t.TempDir(), "awkward.svg")
	if err := Save(path, 900, 200, panels); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if svg := string(data); err != nil || strings.Count(svg, "a title") != len(panels) || strings.Contains(svg, "NaN") {
		t.Errorf("want four panels and no NaN (%v)", err)
	}
}
