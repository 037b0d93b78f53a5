package table

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
)

var testFormat = Format{Columns: []Column{
	{Name: "t", Kind: Time},
	{Name: "x", Kind: Length},
	{Name: "yaw", Kind: Heading, Optional: true, Blanks: true},
	{Name: "wz", Kind: TurnRate, Optional: true, Blanks: true},
}}

func load(content string, recording bool) (*Table, error) {
	return loadText(content, Format{Columns: testFormat.Columns, Recording: recording})
}

func loadText(content string, format Format) (*Table, error) {
	r, err := NewReader("in.csv", strings.NewReader(content), format)
	if err != nil {
		return nil, err
	}
	return r.readAll()
}

func TestReadsFilesAsPeopleSaveThem(t *testing.T) {
	want := [][]float64{{0, 0.1, 0.35}, {-1.5, 1200.5, 3}}
	for name, content := range map[string]string{
		"clean":             "t,x\n0,-1.5\n0.1,1200.5\n0.35,3\n",
		"no last break":     "t,x\n0,-1.5\n0.1,1200.5\n0.35,3",
		"BOM and CRLF":      "\ufefft,x\r\n0,-1.5\r\n0.1,1200.5\r\n0.35,3\r\n",
		"UTF-16":            "\xff\xfe" + strings.Join(strings.Split("t\tx\r\n0\t-1.5\r\n0.1\t1200.5\r\n0.35\t3\r\n", ""), "\x00") + "\x00",
		"semicolons":        "sep=;\nt;x\n0;-1.5\n0.1;1200.5\n0.35;3\n",
		"decimal commas":    "t;x\n0;-1,5\n0,1;1200,5\n0,35;3\n",
		"quoted commas":     "t,x\n0,\"-1,5\"\n\"0,1\",\"1200,5\"\n\"0,35\",3\n",
		"thousands commas":  "t,x\n0,-1.5\n0.1,\"1,200.5\"\n0.35,3\n",
		"thousands points":  "t;x\n0;-1,5\n0,1;1.200,5\n0,35;3\n",
		"thousands spaces":  "t;x\n0;\u22121,5\n0,1;1\u00a0200,5\n0,35;3\n",
		"quotes and spaces": " \"T\" , X \n\"0\", \" -1.5\"\n 1e-1 ,+1200.5\n.35,3.\n",
		"NumPy":             "# t x\n0.0e+00  -1.5\n 0.1 1200.5 \n0.35 3\n",
		"order and extras":  ",note,x,t,\n0,\"a, \"\"b\"\"\nc\",-1.5,0,\n1,5\" nail,1200.5,0.1,\n2,,3,0.35,\n",
		"blank rows":        "\n\nt,x\n\n0,-1.5\n  \n,\n# stop\n0.1,1200.5\n0.35,3\n,\n\n",
		"title":             "```csv\nRun 3, t against x\nt,exported\n\nt,x\n0,-1.5\n0.1,1200.5\n0.35,3\n```\n",
		"units in header":   "t [ms],x (m)\n0,-1.5\n100,1200.5\n350,3\n",
		"row of units":      "t,x\ns,mm\n0,-1500\n0.1,1200500\n0.35,3000\n",
		"epoch":             "t,x\n1712345678.987654321,-1.5\n1712345679.087654321,1200.5\n1712345679.337654321,3\n",
		"epoch, exponent":   "t,x\n1.7e9,-1.5\n1.7000000001e9,1200.5\n1700000000.35,3\n",
		"epoch in ms":       "t,x\n1712345678987,-1.5\n1712345679087,1200.5\n1712345679337,3\n",
		"epoch in ns":       "t,x\n1712345678987654321,-1.5\n1712345679087654321,1200.5\n1712345679337654321,3\n",
		"dates":             "t,x\n2025-03-01T23:59:59.9Z,-1.5\n2025-03-02 00:00:00,1200.5\n2025-03-02T01:00:00.25+01:00,3\n",
	} {
		got, err := Load(save(t, content), testFormat)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if !slices.Equal(got.Columns[0], want[0]) || !slices.Equal(got.Columns[1], want[1]) || got.Columns[2] != nil {
			t.Errorf("%s: got %v, want %v", name, got.Columns, want)
		}
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	for content, want := range map[string]string{
		"":                                   "in.csv: the file is empty",
		"t,x\n":                              "in.csv: there are no rows",
		"0,1\n1,2\n":                         `in.csv:1: no header: the file starts with "0,1"`,
		"title\nt;xx;yaw\n":                  `in.csv:2: no column "x"`,
		"t,x,x\n0,1,2\n":                     `in.csv:1: columns 2 and 3 are both called "x"`,
		"t,x (in)\n0,1\n":                    `in.csv:1: column "x": the unit "in"`,
		"t,x\ns,feet\n0,1\n":                 `in.csv:2: column "x": the unit "feet"`,
		"t,x\n0,1\n1,\n":                     `in.csv:3: column "x" has no number`,
		"t,x\n0,NaN\n":                       `in.csv:2: column "x" has no number`,
		"t,x\n0,inf\n":                       `in.csv:2: column "x": "inf" is not a number`,
		"t,x\n0,1e999\n":                     `"1e999" is not a number`,
		"t,x\n0,0x1p3\n":                     `"0x1p3" is not a number`,
		"t,x\n0,(1.5)\n":                     `"(1.5)" is not a number`,
		"t,x\n#REF!,1\n1,2\n":                `in.csv:2: column "t": "#REF!" is not a number`,
		"t,x\n0,1,5\n":                       "in.csv:2: the row has 3 cells but the header has 2",
		"t,x,\n0,1,5\n":                      "in.csv:2: the row has 3 cells but the header has 2",
		"t,x,yaw\n0,1\n":                     "in.csv:2: the row has 2 cells but the header has 3",
		"t,x\n0,1\n1":                        "in.csv:3: the row has 1 cells",
		"t;x\n0;1.200\n0,5;3\n":              "line 2 has a decimal point and line 3 a decimal comma",
		"t,x\n0.5,\"1,200\"\n":               "line 2 has a decimal point and line 2 a decimal comma",
		"t\tx\n0\t1,200\n1\t3\n":             `in.csv:2: "1,200" is ambiguous`,
		"t,x\n0,1\n0,2\n":                    `in.csv:3: column "t": 0 is not later`,
		"t,x\n0,1\nt,x\n1,2\n":               "in.csv:3: the header is repeated",
		"t,x\n0,\"1\n1,2\n":                  "in.csv:2: a quote",
		"t,x\n12:30:01,1\n":                  "is not a time",
		"t,x\n1712345678,1\n1e300,1\n":       "too far from the first",
		"t,x\n" + strings.Repeat("1", 2<<20): "in.csv:2: the line is longer than 1 MiB",
	} {
		if _, err := load(content, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got error %v, want %q", content, err, want)
		}
	}
}

func TestBlankCellsAreNaN(t *testing.T) {
	got, err := load("t,x,yaw,wz\n0,1,,nan\n1,2\n2,3,N/A,0.5\n", false)
	if err != nil {
		t.Fatal(err)
	}
	if s := fmt.Sprint(got.Columns[2:], got.Lines); s != "[[NaN NaN NaN] [NaN NaN 0.5]] [2 3 4]" {
		t.Errorf("got %s", s)
	}
}

// A recording cut at any byte of its last row gives the rows before, and never a wrong number.
func TestRecordingCutOff(t *testing.T) {
	whole := "t,x\n"
	for i := range 10 {
		whole += fmt.Sprintf("%d,%.4f\n", i, 100+float64(i)/7)
	}
	const last = "10,101.4286"
	for n := 1; n <= len(last); n++ {
		got, err := load(whole+last[:n], true)
		if err != nil {
			t.Fatalf("%q: %v", last[:n], err)
		}
		rows, warnings := 10, 1
		if n == len(last) {
			rows, warnings = 11, 0
		}
		if len(got.Lines) != rows || len(got.Warnings) != warnings {
			t.Errorf("%q: %d rows and warnings %q, want %d rows", last[:n], len(got.Lines), got.Warnings, rows)
		}
	}
	for _, end := range []string{"\x00\x00\x00\x00", "10\n"} {
		if got, err := load(whole+end, true); err != nil || len(got.Lines) != 10 || len(got.Warnings) != 1 {
			t.Errorf("%q: %v", end, err)
		}
	}
}

func TestDegreesGetAWarning(t *testing.T) {
	for _, tc := range []struct {
		name, title string
		step        float64
		value       func(t float64) float64
		warn        bool
	}{
		{"a long spin", "yaw", 0.02, func(t float64) float64 { return 3 * t }, false},
		{"a wrapped spin", "yaw", 0.02, func(t float64) float64 { return math.Remainder(3*t, 2*math.Pi) }, false},
		{"20 deg/s", "yaw", 0.02, func(t float64) float64 { return 20 * t }, true},
		{"20 deg/s, said so", "yaw (deg)", 0.02, func(t float64) float64 { return 20 * t }, false},
		{"slow and wrapped", "yaw", 0.5, func(t float64) float64 { return math.Remainder(4*t, 360) }, true},
		{"corners", "yaw", 30, func(t float64) float64 { return 90 * math.Mod(t/30, 3) }, true},
		{"a turn rate", "wz", 1, func(float64) float64 { return 2 }, false},
		{"a turn rate of 30", "wz", 1, func(float64) float64 { return -30 }, true},
	} {
		content := "t,x," + tc.title + "\n"
		for i := range 200 {
			content += fmt.Sprintf("%g,0,%g\n", float64(i)*tc.step, tc.value(float64(i)*tc.step))
		}
		got, err := load(content, false)
		if err != nil {
			t.Fatal(err)
		}
		if (len(got.Warnings) > 0) != tc.warn {
			t.Errorf("%s: warnings %q", tc.name, got.Warnings)
		}
	}
}

// endless repeats one row for ever.
type endless struct {
	row string
	at  int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.row[e.at:])
	e.at = (e.at + n) % len(e.row)
	return n, nil
}

func FuzzReader(f *testing.F) {
	f.Add("t,x,yaw\n0,1.5,\n1,2,3", true)
	f.Add("title\nT [ms];\"x\"\ns;m\n1712345678987;1.200,5\n", false)
	f.Add("# t x\n2025-03-01T23:59:59.9Z \u22121\n", false)
	f.Fuzz(func(t *testing.T, content string, recording bool) {
		got, err := load(content, recording)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "in.csv:") {
				t.Errorf("error without the file's name: %v", err)
			}
			return
		}
		for _, v := range slices.Concat(got.Columns[0], got.Columns[1]) {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				t.Errorf("a required column holds %v", v)
			}
		}
	})
}

func endlessReader(tb testing.TB) *Reader {
	rows := &endless{row: strings.Repeat("1712345678.123456,0.12345678901234567,-2.3456789012345678,0.5\n", 100)}
	r, err := NewReader("in.csv", io.MultiReader(strings.NewReader("t,x,yaw,wz\n"), rows), Format{Columns: testFormat.Columns, Recording: true})
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func TestReadingAllocatesNothing(t *testing.T) {
	r := endlessReader(t)
	if n := testing.AllocsPerRun(1000, func() { r.Next() }); n != 0 || r.Err() != nil {
		t.Errorf("%v allocations a row, error %v", n, r.Err())
	}
}

func BenchmarkReadRow(b *testing.B) {
	r := endlessReader(b)
	for b.Loop() {
		r.Next()
	}
}
