package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
)

// These keep a slip of the finger, or times in nanoseconds, from filling the disk.
const (
	longestRun = 2 * 24 * 3600 // s of simulated time
	mostRows   = 20_000_000    // that --every may ask for: more than the longest run has by default
)

// addDurationFlag adds --duration, which is 0 unless given.
func addDurationFlag(cmd *cobra.Command, usage string) *float64 {
	duration := new(float64)
	cmd.Flags().Func("duration", usage, func(s string) (err error) {
		if *duration, err = parseSeconds(s); err == nil && *duration > longestRun {
			return errors.New(runLimit() + "; give a shorter time")
		}
		return err
	})
	return duration
}

func runLimit() string {
	return fmt.Sprintf("a run may last %d s (%d hours) at most", longestRun, longestRun/3600)
}

// checkSpan refuses a table whose times (s) would make too long a run. A duration other than 0 ends the run by itself.
func checkSpan(file string, times []float64, duration float64) error {
	late := slices.IndexFunc(times, func(t float64) bool { return t-times[0] > longestRun })
	if late < 0 || duration > 0 {
		return nil
	}
	return fmt.Errorf("%s: row %d is %g s after the first, and %s; give t in seconds, or end the run sooner with --duration",
		file, late+1, times[late]-times[0], runLimit())
}

// checkRows refuses an --every that would write too many rows.
func checkRows(duration, every float64) error {
	if rows := duration / every; rows > mostRows {
		return usageErrorf("a row every %g s for %g s makes %.3g rows, and the limit is %d; give a longer --every or a shorter --duration",
			every, duration, rows, mostRows)
	}
	return nil
}
