package supervisor

import "testing"

// Every state is tried with every set of conditions.
func TestTheTableSettlesWhereTheRequirementsSay(t *testing.T) {
	reached, used := map[State]bool{}, map[Action]bool{}
	for start := range State(len(States)) {
		for given := range Withdrawn << 1 {
			s, c := Supervisor{state: start}, given
			for steps, more := 0, true; more; steps++ {
				var action Action
				if action, c, more = s.Next(0, c); steps > len(States) {
					t.Fatalf("from %v, the conditions %b never settle", start, given)
				}
				used[action] = true
			}
			end, has := s.State(), func(some Conditions) bool { return given&some != 0 }
			reached[end] = true
			switch {
			case has(FeedbackLost) != (end == NoFeedback):
			case has(Faulted) && end.ClosedLoop():
			case !has(Commanded|OpenLoop) && (end == Active || end == Degraded): // a stop always stops
			case has(Commanded) && end >= Stopping && end <= Holding: // and a command is obeyed
			case !has(Faulted) && end == Fault, !has(Testing) && end == WiringTest: // nothing else latches
			default:
				continue
			}
			t.Fatalf("from %v, the conditions %b lead to %v", start, given, end)
		}
	}
	if len(reached) != len(States) || len(used) != int(Latch)+1 {
		t.Errorf("only the states %v and the actions %v occur", reached, used)
	}
}
