package platform

import (
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/ode"
)

// A Simulation integrates the forward dynamics, to about 1e-10 of the motion.
type Simulation struct {
	// What acts on the platform. They may be changed between calls of Advance.
	Efforts [NumLegs]float64
	Load    Wrench

	platform *Platform
	solver   *ode.Solver // of the position, the twist, and the rotation since the start as a quaternion
	start    mgl64.Mat3  // the rotation at the start
	pose     Pose        // the last that Advance returned
}

// NewSimulation starts a simulation at time 0 in state s, which must be one
// that the actuators can hold.
func (p *Platform) NewSimulation(s State) (*Simulation, error) {
	if _, _, err := p.nonsingularAt(s.Pose); err != nil {
		return nil, err
	}
	sim := &Simulation{platform: p, start: s.Pose.Rotation(), pose: s.Pose}
	twist := s.Twist.array()
	sim.solver = ode.New(sim.derivative, slices.Concat(s.Pose.Position[:], twist[:], []float64{1, 0, 0, 0}))
	return sim, nil
}

// Advance runs up to time t (s) and returns the state then, with angles that
// continue those it last returned. It fails, saying when and why, if a leg
// reaches the end of its range first.
func (s *Simulation) Advance(t float64) (State, error) {
	err := s.solver.Advance(t)
	position, twist, attitude := unpack(s.solver.Y)
	if attitude != mgl64.QuatIdent() { // or else keep the angles to the last digit
		s.pose = s.pose.withRotation(s.rotation(attitude))
	}
	s.pose.Position = position
	return State{s.pose, twist}, err
}

func unpack(y []float64) (position mgl64.Vec3, twist Twist, attitude mgl64.Quat) {
	return mgl64.Vec3(y[:3]), twistOf(y[3:9]), mgl64.Quat{W: y[9], V: mgl64.Vec3(y[10:])}
}

func (s *Simulation) rotation(attitude mgl64.Quat) mgl64.Mat3 {
	return attitude.Scale(1 / attitude.Len()).Mat4().Mat3().Mul3(s.start)
}

func (s *Simulation) derivative(dst []float64, _ float64, y []float64) error {
	position, twist, attitude := unpack(y)
	c, err := s.platform.at(position, s.rotation(attitude))
	if err != nil {
		return err
	}
	accel, err := c.accel(twist, s.Efforts, s.Load)
	rate := mgl64.Quat{V: twist.Angular.Mul(0.5)}.Mul(attitude)
	copy(dst, twist.Linear[:])
	copy(dst[3:], accel.Angular[:])
	copy(dst[6:], accel.Linear[:])
	dst[9] = rate.W
	copy(dst[10:], rate.V[:])
	return err
}
