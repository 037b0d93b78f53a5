package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
)

// commas writes numbers as a flag or a row of CSV has them.
func commas(values ...float64) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ",")
}

// printedTable reads what a command wrote to standard output.
func printedTable(t *testing.T, got outcome) (tb reference.Table) {
	t.Helper()
	lines := strings.Fields(got.stdout)
	tb.Columns = strings.Split(lines[0], ",")
	for _, line := range lines[1:] {
		var row []float64
		for cell := range strings.SplitSeq(line, ",") {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				t.Fatal(err)
			}
			row = append(row, v)
		}
		tb.Rows = append(tb.Rows, row)
	}
	return tb
}

// matchesTrajectory checks a command's table against one of the vectors'.
func matchesTrajectory(t *testing.T, want reference.Table, args ...string) {
	t.Helper()
	end := want.Rows[len(want.Rows)-1][0]
	got := printedTable(t, succeed(t, append(args, "--duration", commas(end), "--every", commas(want.Rows[1][0]))...))
	if !slices.Equal(got.Columns, want.Columns) {
		t.Errorf("the columns are %v, want %v", got.Columns, want.Columns)
	}
	reference.Near(t, "rows", slices.Concat(got.Rows...), slices.Concat(want.Rows...), reference.AlongTrajectories)
}

// plotted runs a command line with --plot, and checks that the picture has the words.
func plotted(t *testing.T, words string, args ...string) outcome {
	t.Helper()
	path := filepath.Join(t.TempDir(), "plot.svg")
	got := omnidrive(t, append(args, "--plot", path)...)
	if svg, err := os.ReadFile(path); err != nil || !strings.Contains(string(svg), words) {
		t.Errorf("omnidrive %v: the picture lacks %q (%v)\n%s", args, words, err, got.stderr)
	}
	return got
}

func TestRowTimesAreRoundAndEndAtTheDuration(t *testing.T) {
	for _, tc := range []struct {
		duration, every float64
		want            []float64
	}{
		{0.4, 0.1, []float64{0, 0.1, 0.2, 0.3, 0.4}},
		{0.25, 0.1, []float64{0, 0.1, 0.2, 0.25}},
		{0.9, 0.3, []float64{0, 0.3, 0.6, 0.9}},
		{1, 1e9, []float64{0, 1}},
	} {
		if got := slices.Collect(rowTimes(tc.duration, tc.every)); !slices.Equal(got, tc.want) {
			t.Errorf("rowTimes(%g, %g) = %v, want %v", tc.duration, tc.every, got, tc.want)
		}
	}
}
