package controller

// A motion is the observer's state. In the base frame, and with a as the model's acceleration:
//
//	shift' = twist      twist' = a + push      push' = 0
//
// The shift is linear in the wheels' angles, so an encoder's rounding never adds up in it.
type motion struct {
	shift vec // from where the encoders last said the robot was
	twist vec
	push  vec // the acceleration that the model does not explain
}

// coast lets dt pass, in which a adds speed to the twist and distance to the shift.
func (m *motion) coast(dt float64, speed, distance vec) {
	m.shift = plus(plus(m.shift.Add(distance), dt, m.twist), dt*dt/2, m.push)
	m.twist = plus(m.twist.Add(speed), dt, m.push)
}

// A correction is the observer's gains for one step.
type correction struct{ shift, twist, push float64 }

// correction places the observer's poles, for a step of any length.
func (g *gains) correction(dt float64) correction {
	lost := func(pole float64) float64 { // 1 - exp(-pole dt)
		x := pole * dt
		return 1 - 1/(1+x*(1+x/2))
	}
	quick, slow := lost(g.observer), lost(g.push)
	all := quick * quick * slow
	return correction{1 - (1-quick)*(1-quick)*(1-slow), (quick*(quick+2*slow) - 1.5*all) / dt, all / (dt * dt)}
}

// correct moves m towards a measured shift of zero.
func (m *motion) correct(k correction) {
	miss := m.shift
	*m = motion{miss.Scale(1 - k.shift), plus(m.twist, -k.twist, miss), plus(m.push, -k.push, miss)}
}

// An order is one output of the controller, as the model sees it.
type order struct {
	time    float64 // of the sample that it answers
	accel   vec     // that it causes by the learned model, without the push
	cue     cue
	planned vec     // the reference's acceleration
	effect  effects // of each learned number on accel
}

// orders are the outputs that are on their way to the wheels, or still in force, oldest first.
type orders struct {
	ring         []order
	first, count int
}

// mostOrders bounds the work of a step. A faster loop merges its orders.
const mostOrders = 128

func newOrders() orders { return orders{ring: make([]order, mostOrders)} }

func (q *orders) at(i int) *order { return &q.ring[(q.first+i)%mostOrders] }

// add returns a new order, to be filled in. Orders are needed for memory seconds; if they come
// too often for the ring to hold that, the new one takes the place of the last.
func (q *orders) add(time, memory float64) *order {
	for q.count > 1 && q.at(1).time <= time-memory {
		q.first, q.count = (q.first+1)%mostOrders, q.count-1
	}
	if q.count == 0 || q.count < mostOrders && time-q.at(q.count-1).time >= memory/(mostOrders-2) {
		q.count++
		q.at(q.count - 1).time = time
	}
	return q.at(q.count - 1)
}

// An outturn is what the orders do over a stretch of time.
type outturn struct {
	speed, distance vec    // that they add
	cue             cue    // their mean
	middle          *order // the one in force halfway; nil before the first
}

// sum returns what the orders do between two times, as if each took effect when it was given.
func (q *orders) sum(from, to float64) (sum outturn) {
	end := to
	for i := q.count - 1; i >= 0 && end > from; i-- {
		o := q.at(i)
		if o.time >= end {
			continue
		}
		start := max(o.time, from)
		sum.speed = plus(sum.speed, end-start, o.accel)
		sum.distance = plus(sum.distance, (end-start)*(to-(start+end)/2), o.accel)
		sum.cue.driven = plus(sum.cue.driven, (end-start)/(to-from), o.cue.driven)
		if sum.middle == nil && 2*start <= from+to {
			sum.middle, sum.cue.asked = o, o.cue.asked
		}
		end = start
	}
	return sum
}
