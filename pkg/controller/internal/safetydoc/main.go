// Command safetydoc writes the tables of docs/safety.md from those of the supervisor and the monitors.
package main

//go:generate go run . ../../../../docs/safety.md

import (
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"

	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/controller/internal/supervisor"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: safetydoc FILE")
	}
	page, err := os.ReadFile(os.Args[1])
	if err == nil {
		err = os.WriteFile(os.Args[1], []byte(fill(string(page))), 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// generated matches a marker, which names a table, and the rows under it.
var generated = regexp.MustCompile(`<!-- (\w+): generated.*-->\n(\|.*\n)*`)

func fill(page string) string {
	tables := map[string]string{"states": states(), "monitors": monitors()}
	return generated.ReplaceAllStringFunc(page, func(old string) string {
		marker, _, _ := strings.Cut(old, "\n")
		return marker + "\n" + tables[generated.FindStringSubmatch(old)[1]]
	})
}

func states() string {
	var b strings.Builder
	b.WriteString("| state | output |\n|---|---|\n")
	for _, s := range supervisor.States {
		fmt.Fprintf(&b, "| %s | %s |\n", s.Name, s.Output)
	}
	return b.String()
}

func monitors() string {
	var b strings.Builder
	b.WriteString("| monitor | residual | threshold | reason | result |\n|---|---|---|---|---|\n")
	for _, m := range monitor.Table {
		threshold, result := fmt.Sprintf("%g %s", m.Threshold, m.Unit), m.Result
		if m.Parameter != "" {
			threshold = "`" + m.Parameter + "`"
		}
		if m.Debounce > 0 {
			threshold += fmt.Sprintf(", for %g s", m.Debounce)
		}
		if m.Latches {
			result = "**fault**"
		}
		fmt.Fprintf(&b, "| %s | %s | %s | %s | %s |\n", m.Name, m.Residual, threshold, m.Reason, result)
	}
	return b.String()
}
