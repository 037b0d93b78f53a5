package controller

import "omnidrive/pkg/internal/algebra"

// An input is one output of the controller, as the model sees it.
type input struct {
	time      float64    // at which it was sent
	accel     vec        // that it causes by the learned model, without the disturbance
	driven    vec        // the same by the robot file, without friction
	reference vec        // the mean twist that it is to give
	planned   vec        // the reference's acceleration
	regressor regressors // the effect of each learned number on accel
}

// history is the input history: the outputs that are on their way to the wheels, or have acted
// lately, oldest first.
type history struct {
	ring         []input
	first, count int
}

// mostInputs bounds the work of a step. A faster loop merges its inputs.
const mostInputs = 128

func newHistory() history { return history{ring: make([]input, mostInputs)} }

func (q *history) at(i int) *input { return &q.ring[(q.first+i)%mostInputs] }

// add returns a new input, to be filled in. Inputs are needed for memory seconds; if they come too
// often for the ring to hold that, the new one takes the place of the last.
func (q *history) add(time, memory float64) *input {
	if q.count > 0 && time-q.at(q.count-1).time < memory/(mostInputs-2) {
		return q.at(q.count - 1)
	}
	if q.count == mostInputs {
		q.first = (q.first + 1) % mostInputs
	} else {
		q.count++
	}
	q.at(q.count - 1).time = time
	return q.at(q.count - 1)
}

// An effect is what the inputs do over a stretch of time.
type effect struct {
	speed, distance   vec    // that they add
	driven, reference vec    // the mean, and that of the middle one
	middle            *input // the one in force halfway; nil before the first
}

// sum returns what the inputs do between two times, as if each took effect when it was sent.
func (q *history) sum(from, to float64) (sum effect) {
	end := to
	for i := q.count - 1; i >= 0 && end > from; i-- {
		u := q.at(i)
		if u.time >= end {
			continue
		}
		start := max(u.time, from)
		sum.speed = algebra.Plus(sum.speed, end-start, u.accel)
		sum.distance = algebra.Plus(sum.distance, (end-start)*(to-(start+end)/2), u.accel)
		sum.driven = algebra.Plus(sum.driven, (end-start)/(to-from), u.driven)
		if sum.middle == nil && 2*start <= from+to {
			sum.middle, sum.reference = u, u.reference
		}
		end = start
	}
	return sum
}

// revise adds to the acceleration of each input that has yet to be measured, from the given time on.
func (q *history) revise(from float64, accel vec) {
	for i := q.count - 1; i >= 0; i-- {
		u := q.at(i)
		if u.accel = u.accel.Add(accel); u.time <= from {
			return
		}
	}
}
