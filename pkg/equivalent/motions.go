package equivalent

import (
	"math"

	"omnidrive/pkg/model"
)

// A motion is a steady one, with the joints in the drive's order and with its signs.
type motion struct {
	rates, angles []float64
	rolling       model.Twist // what ideal wheels would give, in the base frame
	actual        model.Twist // over the floor, in the drive's frame
	speed         float64     // of the rims, m/s
	// Whether it was asked to go ahead, sideways and round.
	ahead, sideways, turns bool
}

// motions spans the speeds and yaw rates of r's calibration, in every direction that the drive can take.
func (g *Geometry) motions(r *model.Robot) (all []motion) {
	top := 0.5 // m/s; a calibration without a top speed is the same at any
	topYaw := top / r.RimSpeed(r.Spin())
	if c := r.Spec().Calibration; c != nil && c.TopSpeed > 0 {
		top, topYaw = c.TopSpeed, c.TopYawRate
	}
	shares, across := []float64{-1, -0.5, 0, 0.5, 1}, []float64{0}
	if base, _ := r.External(); base.Holonomic || g.Kind == Mecanum || g.Kind == Omni {
		across = shares
	}
	centre := g.Frame.Compose(g.Nominal.Offset.Inverse())
	fastest := top / r.RimSpeed(model.Twist{X: 1}.At(centre.Inverse())) // omni wheels roll slower than their robot goes
	for _, x := range shares {
		for _, y := range across {
			for _, yaw := range shares {
				v := model.Twist{X: x * fastest, Y: y * fastest, Yaw: yaw * topYaw}
				if g.Kind == AxleDriven {
					// Its formula fails as the turning centre nears a driven wheel.
					tightest := math.Abs(v.X) / max(g.Nominal.Wheelbase, g.Nominal.Track)
					v.Yaw = max(-tightest, min(v.Yaw, tightest))
				}
				v = r.Feasible(v.At(centre.Inverse()))
				if speed := r.RimSpeed(v); speed > 1e-6*top {
					m := g.motion(r, v.Scale(min(1, top/speed)))
					m.ahead, m.sideways, m.turns = x != 0, y != 0, yaw != 0
					all = append(all, m)
				}
			}
		}
	}
	return all
}

func (g *Geometry) motion(r *model.Robot, rolling model.Twist) motion {
	m := motion{rolling: rolling, actual: r.Actual(rolling).At(g.Frame), speed: r.RimSpeed(rolling)}
	if _, ok := r.External(); ok {
		turn := rolling.Yaw * g.Nominal.Track / 2
		m.rates = []float64{rolling.X - turn, rolling.X + turn} // of the unit wheels of FitExternal
		return m
	}
	rows, rates, angles := r.NewRows(), make([]float64, r.NumWheels()), make([]float64, r.NumSteering())
	r.SteeringAngles(angles, rolling)
	rows.Steer(angles)
	rows.WheelRates(rates, rolling)
	m.rates, m.angles = pick(rates, g.Wheels), pick(angles, g.Steering)
	return m
}

func pick(values []float64, joints []Joint) (picked []float64) {
	for _, j := range joints {
		picked = append(picked, j.Sign*values[j.Index])
	}
	return picked
}
