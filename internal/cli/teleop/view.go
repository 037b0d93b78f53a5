package teleop

import (
	"bytes"
	"cmp"
	"encoding/json"
	"image"
	"image/color"
	"image/png"
	"math"
	"path"
	"slices"

	"omnidrive/internal/ros"
	"omnidrive/internal/sim"
	"omnidrive/msgs"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// A scene is what never changes. Here and in a frame, the page reads the Go
// names of the fields.
type scene struct {
	Name                 string
	Wheels               []sceneWheel // those with a motor first
	Casters              []model.Caster
	Footprint            model.Footprint
	Lidar                model.Mount
	Load                 model.Pose
	Mass                 float64 // 0 for a robot without a body
	Sideways, Slips      bool
	MaxSpeed, MaxYawRate float64
	TurningRadius        float64
	Map                  *sceneMap
}

type sceneWheel struct {
	Name                               string
	X, Y, Heading, RollerAngle, Radius float64
	Conventional                       bool
	MaxTorque                          *float64
	HasMotor                           bool
	Encoder                            int // the index of its angle in a frame, or -1 for a passive wheel
}

type sceneMap struct {
	Origin        model.Pose
	Width, Height float64 // m
}

// describe returns the scene as JSON and the map, if there is one, as a PNG.
func describe(s *sim.Simulation) (sceneJSON, mapPNG []byte, err error) {
	robot, left := s.Robot, model.Twist{Y: 1}
	out := scene{
		Name: robot.Name(), Footprint: robot.Footprint(), Load: loadPlace(robot),
		Sideways: robot.Controllability().Holonomic() && robot.Feasible(left) == left, TurningRadius: robot.TurningRadius(),
		Slips:    sim.Param[string](s, sim.Simulator, "contact") == "slip",
		MaxSpeed: sim.Param[float64](s, sim.Controller, "max_speed"), MaxYawRate: sim.Param[float64](s, sim.Controller, "max_yaw_rate"),
	}
	out.Lidar, _ = robot.Lidar()
	if robot.NeedBody() == nil {
		out.Mass = robot.Mass()
	}
	for _, w := range robot.AllWheels() {
		wheel := sceneWheel{Name: w.Name, X: w.X, Y: w.Y, Heading: w.Heading, RollerAngle: w.RollerAngle, Radius: w.Radius, Conventional: w.Conventional}
		wheel.HasMotor, wheel.Encoder = w.HasMotor(), slices.Index(robot.WheelNames(), cmp.Or(w.DrivenBy, w.Name))
		if w.MaxTorque.IsSet() {
			wheel.MaxTorque = new(w.MaxTorque.Max())
		}
		out.Wheels = append(out.Wheels, wheel)
	}
	for i := range robot.NumCasters() {
		out.Casters = append(out.Casters, robot.Caster(i))
	}

	if walls := s.Walls; walls != nil {
		width, height := walls.Size()
		out.Map = &sceneMap{walls.Origin(), float64(width) * walls.Resolution(), float64(height) * walls.Resolution()}
		if mapPNG, err = encodeMap(walls); err != nil {
			return nil, nil, err
		}
	}
	sceneJSON, err = json.Marshal(out)
	return sceneJSON, mapPNG, err
}

// encodeMap draws a map with its lowest row first, as a canvas whose y points up wants it.
func encodeMap(walls *gridmap.Map) ([]byte, error) {
	width, height := walls.Size()
	picture := image.NewPaletted(image.Rect(0, 0, width, height), color.Palette{
		gridmap.Unknown: color.Transparent, gridmap.Free: color.White, gridmap.Wall: color.NRGBA{0x2b, 0x33, 0x3d, 0xff},
	})
	for i := range picture.Pix {
		picture.Pix[i] = uint8(walls.Cell(i%width, i/width))
	}
	var out bytes.Buffer
	err := png.Encode(&out, picture)
	return out.Bytes(), err
}

// A frame is the state of things, at the wheels.
type frame struct {
	Time             float64
	Resets           int
	Truth, Odometry  model.Pose
	Twist, Reference model.Twist
	Covariance       [3]float64
	Angles, Torques  []float64 // of the wheels with a motor
	Headings         []float64 // of all the wheels, as they are steered
	Scan             *scan
	Friction, Load   float64
	Nodes            map[string]msgs.DiagnosticStatus
}

type scan struct {
	From             model.Pose // the base frame's true pose at the time
	First, Increment float32
	Ranges           []int // mm; 0 where the ray met nothing
}

// A view listens to what the page shows beyond the simulation's own sample.
type view struct {
	simulation *sim.Simulation
	scan       *scan
	nodes      map[string]msgs.DiagnosticStatus
	resets     int
	rows       *model.Rows
}

func newView(s *sim.Simulation) *view {
	v := &view{simulation: s, nodes: map[string]msgs.DiagnosticStatus{}, rows: s.Robot.NewRows()}
	ros.Subscribe(s.Operator, ros.Topic{Name: "scan"}, func(m *msgs.LaserScan) {
		v.scan = &scan{s.Sample.Truth, m.AngleMin, m.AngleIncrement, make([]int, len(m.Ranges))}
		for i, r := range m.Ranges {
			if r >= m.RangeMin && r <= m.RangeMax {
				v.scan.Ranges[i] = int(math.Round(1e3 * float64(r)))
			}
		}
	})
	ros.Subscribe(s.Operator, ros.Topic{Name: "/diagnostics"}, func(m *msgs.DiagnosticArray) {
		for _, status := range m.Status {
			if status.Name != s.Operator.Name() {
				status.Values = slices.Clone(status.Values)
				v.nodes[path.Base(status.Name)] = status
			}
		}
	})
	return v
}

func (v *view) frame() frame {
	s := &v.simulation.Sample
	f := frame{
		Time: s.Time.Seconds(), Resets: v.resets, Truth: s.Truth, Odometry: s.Odometry, Twist: s.Twist, Reference: s.Reference,
		Covariance: s.Covariance, Scan: v.scan, Nodes: v.nodes,
		Friction: sim.Param[float64](v.simulation, sim.Simulator, "floor_friction"),
		Load:     sim.Param[float64](v.simulation, sim.Simulator, "payload.mass"),
	}
	for i, w := range v.simulation.Robot.Wheels() {
		if f.Angles = append(f.Angles, w.Joint.ToWheel(s.Positions[i])); i < len(s.Efforts) {
			f.Torques = append(f.Torques, w.Joint.Torque(s.Efforts[i]))
		}
	}
	f.Headings = v.headings()
	return f
}

func (v *view) headings() (headings []float64) {
	robot := v.simulation.Robot
	var angles []float64
	for i, j := range robot.SteeringJoints() {
		angles = append(angles, j.ToWheel(v.simulation.Sample.Positions[robot.NumWheels()+i]))
	}
	v.rows.Steer(angles)
	for i, w := range robot.AllWheels() {
		if row := v.rows.Rolling(i); w.Steering.Joint != "" {
			w.Heading = math.Atan2(row.Y, row.X)
		}
		headings = append(headings, w.Heading)
	}
	return headings
}
