package robotparams

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write the tables of docs/robot-file.md from the declarations")

// generated matches a table of the page. Its first marker names the group.
var generated = regexp.MustCompile(`(?s)<!-- keys of robot\.?(\w*) -->\n.*?<!-- end -->`)

func TestTheReferencePageIsCurrent(t *testing.T) {
	const page = "../../../docs/robot-file.md"
	old, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	left := groups()
	delete(left, "lidar") // it shares the IMU's table
	current := generated.ReplaceAllStringFunc(string(old), func(block string) string {
		group := generated.FindStringSubmatch(block)[1]
		marker, _, _ := strings.Cut(block, "\n")
		rows := []string{marker, "| key | unit | range | if absent | meaning |", "|---|---|---|---|---|"}
		for _, k := range left[group] {
			rows = append(rows, fmt.Sprintf("| `%s` | %s | %s | %s | %s |", k.Name, k.Unit, k.Range, k.Default, k.Description))
		}
		delete(left, group)
		return strings.Join(append(rows, "<!-- end -->"), "\n")
	})
	for group := range left {
		t.Errorf("%s has no table for robot.%s", page, group)
	}
	if *update {
		err = os.WriteFile(page, []byte(current), 0o644)
	} else if current != string(old) {
		err = fmt.Errorf("%s is out of date; run: go test ./internal/config/robotparams -update", page)
	}
	if err != nil {
		t.Error(err)
	}
}
