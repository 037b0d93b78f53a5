package papers

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
	"omnidrive/pkg/platform"
	"omnidrive/pkg/sizing"
)

// threeOmniWheels shows Angeles's section 12.5.2.
func threeOmniWheels() ([]Picture, error) {
	r, err := robot("angeles_omni")
	if err != nil {
		return nil, err
	}
	trace, err := run{robot: r, variant: model.Exact, torques: sizing.Constant(0.12, -0.2, -0.02)}.trace(sampleTimes(3, 100))
	if err != nil {
		return nil, err
	}
	m := r.WheelMatrices(model.Twist{Yaw: 1}, nil)
	return []Picture{{
		"angeles-omni", fmt.Sprintf("in wheel coordinates α = %.6f and β = %.6f kg m², and C is ±%.6f kg m² times the yaw rate",
			m.Inertia.At(0, 0), m.Inertia.At(0, 1), m.Coriolis.At(1, 0)),
		1100, 500, figure.Row{trace.Floor("Three omni wheels under constant torques", r, 4), trace.Against("Wheel rates", "rad/s", "rate_*")},
	}}, nil
}

// caster shows his section 12.5.1.
func caster() ([]Picture, error) {
	r, err := robot("angeles_caster")
	if err != nil {
		return nil, err
	}
	trace, err := run{r, model.Exact, model.State{Swivel: []float64{2}}, sizing.Constant(0.15, 0.3)}.trace(sampleTimes(3, 100))
	if err != nil {
		return nil, err
	}
	swivel := trace.Values("swivel_caster")
	return []Picture{{
		"angeles-caster", fmt.Sprintf("the caster swings from %.2f to %.2f rad in 3 s", swivel[0], swivel[len(swivel)-1]),
		1100, 560, figure.Row{trace.Floor("Two wheels and a caster under constant torques", r, 4), figure.Column{
			trace.Against("Twist", "m/s, rad/s", "vx", "wz"), trace.Against("Swivel angle", "rad", "swivel_*"),
		}},
	}}, nil
}

// sixLegs shows his section 12.4, for both types of leg.
func sixLegs() ([]Picture, error) {
	data, err := systems.ReadFile("systems/hexapod.yaml")
	if err != nil {
		return nil, err
	}
	p, err := platform.Parse("hexapod", data)
	if err != nil {
		return nil, err
	}
	var rows figure.Column
	var peaks []any
	for _, legType := range []platform.LegType{platform.Prismatic, platform.Revolute} {
		spec := p.Spec()
		spec.LegType = legType
		if p, err = platform.New(spec); err != nil {
			return nil, err
		}
		trace, peak, err := swayEfforts(p)
		if err != nil {
			return nil, err
		}
		shown, _ := sway(0.5)
		rows = append(rows, append(figure.Row{chart.Platform(fmt.Sprintf("Six %s legs", legType), p, shown.Pose)}, trace.Actuators(p)...))
		peaks = append(peaks, peak)
	}
	finding := fmt.Sprintf("to circle, heave and roll takes up to %.0f N of a prismatic leg, or %.0f N m of a knee", peaks...)
	return []Picture{{"angeles-platform", finding, 1400, 800, rows}}, nil
}

// sway is a motion with a period of 2 s: the platform circles, heaves and rolls.
func sway(t float64) (platform.State, platform.Twist) {
	const w = math.Pi
	sin, cos := math.Sincos(w * t)
	offset, roll := mgl64.Vec3{0.1 * cos, 0.1 * sin, 0.05 * sin}, 0.2*sin
	return platform.State{
		Pose:  platform.Pose{Position: offset.Add(mgl64.Vec3{0, 0, 0.85}), Roll: roll},
		Twist: platform.Twist{Angular: mgl64.Vec3{0.2 * w * cos}, Linear: mgl64.Vec3{-0.1 * sin, 0.1 * cos, 0.05 * cos}.Mul(w)},
	}, platform.Twist{Angular: mgl64.Vec3{-w * w * roll}, Linear: offset.Mul(-w * w)}
}

func swayEfforts(p *platform.Platform) (trace *chart.Trace, peak float64, err error) {
	trace = &chart.Trace{Names: chart.PlatformEffortColumns}
	for _, t := range sampleTimes(2, 50) {
		state, accel := sway(t)
		q, err := p.Actuators(state, accel)
		if err != nil {
			return nil, 0, err
		}
		efforts, err := p.Efforts(state, accel, platform.Wrench{})
		if err != nil {
			return nil, 0, err
		}
		trace.Add(slices.Concat([]float64{t}, q.Position[:], efforts[:])...)
		peak = max(peak, floats.Norm(efforts[:], math.Inf(1)))
	}
	return trace, peak, nil
}
