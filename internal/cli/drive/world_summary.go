package drive

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"omnidrive/internal/sim"
	"omnidrive/internal/world/worldfile"
	"omnidrive/pkg/model"
)

const (
	// contactGap is how long two things must have been apart for their next contact to be another collision.
	contactGap = 500 * time.Millisecond
	// mostContacts are listed for a robot; all are counted.
	mostContacts = 100
	// mostLines of the summary in words are for single robots.
	mostLines = 20
)

// A WorldSummary is a world's run in a few figures, in SI units.
type WorldSummary struct {
	World    string                   `json:"world"`
	Duration float64                  `json:"duration"`
	Robots   map[string]*RobotSummary `json:"robots"`

	inOrder []*RobotSummary
}

// A RobotSummary is one robot's part of that.
type RobotSummary struct {
	*Summary
	Collisions int `json:"collisions"`
	// The least distance from its outline to another's or to a wall, to what, and when. They are nil if there is no other.
	LeastClearance *float64  `json:"least_clearance"`
	Nearest        *string   `json:"least_clearance_to"`
	NearestAt      *float64  `json:"least_clearance_at"`
	Contacts       []Contact `json:"contacts"`

	name string
}

// A Contact is the start of a collision: when, where the robot was, and its speed just before.
type Contact struct {
	With  string  `json:"with"`
	T     float64 `json:"t"`
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
	Speed float64 `json:"speed"`
}

// encounters keeps a RobotSummary up to date.
type encounters struct {
	RobotSummary
	least, leastAt float64
	nearest        string
	touched        map[string]time.Duration // when each was last
}

func (e *encounters) touch(name string, now *sim.Sample, before model.Twist) {
	if last, known := e.touched[name]; !known || now.Time-last > contactGap {
		if e.Collisions++; len(e.Contacts) < mostContacts {
			e.Contacts = append(e.Contacts, Contact{name, now.Time.Seconds(), now.Truth.X, now.Truth.Y, math.Hypot(before.X, before.Y)})
		}
	}
	if e.touched == nil {
		e.touched = map[string]time.Duration{}
	}
	e.touched[name] = now.Time
}

// conclude fills in the least clearance. With a collision it is 0, also if that lay between two ticks.
func (e *encounters) conclude() {
	if e.Collisions > 0 {
		e.least, e.nearest, e.leastAt = 0, e.Contacts[0].With, e.Contacts[0].T
	}
	if e.nearest != "" {
		e.LeastClearance, e.Nearest, e.NearestAt = &e.least, &e.nearest, &e.leastAt
	}
}

func (c Contact) String() string {
	return fmt.Sprintf("with %s at %.2f s, at x = %.2f, y = %.2f", worldfile.InWords(c.With), c.T, c.X, c.Y)
}

// Collision returns an error about the first collision, or nil if there was none.
func (s WorldSummary) Collision() error {
	var first *RobotSummary
	for _, r := range s.inOrder {
		if r.Collisions > 0 && (first == nil || r.Contacts[0].T < first.Contacts[0].T) {
			first = r
		}
	}
	if first == nil {
		return nil
	}
	return errors.New(first.name + " collided " + first.Contacts[0].String())
}

// String says the summary in words.
func (s WorldSummary) String() string {
	var b strings.Builder
	collided := 0
	for i, r := range s.inOrder {
		if r.Collisions > 0 {
			collided++
		}
		if i < mostLines {
			b.WriteString(r.line() + "\n")
		}
	}
	if more := len(s.inOrder) - mostLines; more > 0 {
		fmt.Fprintf(&b, "--json has the other %d robots.\n", more)
	}
	fmt.Fprintf(&b, "In %.2f s, %d of %d robots collided.", s.Duration, collided, len(s.inOrder))
	return b.String()
}

func (r *RobotSummary) line() string {
	drove := fmt.Sprintf("%s drove %.2f m", r.name, r.Distance)
	switch {
	case r.Collisions > 1:
		return fmt.Sprintf("%s and collided %d times, first %v.", drove, r.Collisions, r.Contacts[0])
	case r.Collisions == 1:
		return fmt.Sprintf("%s and collided %v.", drove, r.Contacts[0])
	case r.Nearest != nil:
		return fmt.Sprintf("%s and came within %.3f m of %s, at %.2f s.", drove, *r.LeastClearance, worldfile.InWords(*r.Nearest), *r.NearestAt)
	}
	return drove + "."
}
