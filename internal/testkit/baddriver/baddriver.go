// Package baddriver falsifies wheel samples as real motor drivers do, for tests.
package baddriver

import (
	"math"
	"math/rand/v2"
)

// MaxWheels is the most wheels that a Message holds.
const MaxWheels = 12

// A Message is a driver's report of all its wheels. A value that it lacks is NaN.
type Message struct {
	Stamp                  float64 // s
	Angles, Rates, Torques [MaxWheels]float64
}

// A Fault appends to out what is delivered in place of a message, at the true time now (s).
type Fault func(out []Message, now float64, m *Message) []Message

// Chain returns the faults one after the other.
func Chain(faults ...Fault) Fault {
	var from, to []Message
	return func(out []Message, now float64, m *Message) []Message {
		from = append(from[:0], *m)
		for _, fault := range faults {
			to = to[:0]
			for i := range from {
				to = fault(to, now, &from[i])
			}
			from, to = to, from
		}
		return append(out, from...)
	}
}

// During confines a fault to the time from start until end.
func During(start, end float64, fault Fault) Fault {
	return func(out []Message, now float64, m *Message) []Message {
		if now < start || now >= end {
			return append(out, *m)
		}
		return fault(out, now, m)
	}
}

// Edit changes each message.
func Edit(change func(now float64, m *Message)) Fault {
	return func(out []Message, now float64, m *Message) []Message {
		out = append(out, *m)
		change(now, &out[len(out)-1])
		return out
	}
}

// Fill returns the same value for every wheel.
func Fill(x float64) (values [MaxWheels]float64) {
	for i := range values {
		values[i] = x
	}
	return values
}

// Zeros reports every angle as zero.
func Zeros() Fault { return Edit(func(_ float64, m *Message) { m.Angles = Fill(0) }) }

// Offset adds to one wheel's angle (rad).
func Offset(wheel int, by float64) Fault {
	return Edit(func(_ float64, m *Message) { m.Angles[wheel] += by })
}

// Spikes adds up to size (rad) to the angle of a random one of the wheels, in a share of the messages.
func Spikes(random *rand.Rand, wheels int, share, size float64) Fault {
	return Edit(func(_ float64, m *Message) {
		if random.Float64() < share {
			m.Angles[random.IntN(wheels)] += size * (2*random.Float64() - 1)
		}
	})
}

// Reset counts from zero again, from its first message on.
func Reset() Fault {
	var origin *Message
	return Edit(func(_ float64, m *Message) {
		if origin == nil {
			origin = new(*m)
		}
		for i := range m.Angles {
			m.Angles[i] -= origin.Angles[i]
		}
	})
}

// SecondPublisher adds a message of zeros to every nth, as a joint_state_publisher does.
func SecondPublisher(n int) Fault {
	count := 0
	return func(out []Message, _ float64, m *Message) []Message {
		if out, count = append(out, *m), count+1; count%n == 0 {
			out = append(out, Message{Stamp: m.Stamp + 4e-4, Rates: Fill(math.NaN()), Torques: Fill(math.NaN())})
		}
		return out
	}
}

// Bunches holds messages back, and delivers size() of them at once. With restamp, they are stamped
// as they come out, 0.5 ms apart.
func Bunches(size func() int, restamp bool) Fault {
	var held []Message
	due := size()
	return func(out []Message, _ float64, m *Message) []Message {
		if held = append(held, *m); len(held) < due {
			return out
		}
		for i := 0; restamp && i < len(held); i++ {
			held[i].Stamp = m.Stamp + 5e-4*float64(i)
		}
		out, held, due = append(out, held...), held[:0], size()
		return out
	}
}

// Repeats reads the wheels once in each period (s), and publishes the latest reading under every stamp.
func Repeats(period float64) Fault {
	var last Message
	next := math.Inf(-1)
	return Edit(func(now float64, m *Message) {
		if now >= next-1e-9 {
			last, next = *m, max(next, now-period/2)+period
		}
		last.Stamp = m.Stamp
		*m = last
	})
}

// Reorder delivers a share of the messages after the next. With restamp, the stamps stay in order.
func Reorder(random *rand.Rand, share float64, restamp bool) Fault {
	var held Message
	holding := false
	return func(out []Message, _ float64, m *Message) []Message {
		if !holding && random.Float64() < share {
			held, holding = *m, true
			return out
		}
		if out = append(out, *m); holding {
			if restamp {
				out[len(out)-1].Stamp, held.Stamp = m.Stamp, m.Stamp+5e-4
			}
			out, holding = append(out, held), false
		}
		return out
	}
}

// Losses drops a share of the messages.
func Losses(random *rand.Rand, share float64) Fault {
	return func(out []Message, _ float64, m *Message) []Message {
		if random.Float64() < share {
			return out
		}
		return append(out, *m)
	}
}

// Freeze keeps some fields as they are in its first message. The copy function picks them.
func Freeze(keep func(dst, first *Message)) Fault {
	var first *Message
	return Edit(func(_ float64, m *Message) {
		if first == nil {
			first = new(*m)
		}
		keep(m, first)
	})
}

// Stamps changes each stamp.
func Stamps(change func(stamp float64) float64) Fault {
	return Edit(func(_ float64, m *Message) { m.Stamp = change(m.Stamp) })
}
