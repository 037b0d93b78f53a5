package main

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/plot/chart"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// parseNumbers reads finite numbers with commas between them.
func parseNumbers(s string) ([]float64, error) {
	var values []float64
	for word := range strings.SplitSeq(strings.Trim(s, "[] "), ",") {
		v, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("%q is not a finite number; give numbers with commas between them, such as 0.5,-1", word)
		}
		values = append(values, v)
	}
	return values, nil
}

// addNumbersFlag adds a flag that takes count numbers, or any number of them if
// count is 0. It is nil unless given.
func addNumbersFlag(cmd *cobra.Command, name string, count int, usage string) *[]float64 {
	values := new([]float64)
	cmd.Flags().Func(name, usage, func(s string) (err error) {
		if *values, err = parseNumbers(s); err == nil && count > 0 && len(*values) != count {
			return fmt.Errorf("give %d numbers, not %d", count, len(*values))
		}
		return err
	})
	return values
}

// addChoiceFlag adds a flag that takes one of some words, the first by default.
func addChoiceFlag[T ~string](cmd *cobra.Command, name, usage string, choices ...T) *T {
	var words []string
	for _, c := range choices {
		words = append(words, string(c))
	}
	value := choices[0]
	cmd.Flags().Func(name, fmt.Sprintf("%s: %s (default %s)", usage, strings.Join(words, ", "), value), func(s string) error {
		if value = T(s); !slices.Contains(choices, value) {
			return errors.New("give one of " + strings.Join(words, ", "))
		}
		return nil
	})
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
	return &value
}

func addModelFlag(cmd *cobra.Command) *model.Variant {
	return addChoiceFlag(cmd, "model", "the `MODEL` of the dynamics", model.Exact, model.Pseudoinverse, model.Lagrange)
}

// addSwivelFlag adds --swivel. What it returns gives an angle for each caster:
// the flag's, or else the usual one.
func addSwivelFlag(cmd *cobra.Command) func(usual []float64) ([]float64, error) {
	given := addNumbersFlag(cmd, "swivel", 0, "the casters' angles at the start, `A,...` in rad (default 0: trailing forward motion)")
	return func(usual []float64) ([]float64, error) {
		if *given == nil {
			return usual, nil
		}
		if len(*given) != len(usual) {
			return nil, usageErrorf("--swivel has %d angles, but the robot's casters number %d; give one for each", len(*given), len(usual))
		}
		return *given, nil
	}
}

// floorFriction returns the simulator's parameter of that name, from the robot
// file or -p, or else its default.
func (f *robotFile) floorFriction() (float64, error) {
	s, ok := f.settings("simulator")["floor_friction"]
	if !ok {
		return plant.DefaultFloorFriction, nil
	}
	friction, err := s.Float()
	if err == nil && (!(friction >= 0) || math.IsInf(friction, 0)) {
		err = s.Errorf("is %g; give a coefficient of 0 or more, such as 0.8", friction)
	}
	return friction, err
}

func addEveryFlag(cmd *cobra.Command) *float64 {
	return addSecondsFlag(cmd, "every", 0.01, "write a row every `S` seconds (default 0.01)")
}

// rowTimes yields 0, every, 2 every and so on, and last the duration itself.
func rowTimes(duration, every float64) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		for k := 0.0; k == 0 || (k+1e-6)*every < duration; k++ {
			// Three times 0.1 should read 0.3.
			if t, _ := strconv.ParseFloat(strconv.FormatFloat(k*every, 'g', 15, 64), 64); !yield(t) {
				return
			}
		}
		if duration > 0 {
			yield(duration)
		}
	}
}

// A tracedTable writes rows, and keeps enough of them to draw.
type tracedTable struct {
	*table.Writer
	trace chart.Trace
}

// newTracedTable writes the columns, and traces those and the extra ones.
func newTracedTable(out io.Writer, json bool, columns []string, extra ...string) *tracedTable {
	return &tracedTable{table.NewWriter(out, table.Encoding(json), columns...), chart.Trace{Names: slices.Concat(columns, extra)}}
}

func (t *tracedTable) add(row []float64, extra ...float64) error {
	t.trace.Add(append(row, extra...)...)
	return t.Write(row...)
}

// finish ends the table, so that the rows before an error are not lost, and returns that error.
func (t *tracedTable) finish(err error) error {
	if closing := t.Close(); err == nil {
		return closing
	}
	return err
}
