package plant

import (
	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// suspensionLag (s) is how long the loads take to follow the floor's force. It stands for
// the flexing of tyres and frame, and keeps a tall robot's loads from ringing.
const suspensionLag = 0.01

// A chassis is the robot as Slip contact sees it: a rigid body that stands on its wheels
// and casters as on equal springs, and never tips.
type chassis struct {
	tyres       []tyre
	skids       bool        // it is skid-steered
	fit         *contactFit // nil but for swerve
	spin        mgl64.Mat3  // the part of H that is the wheels' spin
	inverseMass mgl64.Mat3  // M⁻¹
	supports    []point     // the wheels, then the casters' pivots
	weight      float64     // N
	centre      point       // of mass
	height      float64     // of the centre of mass, m
}

type point = rigid.Point

func newChassis(p *Plant) chassis {
	robot, wheels := p.robot, p.wheels
	c := chassis{inverseMass: robot.RigidMassMatrix().Inv()}
	mass := 0.0
	add := func(m, x, y, z float64) {
		mass += m
		c.centre = point{c.centre.X + m*x, c.centre.Y + m*y}
		c.height += m * z
	}
	body, _ := robot.Body()
	add(body.Mass, body.X, body.Y, body.Z)
	for i := range wheels {
		w := &wheels[i]
		add(w.Mass, w.X, w.Y, w.Radius)
		c.supports = append(c.supports, point{w.X, w.Y})
		c.tyres = append(c.tyres, newTyre(w, robot.Mass()/float64(len(wheels)), p.config.FloorFriction))
		c.spin = c.spin.Add(w.row.Vec().OuterProd3(w.row.Vec()).Mul(w.SpinInertia))
	}
	c.skidSteer(robot, wheels)
	c.shareMotors(wheels)
	c.fit = newContactFit(wheels, c.tyres)
	for i := range robot.NumCasters() {
		k := robot.Caster(i)
		add(k.Mass+k.BracketMass, k.X, k.Y, k.Radius)
		c.supports = append(c.supports, point{k.X, k.Y})
	}
	c.weight, c.height = mass*model.Gravity, c.height/mass
	c.centre = point{c.centre.X / mass, c.centre.Y / mass}
	return c
}

// normalLoads sets loads (N) so that they carry the weight, and balance the moment of the
// floor's force about the centre of mass. A support that would have to pull is lifted.
func (c *chassis) normalLoads(loads []float64, traction model.Twist) {
	lean := c.height / c.weight
	pressure := point{c.centre.X - lean*traction.X, c.centre.Y - lean*traction.Y}
	for i := range loads {
		loads[i] = 1
	}
	for settled := false; !settled; { // each round but the last lifts a support
		settled = rigid.NormalLoads(loads, c.supports, c.weight, pressure)
	}
}
