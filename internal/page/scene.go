package page

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"image/png"
	"slices"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// A Scene is what does not change from frame to frame.
type Scene struct {
	Simulated bool
	MayDrive  bool
	Robots    []Robot
	Map       *Map
}

// A Robot is what the page needs to draw one, and to offer its controls.
type Robot struct {
	Name          string
	Wheels        []wheel // those with a motor first
	Casters       []model.Caster
	Footprint     model.Footprint
	Mass          float64 // 0 for a robot without a body
	Sideways      bool
	TurningRadius float64
	Limits        Limits

	// In a simulation:

	Slips bool
	Load  model.Pose // where an extra load rides
}

// Limits are what a control at its end asks for.
type Limits struct {
	Speed   float64 // m/s
	YawRate float64 // rad/s
}

type wheel struct {
	Name                               string
	X, Y, Heading, RollerAngle, Radius float64
	Conventional                       bool
	MaxTorque                          *float64
	HasMotor                           bool
	Encoder                            int // the index of the wheel whose angle it has, or -1 for a passive one
}

// Describe returns a robot for a scene.
func Describe(robot *model.Robot, limits Limits) Robot {
	left := model.Twist{Y: 1}
	out := Robot{
		Name: robot.Name(), Footprint: robot.Footprint(), Limits: limits, Wheels: []wheel{},
		Sideways: robot.Controllability().Holonomic() && robot.Feasible(left) == left, TurningRadius: robot.TurningRadius(),
	}
	if robot.NeedWheels() != nil {
		return out
	}
	if robot.NeedBody() == nil {
		out.Mass = robot.Mass()
	}
	for _, w := range robot.AllWheels() {
		drawn := wheel{Name: w.Name, X: w.X, Y: w.Y, Heading: w.Heading, RollerAngle: w.RollerAngle, Radius: w.Radius, Conventional: w.Conventional}
		drawn.HasMotor, drawn.Encoder = w.HasMotor(), slices.Index(robot.WheelNames(), cmp.Or(w.DrivenBy, w.Name))
		if w.MaxTorque.IsSet() {
			drawn.MaxTorque = new(w.MaxTorque.Max())
		}
		out.Wheels = append(out.Wheels, drawn)
	}
	for i := range robot.NumCasters() {
		out.Casters = append(out.Casters, robot.Caster(i))
	}
	return out
}

// A Map is a picture of the walls.
type Map struct {
	Origin        model.Pose
	Width, Height float64 // m
	PNG           []byte  // with its lowest row first, as a canvas whose y points up wants it
}

// DrawMap returns walls for a scene, or nil if there are none.
func DrawMap(walls *gridmap.Map) (*Map, error) {
	if walls == nil {
		return nil, nil
	}
	width, height := walls.Size()
	picture := image.NewPaletted(image.Rect(0, 0, width, height), color.Palette{
		gridmap.Unknown: color.Transparent, gridmap.Free: color.White, gridmap.Wall: color.NRGBA{0x2b, 0x33, 0x3d, 0xff},
	})
	for i := range picture.Pix {
		picture.Pix[i] = uint8(walls.Cell(i%width, i/width))
	}
	var out bytes.Buffer
	err := png.Encode(&out, picture)
	return &Map{walls.Origin(), float64(width) * walls.Resolution(), float64(height) * walls.Resolution(), out.Bytes()}, err
}
