package controller

import (
	"testing"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// A driver whose samples can be repaired is no reason to stop, nor to lunge. At their worst these
// faults cannot all be told from motion, as when one sample in twenty is off by a few centimetres.
// So a few episodes may miss; the envelope's promises still hold for those.
func TestTheRobotDrivesAsUsualOnADriverWithOneBearableFault(t *testing.T) {
	for k, fault := range driverFaults {
		if !fault.bearable {
			continue
		}
		t.Run(fault.name, func(t *testing.T) {
			episodes, missed := cases(6), 0
			for seed := range uint64(episodes) {
				e := newEpisode(t, seed<<8+uint64(k))
				e.addFault(fault)
				e.configure(func(c *Config) { c.Limits.Jerk, c.Limits.Acceleration = model.Limit{}, 1 })
				v := model.Twist{X: 0.45}
				var fastest, off float64
				e.drive(model.Twist{}, 0.5)
				e.drive(v, e.stopAt+2.5, peak(&fastest, e.speed))
				e.drive(v, 1, peak(&off, func() float64 { return algebra.Planar(e.body.Twist.Sub(v)) }))
				e.drive(model.Twist{}, 4, peak(&fastest, e.speed))
				if fastest > v.X+0.25 || off > v.X/5 || e.speed() > 0.02 || e.fault != nil {
					missed++
					t.Logf("seed %d: up to %.2f m/s, off by %.2f, %.2f at the end, fault %v\n\t%v", seed, fastest, off, e.speed(), e.fault, e)
				}
			}
			if missed > episodes/15 {
				t.Errorf("%d of %d episodes miss", missed, episodes)
			}
		})
	}
}
