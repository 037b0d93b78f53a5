package reference

import (
	"encoding/json"
	"testing"

	"github.com/go-gl/mathgl/mgl64"
)

// A Platform is a six-leg platform with its vectors.
type Platform struct {
	Robot   json.RawMessage // as it stands, a platform file
	Points  []PlatformPoint
	Efforts [6]float64
	Motion  Table
}

// A PlatformPoint is one state of a platform. Twists have the angular part first.
type PlatformPoint struct {
	Position, RPY mgl64.Vec3
	Twist, Wrench []float64
	TwistRate     []float64 `json:"twist_rate"`
	Q             []float64
	QRate         []float64 `json:"q_rate"`
	QAccel        []float64 `json:"q_accel"`
	Efforts       [6]float64
	KineticEnergy float64 `json:"kinetic_energy"`
	A, M          [][]float64
}

// Platforms returns the platform with prismatic legs, and that with revolute legs.
func Platforms(t testing.TB) [2]Platform {
	t.Helper()
	var file struct{ Robots [2]Platform }
	Load(t, "angeles_platform.json", &file)
	return file.Robots
}
