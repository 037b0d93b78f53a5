package page

import (
	"cmp"
	"regexp"
	"strings"
	"sync"

	"omnidrive/docs"
)

// A Warning is one thing that is wrong.
type Warning struct {
	Level         uint8  // as in a DiagnosticStatus
	Title         string // a few words, for the map
	Text          string // the node's name and its own words, if a node said it
	Cause, Remedy string
}

// A meaning is what a message that has a quotation in it means. Its heading is a title in the page's
// own words, or a cause in the manual's.
type meaning struct{ quotation, heading, remedy string }

// ownWords are for what the user of a page meets most, or mends there. Without a remedy, the manual's holds.
// A title that ends in a space goes on as the message does, up to a comma.
var ownWords = []meaning{
	{"stopped by ~/stop", "Stopped", "press Release to drive on"},
	{"stopped by e_stop", "Stopped by the e-stop", ""},
	{"the robot is stopped until ~/clear_fault", "Stopped by a fault", "mend its cause, then press Release"},
	{"in contact with ", "Touching ", "drive away from it"},
	{"a wheel slides on the floor", "A wheel skids", "drive more gently, or give the floor more friction"},
	{"the wheels skid or disagree", "Poor grip: gaining speed gently", ""},
	{"the wheels disagree by more than slip_warning", "Wheels slip: odometry drifts", ""},
	{"something holds the robot back", "Blocked: pushing gently", ""},
	{"is stalled: it has not turned for stall_timeout", "Stalled: let go, or turn back", "clear the way, let go, and drive again. For a crawl within the driver's dead band, state dead_band"},
	{"cannot give what is asked", "The motors are at their limit", ""},
	{"no cmd_vel within cmd_vel_timeout", "Commands have ceased", ""},
	{"cmd_vel jumps to and fro", "Another program drives too", ""},
	{"no new, finite sample of wheel", "The controller gets no wheel data", ""},
	{"no joint_states of the wheels, so the output is zero", "The controller gets no wheel data", ""},
	{"no odometry:", "Odometry gets no wheel data", "start the motor driver; if it runs, do as the message says"},
	{"joint_states reports next to no effort", "The motors seem to have no power", ""},
	{"the controller has not confirmed the stop", "Stop is not confirmed: use the emergency stop", ""},
	{"the page that drives fell silent", "The link dropped out, so the robot braked", ""},
	{"the page that began the wiring check is gone", "The wiring check lost its page", ""},
	{"checking the wiring", "Checking the wiring: wheels turn", "wait for the result, or press Stop"},
}

// manual returns the rows of the troubleshooting page: quotations, perhaps a cause, and a remedy.
var manual = sync.OnceValue(func() (rows []meaning) {
	link := regexp.MustCompile(`\[([^]]*)\]\(([^)#]*)[^)]*\)`)
	plain := func(markdown string) string {
		return strings.ReplaceAll(link.ReplaceAllStringFunc(markdown, func(s string) string {
			parts := link.FindStringSubmatch(s)
			return parts[1] + " (docs/" + cmp.Or(parts[2], "troubleshooting.md") + ")"
		}), "`", "")
	}
	for _, row := range regexp.MustCompile("(?m)^\\| `([^|]*)` \\|(?: ([^|]*) \\|)? ([^|]*) \\|\r?$").FindAllStringSubmatch(docs.Troubleshooting, -1) {
		for quotation := range strings.SplitSeq(row[1], "`, `") {
			rows = append(rows, meaning{quotation, plain(row[2]), plain(row[3])})
		}
	}
	return rows
})

// lookUp returns the meaning whose quotation comes first in a text, and of those the longest.
func lookUp(meanings []meaning, text string) (found meaning) {
	first := len(text)
	for _, m := range meanings {
		if at := strings.Index(text, m.quotation); at >= 0 && (at < first || at == first && len(m.quotation) > len(found.quotation)) {
			first, found = at, m
		}
	}
	return found
}

// Explain parts a node's diagnostic message into its warnings. Semicolons stand both between and within
// those, so a warning runs up to the next clause that the manual quotes.
func Explain(node string, level uint8, message string) (warnings []Warning) {
	if level == 0 && strings.EqualFold(message, "ok") || message == "" {
		return nil
	}
	var texts []string
	quoted := true
	for clause := range strings.SplitSeq(message, "; ") {
		known := lookUp(manual(), clause) != meaning{}
		if texts == nil || known && quoted {
			texts, quoted = append(texts, clause), known
		} else {
			texts[len(texts)-1] += "; " + clause
			quoted = quoted || known
		}
	}
	for _, text := range texts {
		own := lookUp(ownWords, text)
		if strings.HasSuffix(own.heading, " ") {
			_, rest, _ := strings.Cut(text, own.quotation)
			rest, _, _ = strings.Cut(rest, ",")
			own.heading += rest
		}
		opening, _, _ := strings.Cut(text, "; ")
		w := Warning{Level: level, Title: cmp.Or(own.heading, opening), Text: node + ": " + text, Remedy: own.remedy}
		if row := lookUp(manual(), text); w.Remedy == "" {
			w.Cause, w.Remedy = row.heading, row.remedy
		}
		warnings = append(warnings, w)
	}
	return warnings
}
