package compat

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestReleasedROSNamesRemain(t *testing.T) {
	const file = "testdata/ros.txt"
	if *release != "" {
		record(t, file, rosNames(t, *release))
	}
	today := rosNames(t, "../..")
	for _, want := range linesOf(t, file) {
		_, name, _ := strings.Cut(want, " ")
		if slices.Contains(today, want) || slices.Contains(today, "All "+name) {
			continue
		}
		// What all nodes had, each of the released ones must still have.
		lacks := func(node string) bool { return !slices.Contains(today, node+" "+name) }
		if !strings.HasPrefix(want, "All ") || slices.ContainsFunc([]string{"odometry", "controller", "simulator"}, lacks) {
			t.Errorf("released, and gone today: %s", want)
		}
	}
}

// rosNames lists the launch arguments, and each node's topics, services and parameters. The latter are
// read from docs/nodes.md, which another test holds to the nodes' declarations.
func rosNames(t *testing.T, root string) (names []string) {
	t.Helper()
	endpoint := regexp.MustCompile("^\\| (in|out|service) \\| `(.+?)` \\| (.+?) \\|")
	parameter := regexp.MustCompile("^\\| `(.+?)` \\|")
	node := ""
	for _, line := range linesOf(t, filepath.Join(root, "docs/nodes.md")) {
		if strings.HasPrefix(line, "## ") {
			node = strings.Fields(line)[1]
		} else if m := endpoint.FindStringSubmatch(line); m != nil {
			names = append(names, node+" "+strings.Join(m[1:], " "))
		} else if m := parameter.FindStringSubmatch(line); m != nil {
			names = append(names, node+" parameter "+m[1])
		}
	}
	argument := regexp.MustCompile(`^  <arg name="(\w+)"`)
	for _, file := range []string{"nav2.launch.xml", "robot.launch.xml", "sim.launch.xml"} {
		for _, line := range linesOf(t, filepath.Join(root, "launch", file)) {
			if m := argument.FindStringSubmatch(line); m != nil {
				names = append(names, file+" argument "+m[1])
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func linesOf(t *testing.T, file string) []string {
	t.Helper()
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(data)), "\n")
}

func record(t *testing.T, file string, lines []string) {
	t.Helper()
	if err := os.WriteFile(file, []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
}
