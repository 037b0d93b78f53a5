package page

import (
	"reflect"
	"regexp"
	"strings"
	"testing"

	"omnidrive/docs"
)

func TestAMessageIsPartedIntoWarningsWithRemedies(t *testing.T) {
	const (
		skid    = "the wheels skid or disagree, starting with left, so the robot gains speed more gently; if the floor is slippery, set traction"
		latency = "the latency measures 0.10 s, but latency is 0; the gains now allow for it"
		shaking = "the robot shakes at its torque limit"
	)
	for message, want := range map[string][]Warning{
		"ok": nil,
		skid + "; " + latency: {
			{0, "Poor grip: gaining speed gently", "n: " + skid, "", "set traction, or lower max_acceleration and max_deceleration. On a dry floor it can also be backlash, and passes in a second"},
			{0, "the latency measures 0.10 s, but latency is 0", "n: " + latency, "", "set latency to that"},
		},
		shaking: {{0, shaking, "n: " + shaking, "", "see It shakes (docs/troubleshooting.md)"}},
		"in contact with r2 and a wall, from x = 1": {{0, "Touching r2 and a wall", "n: in contact with r2 and a wall, from x = 1", "", "drive away from it"}},
		"too hot; 90 °C":    {{0, "too hot", "n: too hot; 90 °C", "", ""}},
		"stopped by e_stop": {{0, "Stopped by the e-stop", "n: stopped by e_stop", "the e-stop topic is true", "publish false on it"}},
	} {
		if got := Explain("n", 0, message); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives\n%q, want\n%q", message, got, want)
		}
	}
}

func TestEveryRowOfTheManualGivesARemedy(t *testing.T) {
	for _, row := range regexp.MustCompile("(?m)^\\| `([^`]*)`").FindAllStringSubmatch(docs.Troubleshooting, -1) {
		if got := Explain("n", 1, row[1]); len(got) != 1 || got[0].Remedy == "" || strings.ContainsAny(got[0].Remedy, "`|") {
			t.Errorf("%q gives %q", row[1], got)
		}
	}
}

// The manual is held to the nodes' words by another test.
func TestThePagesOwnWordsAreForWarningsThatExist(t *testing.T) {
	for _, own := range ownWords {
		if lookUp(manual(), own.quotation) == (meaning{}) {
			t.Errorf("the manual does not quote %q", own.quotation)
		}
	}
}
