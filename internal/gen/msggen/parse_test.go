package main

import (
	"reflect"
	"strings"
	"testing"
)

const definition = `# a comment
uint8 FAST = 2  # another
Point[] path
---
float64[9] covariance
other_msgs/Range[<=1] range
bool ok true
`

var service = entry{name: "test_msgs/srv/Plan_Request"}

func TestParse(t *testing.T) {
	for response, want := range map[bool]*message{
		false: {service, []field{{name: "path", element: "test_msgs/msg/Point", sequence: true}}, []constant{{"FAST", "uint8", "2"}},
			[]string{"uint8 FAST=2", "test_msgs/Point[] path"}},
		true: {entry: service, fields: []field{
			{name: "covariance", element: "float64", length: 9},
			{name: "range", element: "other_msgs/msg/Range", sequence: true, bound: 1},
			{name: "ok", element: "bool"},
		}, lines: []string{"float64[9] covariance", "other_msgs/Range[<=1] range", "bool ok true"}},
	} {
		if got, err := parse("Plan.srv", definition, service, response); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestWhatCannotBeCodedIsRefused(t *testing.T) {
	for _, line := range []string{"string<=5 name", `string NAME="x"`, "int16 SMALL=1", "float64"} {
		if _, err := parse("Plan.srv", "\n"+line, service, false); err == nil || !strings.HasPrefix(err.Error(), "Plan.srv:2:") {
			t.Errorf("%s: error %v, want one at Plan.srv:2", line, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(definition, true)
	f.Fuzz(func(t *testing.T, text string, response bool) {
		m, err := parse("Plan.srv", text, service, response)
		if err == nil && len(m.fields)+len(m.constants) > strings.Count(text, "\n")+1 {
			t.Errorf("more declarations than lines: %+v", m)
		}
	})
}
