package scanmatch_test

import (
	"math"
	"strings"
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
	"omnidrive/pkg/scanmatch"
)

// crowd is eight people, of two legs each, who walk round the room.
func crowd(t float64) (legs [][3]float64) {
	for i := range 8 {
		k := float64(i)
		sin, cos := math.Sincos(k + t*(0.5-0.13*k))
		x, y := (2+0.1*k)*cos, 1+(2+0.2*k)*sin
		legs = append(legs, [3]float64{x, y, 0.08}, [3]float64{x + 0.2, y + 0.2*math.Sin(5*t), 0.08})
	}
	return legs
}

// The wheels alone end 1.5 rad off in these 18 m.
func TestItFollowsTheRobotRoundARoom(t *testing.T) {
	for name, change := range map[string]func(*trip){
		"plain":       func(*trip) {},
		"upside down": func(p *trip) { p.lasers[0].Roll = math.Pi },
		"half a turn": func(p *trip) { p.field, p.rays = math.Pi, 180 },
		"dense":       func(p *trip) { p.rays = 3200 },
		"noisy":       func(p *trip) { p.noise = 0.03 },
		"a fast spin": func(p *trip) {
			p.twist = func(t float64) model.Twist { return model.Twist{X: 0.2, Yaw: 3 * math.Sin(t)} }
		},
		"two lasers": func(p *trip) {
			p.field, p.lasers = 2.5, []model.Mount{{X: 0.3, Y: 0.2, Yaw: 0.7}, {X: -0.3, Y: -0.2, Roll: math.Pi, Yaw: -2.4}}
		},
		"people": func(p *trip) { p.discs = crowd },
		"glass":  func(p *trip) { p.walls, p.glass = append(polygon(-2, -0.8, 3, -0.8, 2.5, 3.5), p.walls...), 3 },
		"invalid ranges": func(p *trip) {
			p.spoil = func(s *scanmatch.Scan, _ float64) {
				for i := range s.Ranges {
					if k := p.random.IntN(18); k < 6 {
						s.Ranges[i] = []float32{0, -1, float32(math.NaN()), float32(math.Inf(1)), 12, 12 * p.random.Float32()}[k]
					}
				}
			}
		},
		"a load in view": func(p *trip) {
			p.spoil = func(s *scanmatch.Scan, _ float64) {
				for i := range 100 {
					s.Ranges[i] = float32(0.6 / math.Cos(float64(i-50)*s.AngleIncrement))
				}
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := newTrip(room())
			change(p)
			p.stays(t, 0.04, 0.02)
		})
	}
}

func TestPolesAreEnough(t *testing.T) {
	var poles [][3]float64
	for i := range 49 {
		poles = append(poles, [3]float64{3*float64(i%7) - 10.5, 3*float64(i/7) - 10.2, 0.06})
	}
	p := newTrip(world{discs: func(float64) [][3]float64 { return poles }})
	p.rays = 1440
	p.stays(t, 0.1, 0.03)
}

func TestAlongABareCorridorTheWheelsStand(t *testing.T) {
	for name, noise := range map[string]float64{"fine": 0.01, "noisy": 0.03, "behind a person": 0.01} {
		t.Run(name, func(t *testing.T) {
			p := newTrip(corridor())
			if p.noise = noise; name == "behind a person" {
				p.discs = func(t float64) [][3]float64 { return [][3]float64{{0.5*t + 2, 0.3, 0.2}} }
			}
			p.twist = func(float64) model.Twist { return model.Twist{X: 0.5} }
			p.run()
			got, c := p.matcher.Pose(), p.last.Covariance()
			t.Log(got, c[0], c[4])
			if math.Abs(got.X-1.05*p.pose.X) > 0.02*p.pose.X || math.Abs(got.Y) > 0.1 || math.Abs(got.Yaw) > 0.01 {
				t.Errorf("after %.1f m, of which the wheels say 5 %% more, it is at %.3f", p.pose.X, got)
			}
			if name != "behind a person" && (c[0] < 0.1*0.1 || c[4] > 0.02*0.02) {
				t.Errorf("the standard deviations are %.4f m along and %.4f m across", math.Sqrt(c[0]), math.Sqrt(c[4]))
			}
		})
	}
}

func TestItOverrulesTheWheels(t *testing.T) {
	for name, tc := range map[string][2]model.Twist{
		"they spin":        {{}, {X: 0.8}},
		"one spins":        {{}, {X: 0.3, Yaw: 1.5}},
		"it is pushed":     {{Y: 0.2}, {}},
		"they are crossed": {{Yaw: 0.6}, {Yaw: -0.6}},
	} {
		t.Run(name, func(t *testing.T) {
			p := newTrip(room())
			p.twist, p.wheels, p.seconds = func(t float64) model.Twist { return tc[0].Scale(min(1, t)) }, func(model.Twist) model.Twist { return tc[1].Scale(min(1, p.time-0.1)) }, 10
			p.stays(t, 0.03, 0.05)
		})
	}
}

func TestItGetsOverACoveredLaserAndGarbage(t *testing.T) {
	p, seen := newTrip(room()), map[scanmatch.Status]int{}
	p.spoil = func(s *scanmatch.Scan, t float64) {
		for i := range s.Ranges {
			if t > 3 && t < 5 {
				s.Ranges[i] = 0.15
			} else if t > 8 && t < 8.15 {
				s.Ranges[i] = 7 + 4*p.random.Float32()
			}
		}
	}
	for p.time < 12 {
		s, wheels := p.next()
		match := p.matcher.Match(s, wheels)
		if seen[match.Status]++; match.Status != scanmatch.Matched && math.Abs(match.Step.X-wheels.Step.X) > 1e-12 {
			t.Errorf("without a match the step is %v, and the wheels' %v", match.Step, wheels.Step)
		}
	}
	off := p.matcher.Pose().From(p.pose)
	if seen[scanmatch.Empty] < 19 || seen[scanmatch.Unmatched] == 0 || seen[scanmatch.Matched] < 95 || math.Hypot(off.X, off.Y) > 0.04 {
		t.Errorf("the statuses are %v, and it ends %.3f off", seen, off)
	}
}

func TestBadScansAreExplainedAndHarmless(t *testing.T) {
	for want, change := range map[string]func(*scanmatch.Scan){
		"in radians":     func(s *scanmatch.Scan) { s.AngleIncrement = 1 },
		"start at NaN":   func(s *scanmatch.Scan) { s.AngleMin = math.NaN() },
		"time_increment": func(s *scanmatch.Scan) { s.TimeIncrement = 0.1 },
		"range_max":      func(s *scanmatch.Scan) { s.RangeMax = 0 },
		"two ranges":     func(s *scanmatch.Scan) { s.Ranges = nil },
		"8 lasers":       func(s *scanmatch.Scan) { s.Laser = 8 },
	} {
		p := newTrip(room())
		s, wheels := p.next()
		if change(s); s.Err() == nil || !strings.Contains(s.Err().Error(), want) || p.matcher.Match(s, wheels).Status != scanmatch.Empty {
			t.Errorf("got %v, want %q", s.Err(), want)
		}
	}
	p := newTrip(room())
	for _, x := range []float64{0, math.NaN(), math.Inf(1), 1e300, -1, 0} {
		s, _ := p.next()
		p.matcher.Match(s, scanmatch.Motion{Step: model.Pose{X: x}, Covariance: mgl64.Ident3().Mul(x), Twist: model.Twist{Yaw: x}})
		if !p.matcher.Pose().IsFinite() {
			t.Fatalf("after a motion of %g the pose is %v", x, p.matcher.Pose())
		}
	}
}

// replay returns a function that matches the next of some recorded scans, there and back.
func replay(p *trip) func() {
	var scans []*scanmatch.Scan
	var motions []scanmatch.Motion
	for p.time < p.seconds {
		s, wheels := p.next()
		scans, motions = append(scans, s), append(motions, wheels)
	}
	i, way := 0, 1
	return func() {
		if i+way < 0 || i+way == len(scans) {
			way = -way
		}
		wheels := motions[max(i, i+way)]
		if i += way; way < 0 {
			wheels.Step, wheels.Twist = wheels.Step.Inverse(), motions[i].Twist
		}
		p.matcher.Match(scans[i], wheels)
	}
}

func TestAMatchAllocatesNothing(t *testing.T) {
	match := replay(newTrip(room()))
	hundreds := func() {
		for range 600 {
			match()
		}
	}
	if n := testing.AllocsPerRun(1, hundreds); n != 0 {
		t.Errorf("%g allocations in 600 scans", n)
	}
}

func BenchmarkMatch(b *testing.B) {
	match := replay(newTrip(room()))
	for b.Loop() {
		match()
	}
}
