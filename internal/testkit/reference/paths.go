package reference

import (
	"math"
	"testing"

	"omnidrive/pkg/model"
)

// A Journey is a path in closed form, with the torques along it.
type Journey struct {
	Name  string
	Robot Robot
	Law   model.FrictionLaw
	Pose  func(t float64) model.Pose // from t = 0 to 12 s
	Path  Table
	// Torques has, for each variant in Path, the prefix of its columns.
	Torques map[model.Variant]string
}

// FigureEights returns the five robots of the notes on omni wheels.
func FigureEights(t testing.TB) (journeys []Journey) {
	t.Helper()
	var file struct{ Robots [5]Journey }
	Load(t, "omni_n.json", &file)
	for _, j := range file.Robots {
		j.Name, j.Torques = j.Robot.Name, map[model.Variant]string{model.Exact: "torque_"}
		j.Pose = func(t float64) model.Pose {
			return model.Pose{X: math.Sin(t / 2), Y: math.Sin(t) / 2, Yaw: 1.2 * math.Sin(t/2+0.3)}
		}
		journeys = append(journeys, j)
	}
	return journeys
}

// HendzelLines returns Hendzel and Rykała's straight line, and the same with the body turning.
func HendzelLines(t testing.TB) (journeys []Journey) {
	t.Helper()
	var file struct {
		Robot   Robot
		Profile map[string]float64
		Cases   [2]struct {
			Journey
			Turn float64 `json:"turn_per_metre"`
		}
	}
	Load(t, "hendzel.json", &file)
	p := file.Profile
	travel := func(t float64) float64 { // the integral of their eq. 4.1
		return p["v_set"] / p["c"] * (math.Log1p(math.Exp(p["c"]*(t-p["t_rise"]))) - math.Log1p(math.Exp(p["c"]*(t-p["t_fall"]))))
	}
	for _, c := range file.Cases {
		c.Robot, c.Law = file.Robot, model.Sigmoid
		c.Torques = map[model.Variant]string{model.Exact: "exact_torque_", model.Lagrange: "lagrange_torque_"}
		c.Pose = func(t float64) model.Pose {
			s := travel(t) - travel(0)
			return model.Pose{X: s * math.Cos(p["line_angle"]), Y: s * math.Sin(p["line_angle"]), Yaw: p["yaw0"] + c.Turn*s}
		}
		journeys = append(journeys, c.Journey)
	}
	return journeys
}
