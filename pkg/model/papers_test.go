package model_test

import (
	"math"
	"slices"
	"testing"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

func near(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	reference.Near(t, what, got, want, reference.AtPoints)
}

func nearMatrix(t *testing.T, what string, got *mat.Dense, rows ...[]float64) {
	t.Helper()
	near(t, what, got.RawMatrix().Data, slices.Concat(rows...)...)
}

func times(m *mat.Dense, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(m, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

func ratesOf(r *model.Robot, v model.Twist) []float64 {
	rates := make([]float64, r.NumWheels())
	r.WheelRates(rates, v)
	return rates
}

// A robotEntry is a robot with its matrices, as most files of vectors have them.
type robotEntry struct {
	Robot           reference.Robot
	J, H            [][]float64
	WheelMassMatrix [][]float64 `json:"wheel_mass_matrix"`
	Constants       map[string]float64
}

func (e robotEntry) model(t *testing.T, law model.FrictionLaw) *model.Robot {
	t.Helper()
	r := e.Robot.Model(t, law)
	for i := range r.NumWheels() {
		nearVec(t, "J", r.JacobianRow(i), e.J[i])
	}
	for i := range 3 {
		nearVec(t, "H", r.MassMatrix(nil).Row(i), e.H[i])
	}
	if e.WheelMassMatrix != nil {
		nearMatrix(t, "wheel mass matrix", r.WheelMatrices(model.Twist{}, nil).Inertia, e.WheelMassMatrix...)
	}
	return r
}

type zeidisFile struct {
	robotEntry
	Cases []struct {
		Torques        []float64
		FrontMinusRear float64    `json:"front_minus_rear"`
		AccelFromRest  []float64  `json:"accel_from_rest"`
		ExactFocus     mgl64.Vec2 `json:"exact_focus"`
		Circle         struct {
			Centre mgl64.Vec2
			Radius float64
		} `json:"lagrange_circle"`
	}
}

func TestZeidisEquationsOfMotion(t *testing.T) {
	var file zeidisFile
	reference.Load(t, "zeidis.json", &file)
	r, k := file.model(t, model.Coulomb), file.Constants
	v, m := model.Twist{X: 0.7, Y: -0.4, Yaw: 1.3}, file.Cases[0].Torques
	w, matrices := ratesOf(r, v), r.WheelMatrices(v, nil)

	a, b, c := k["A"], k["B"], k["C"]
	near(t, "eq. 41", matrices.Inertia.RawMatrix().Data, a, -b, b, c, -b, a, c, b, b, c, a, -b, c, b, -b, a)
	var inverse mat.Dense
	if err := inverse.Inverse(matrices.Inertia); err != nil {
		t.Fatal(err)
	}
	near(t, "eq. 42", inverse.RawRowView(0), k["A1"], k["B1"], -k["B1"], -k["C1"])
	p1, p2 := -(b+c)*(w[1]+w[2])*v.Yaw, (b+c)*(w[0]+w[3])*v.Yaw
	near(t, "eq. 55", times(matrices.Coriolis, w), p1, p2, p2, p1)
	near(t, "eq. 56", times(&inverse, times(matrices.Coriolis, w))[:1], -k["k1"]*(w[1]+w[2])*(-w[0]+w[1]-w[2]+w[3]))

	a2, c2, turn := k["A2"], k["C2"], k["k2"]*(w[1]-w[2])
	near(t, "eq. 65", ratesOf(r, r.Accel(v, nil, m))[:3],
		turn*(w[1]+w[2])+a2*m[0]-(a2-c2)/2*(m[1]-m[2])+c2*m[3],
		turn*(w[2]-2*w[0]-w[1])+a2*m[1]-(a2-c2)/2*(m[0]-m[3])+c2*m[2],
		turn*(w[2]-2*w[0]-w[1])+a2*m[2]+(a2-c2)/2*(m[0]-m[3])+c2*m[1])
}

func TestZeidisClosedForms(t *testing.T) {
	const radius, reach, spinInertia, now = 0.05, 0.3, 6.25e-4, 1.5
	var file zeidisFile
	reference.Load(t, "zeidis.json", &file)
	r, k := file.model(t, model.Coulomb), file.Constants
	for _, c := range file.Cases {
		m, slide := c.Torques, radius/(k["m_s"]*radius*radius+4*spinInertia)
		ax, ay := slide*(m[0]+m[1]+m[2]+m[3]), -slide*(m[0]-m[1]-m[2]+m[3])
		az := -radius * (m[0] - m[1] + m[2] - m[3]) / (4 * reach * (k["A"] + 2*k["B"] - k["C"]))
		near(t, "eqs. 44 and 94, corrected", c.AccelFromRest, ax, ay, az)
		nearVec(t, "acceleration from rest", r.Accel(model.Twist{}, nil, m).Vec(), c.AccelFromRest)

		var s [3]model.State
		for i, variant := range variants {
			s[i] = drive(t, r, variant, model.State{}, m...)(now)
			near(t, "eq. 95", []float64{s[i].Pose.Yaw}, az*now*now/2)
		}
		exact, pseudoinverse, lagrange := s[0], s[1], s[2]
		near(t, "the pseudoinverse model's body", flat(pseudoinverse)[:6], flat(exact)[:6]...)
		drift := now * c.FrontMinusRear / (4 * spinInertia)
		reference.Near(t, "eq. 69", floats.SubTo(make([]float64, 4), pseudoinverse.Rates, exact.Rates), []float64{drift, drift, -drift, -drift}, 1e-8)
		if c.Circle.Radius == 0 {
			near(t, "eqs. 103 and 104: the Lagrange model's body", flat(lagrange)[:6], flat(exact)[:6]...)
			continue
		}
		sin, cos := math.Sincos(az * now * now / 2)
		near(t, "eq. 97", flat(lagrange)[:2], (ax*sin+ay*cos-ay)/az, (-ax*cos+ay*sin+ax)/az)
		near(t, "eq. 98", []float64{mgl64.Vec2(flat(lagrange)).Sub(c.Circle.Centre).Len()}, c.Circle.Radius)
	}
}

func TestTheRobotSpiralsIntoAFocus(t *testing.T) {
	var file zeidisFile
	reference.Load(t, "zeidis.json", &file)
	c, kappa := file.Cases[0], file.Constants["kappa"]
	at, last := drive(t, file.model(t, model.Coulomb), model.Exact, model.State{}, c.Torques...), math.Inf(1)
	for _, now := range []float64{1, 2, 4, 8} {
		distance := mgl64.Vec2(flat(at(now))).Sub(c.ExactFocus).Len()
		if distance > 0.7*last {
			t.Errorf("at t = %g it is %g m from the focus, after %g m at half that time", now, distance, last)
		}
		last = distance
	}
	// In the body's frame the velocity turns at κ times the yaw rate.
	nearVec(t, "κ", file.model(t, model.Coulomb).Accel(model.Twist{X: 1, Yaw: 1}, nil, make([]float64, 4)).Vec(), []float64{0, -kappa, 0})
}

func TestHendzelTorques(t *testing.T) {
	var file struct {
		robotEntry
		Cases []struct{ Path reference.Table }
	}
	reference.Load(t, "hendzel.json", &file)
	r, k := file.model(t, model.Sigmoid), file.Constants
	near(t, "eq. 3.27", r.WheelMatrices(model.Twist{}, nil).Inertia.RawRowView(0), k["A"]+k["B"]+k["C"], -k["B"], k["B"], k["A"]-k["B"])
	for _, c := range file.Cases {
		checkPath(t, r, model.Exact, c.Path, "exact_torque_")
		checkPath(t, r, model.Lagrange, c.Path, "lagrange_torque_")
	}
}

func TestOmniNotesTorques(t *testing.T) {
	var file struct {
		Robots [5]struct {
			robotEntry
			Path reference.Table
		}
	}
	reference.Load(t, "omni_n.json", &file)
	for _, c := range file.Robots {
		checkPath(t, c.model(t, model.Coulomb), model.Exact, c.Path, "torque_")
	}
}

func checkPath(t *testing.T, r *model.Robot, m model.Variant, path reference.Table, torquePrefix string) {
	t.Helper()
	torques := make([]float64, r.NumWheels())
	for i := range path.Column(t, "t") {
		s := path.State(i)
		near(t, "rates", ratesOf(r, s.Twist), s.Rates...)
		r.VariantTorques(torques, m, s.Twist, nil, model.TwistOf(mgl64.Vec3(path.Pick(i, "a"))))
		near(t, string(m)+" torques", torques, path.Pick(i, torquePrefix)...)
	}
}

func TestAngelesThreeOmniWheels(t *testing.T) {
	var file struct {
		robotEntry
		I      [][]float64
		Points [5]struct {
			reference.Point
			C          [][]float64
			WheelAccel []float64 `json:"wheel_accel"`
		}
	}
	reference.Load(t, "angeles_omni.json", &file)
	r, k := file.model(t, model.Coulomb), file.Constants
	for _, p := range file.Points {
		checkPoint(t, r, p.Point)
		v := model.TwistOf(p.Twist)
		m := r.WheelMatrices(v, nil)
		nearMatrix(t, "I", m.Inertia, file.I...)
		nearMatrix(t, "C", m.Coriolis, p.C...)
		near(t, "eq. 12.70", m.Inertia.RawRowView(0), k["alpha"], k["beta"], k["beta"])
		c := 2 * math.Sqrt(3) * k["lambda"] * k["lambda"] * (3*k["m_w"] + k["m_p"]) * k["r"] * k["r"] * v.Yaw
		near(t, "eq. 12.79", m.Coriolis.RawMatrix().Data, 0, -c, c, c, 0, -c, -c, c, 0)
		sum := times(m.Inertia, p.WheelAccel)
		floats.Add(sum, times(m.Coriolis, p.WheelRates))
		floats.Add(sum, times(m.Damping, p.WheelRates))
		near(t, "eq. 12.78", sum, p.Torques...)
	}
}

func TestAngelesCasterMatrices(t *testing.T) {
	var file struct {
		Robots [1]struct {
			Robot  reference.Robot
			Points [6]struct {
				reference.Point
				Theta, I, D [][]float64
				Coriolis    []float64
			}
		}
	}
	reference.Load(t, "angeles_caster.json", &file)
	r := file.Robots[0].Robot.Model(t, model.Coulomb)
	for _, p := range file.Robots[0].Points {
		m := r.WheelMatrices(model.TwistOf(p.Twist), p.Swivel)
		nearMatrix(t, "I", m.Inertia, p.I...)
		nearMatrix(t, "D", m.Damping, p.D...)
		near(t, "C w", times(m.Coriolis, p.WheelRates), p.Coriolis...)
		for i := range 2 {
			theta, unit := make([]float64, 2), model.TwistOf(r.InverseColumn(i))
			r.CasterRates(theta[:1], unit, p.Swivel)
			r.SwivelRates(theta[1:], unit, p.Swivel)
			near(t, "Θ", theta, p.Theta[0][i], p.Theta[1][i])
		}
	}
}
