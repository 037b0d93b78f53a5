package importer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"omnidrive/internal/cli/urdf"
	"omnidrive/internal/testkit/reference"
	"omnidrive/params"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

// roverSpec is testdata/rover.urdf, worked out from its numbers.
func roverSpec() model.Spec {
	spec := model.Spec{
		Name: "rover",
		Body: &model.Body{
			Mass: 10, X: -0.03, Y: 0.01, Z: (7*0.1 + 2*0.15 + 0.3) / 10,
			// Their own inertias (the battery's y is upright), then the parallel axes.
			Inertia: 0.2 + 0.02 + 0.003 + 2*0.04 + 0.02 - 10*(0.03*0.03+0.01*0.01),
		},
		Footprint: &model.Footprint{Length: 0.6, Width: 0.34},
		IMU:       &model.Mount{FrameID: "imu_link", Y: 0.02, Z: 0.1, Roll: math.Pi},
		Lidar:     &model.Mount{FrameID: "eye", X: 0.25, Z: 0.2},
	}
	for _, w := range []model.Wheel{
		{Name: "fl", X: 0.2, Y: 0.15, RollerAngle: -math.Pi / 4}, {Name: "fr", X: 0.2, Y: -0.15, RollerAngle: math.Pi / 4},
		{Name: "rl", X: -0.2, Y: 0.15, RollerAngle: math.Pi / 4}, {Name: "rr", X: -0.2, Y: -0.15, RollerAngle: -math.Pi / 4},
	} {
		w.Name, w.Radius, w.Mass, w.SpinInertia, w.YawInertia = w.Name+"_wheel_joint", 0.05, 0.5, 0.0006, 0.0004
		w.MaxTorque, w.MaxRate, w.Joint = model.AtMost(3), model.AtMost(30), model.Joint{GearRatio: 1, EffortScale: 1}
		spec.Wheels = append(spec.Wheels, w)
	}
	return spec
}

func TestAURDFAsPeopleSaveIt(t *testing.T) {
	rover := testInput(t, "rover.urdf")
	ascii16 := "\xff\xfe" + strings.Join(strings.Split(string(edited(rover, "UTF-8", "UTF-16").Data), ""), "\x00") + "\x00"
	for name, in := range map[string]Input{
		"clean":             rover,
		"mark and CRLF":     edited(rover, "<?xml", "\ufeff\n<?xml", "\n", "\r\n"),
		"UTF-16":            {"rover.txt", []byte(ascii16)},
		"decimal commas":    edited(rover, "0.", "0,"),
		"letter case":       edited(rover, "inertial>", "Inertial>", "xyz=", "XYZ=", "continuous", "Continuous"),
		"quotes and spaces": edited(rover, `xyz="0.2 0.15 -0.05"`, "xyz = ' 0.2,  0.15,\t-5e-2 '"),
		"an unused prefix":  edited(rover, "<robot ", `<robot xmlns:xacro="http://www.ros.org/wiki/xacro" `),
		"a world":           edited(rover, "</robot>", `<link name="world"/>`+joint("w", "floating", "world", "base_footprint", "1 2 3", "0 0 1")+"</robot>"),
	} {
		t.Run(name, func(t *testing.T) {
			r := mustImportAs(t, Mecanum, in)
			reference.SameSpec(t, r.Robot.Spec(), roverSpec(), 1e-12)
			says(t, r, "the usual X", "arm_joint")
		})
	}
}

func TestWithBothTheSettingsTurnTheWheels(t *testing.T) {
	rover, controllers := testInput(t, "rover.urdf"), testInput(t, "controllers.yaml")
	r := mustImport(t, rover, controllers)
	reference.SameSpec(t, r.Robot.Spec(), roverSpec(), 1e-12)
	if len(r.Warnings)+len(r.Missing) > 0 {
		t.Errorf("two files that agree gave %q and %q", r.Warnings, r.Missing)
	}

	r = mustImport(t, edited(controllers, "0.35", "0.42", "0.05", "0.06", "base_footprint", "base_link"), edited(rover, `"0 0 1"`, `"0 0 -1"`))
	turnsAs(t, r.Robot, mecanumFormula("fl_wheel_joint", "fr_wheel_joint", "rl_wheel_joint", "rr_wheel_joint", 0.06, 0.42, model.Pose{}))
	says(t, r, "0.05 m in the URDF and 0.06 m", "(0.2, 0.15) m", "(0.24, 0.18) m", "rolls another way", "set base_frame_id to base_footprint")
}

func joint(name, kind, parent, child, xyz, axis string) string {
	return fmt.Sprintf(`<joint name=%q type=%q><parent link=%q/><child link=%q/><origin xyz=%q/><axis xyz=%q/></joint>`, name, kind, parent, child, xyz, axis)
}

// spinning returns a continuous joint and its link, of one name, with a sphere if the radius is not 0.
func spinning(name, parent, xyz, axis string, radius float64) string {
	return fmt.Sprintf(`<link name=%q><collision><geometry><sphere radius="%g"/></geometry></collision></link>`, name, radius) +
		joint(name, "continuous", parent, name, xyz, axis) + "\n"
}

func robotOf(parts ...string) Input {
	return Input{"r.urdf", []byte("<robot name=\"r\"><link name=\"base\"/>\n" + strings.Join(parts, "") + "</robot>")}
}

func TestWheelsAreFoundByTheirGeometry(t *testing.T) {
	t.Run("mirrored axes, a caster and a base ahead of the axle", func(t *testing.T) {
		r := mustImport(t, robotOf(
			spinning("r", "base", "-0.1 -0.2 0.1", "0.0016 -1 0", 0.1), spinning("l", "base", "-0.1 0.2 0.1", "0 1 0", 0.1),
			spinning("swivel", "base", "0.3 0 0.1", "0 0 1", 0), spinning("tail", "swivel", "-0.03 0 -0.06", "0 1 0", 0.04),
			spinning("brush", "base", "0.2 0 0.3", "0 1 0", 0.05)))
		spec := r.Robot.Spec()
		reference.Near(t, "Jacobian", append(new(r.Robot.JacobianRow(0))[:], new(r.Robot.JacobianRow(1))[:]...), []float64{10, 0, -2, -10, 0, -2}, 1e-12)
		if want := (model.Caster{Name: "swivel", X: 0.4, Trail: 0.03, Radius: 0.04}); len(spec.Casters) != 1 || spec.Casters[0] != want ||
			spec.BaseOffset != (model.Pose{X: 0.1}) || spec.Body != nil || r.Robot.Controllability().Err() != nil {
			t.Errorf("got\n%s", r.File)
		}
	})
	t.Run("omni wheels with outward axes", func(t *testing.T) {
		var parts []string
		for i, name := range []string{"a", "b", "c"} {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / 3)
			parts = append(parts, spinning(name, "base", fmt.Sprint(0.2*cos, 0.2*sin, 0), fmt.Sprint(cos, sin, 0), 0.05))
		}
		turnsAs(t, mustImport(t, robotOf(parts...)).Robot, omniFormula(0.05, 0.2, 0, "a", "b", "c"))
	})
	t.Run("rollers that the URDF has, mounted the wrong way round", func(t *testing.T) {
		var parts []string
		for i, at := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
			name := fmt.Sprint("w", i)
			parts = append(parts, spinning(name, "base", fmt.Sprint(at[0]*0.3, at[1]*0.2, 0), "0 1 0", 0.03),
				spinning(name+"_top", name, "0 0 0.04", fmt.Sprint(1, -at[0]*at[1], 0), 0.01))
		}
		w := mustImport(t, robotOf(parts...)).Robot.Wheel(0)
		reference.Near(t, "front left", []float64{w.X, w.Y, w.Radius, w.RollerAngle}, []float64{0.3, 0.2, 0.05, math.Pi / 4}, 1e-12)
	})
	t.Run("skid steer by option", func(t *testing.T) {
		r, err := Import([]Input{testInput(t, "rover.urdf")}, Options{WheelType: Conventional, Radius: 0.06})
		if err != nil {
			t.Fatal(err)
		}
		turnsAs(t, r.Robot, differentialFormula(0.3+0.4*0.4/0.3, 0.06, 0.06, "fl_wheel_joint", "rl_wheel_joint", "fr_wheel_joint", "rr_wheel_joint"))
		says(t, r, "skid-steered")
	})
}

func TestRefusalsNameThePlaceAndTheRemedy(t *testing.T) {
	rover, controllers := testInput(t, "rover.urdf"), testInput(t, "controllers.yaml")
	example, _ := params.Example("mecanum")
	for want, inputs := range map[string][]Input{
		"xacro 'my bot.urdf.xacro' > 'my bot.urdf'":     {{"my bot.urdf.xacro", []byte(`<robot><xacro:include filename="a"/></robot>`)}},
		"rover.urdf:6: this is a xacro file":            {edited(rover, `"7"`, `"${mass}"`)},
		"rover.urdf:6: <mass> value: \"7 kg\"":          {edited(rover, `"7"`, `"7 kg"`)},
		"rover.urdf:6: link \"base_link\": its mass":    {edited(rover, `"7"`, `"-7"`)},
		"rover.urdf:10: <origin xyz=\"0 0.1\">":         {edited(rover, `"0 0 0.1"`, `"0 0.1"`)},
		"give finite numbers":                           {edited(rover, `"0 0 0.1"`, `"0 0 nan"`)},
		"<robot> is never closed":                       {edited(rover, "</robot>", "")},
		"does not close the last open tag":              {edited(rover, "</inertial>", "")},
		"not among the links":                           {edited(rover, `<link name="eye"/>`, "")},
		"link \"spare\" is not joined":                  {edited(rover, "</robot>", `<link name="spare"/></robot>`)},
		"is not joined to the rest in one tree":         {robotOf(joint("loop", "fixed", "base", "base", "0 0 0", "0 0 1"))},
		"no wheels found":                               {robotOf()},
		"r.urdf:2: joint \"l\": its link has no":        {robotOf(spinning("l", "base", "0 1 0", "0 1 0", 0))},
		"give --wheel-type conventional for skid steer": {rover},
		"nested more than 100 deep":                     {robotOf(strings.Repeat("<a>", 200))},
		"is an SDF file":                                {{"m.sdf", []byte("<sdf/>")}},
		"are both URDFs":                                {rover, rover},
		"is it fl_wheel_joint?":                         {rover, edited(controllers, "fl_wheel_joint", "fl_wheel")},
		"is a robot file already":                       {{"m.yaml", example}},
		"only of tricycle/Tricycle":                     {{"c.yaml", []byte("m: {ros__parameters: {t.type: tricycle/Tricycle}}\nt: {ros__parameters: {a: 1}}")}},
		"c.yaml:2: wheel_separation: is missing":        {settings("left_wheel_names: [l]")},
		"controllers.yaml:15: kinematics.wheels_radius": {edited(controllers, "0.05", "0.0")},
		"fl_wheel_joint\": give each wheel":             {edited(controllers, "fr_wheel", "fl_wheel")},
	} {
		if _, err := Import(inputs, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func roundTrip(t *testing.T, robot *model.Robot) {
	t.Helper()
	data, err := urdf.Write(robot, "base_footprint")
	if err != nil {
		t.Fatal(err)
	}
	r := mustImport(t, Input{"r.urdf", data})
	reference.SameSpec(t, r.Robot.Spec(), robot.Spec(), 1e-10)
	if got := nodeSettings(t, r, "/odometry"); got != "base_frame_id=base_footprint" || len(r.Assumed) > 0 {
		t.Errorf("got %s, having assumed %q", got, r.Assumed)
	}
}

func TestURDFThenImportGivesTheSameRobot(t *testing.T) {
	for _, path := range []string{"../../../params/mecanum.yaml", "../../../params/omni3.yaml", "../../../params/differential.yaml",
		"../../../params/skid_steer.yaml", "../../../params/swerve.yaml", "../../../params/ackermann.yaml", "../../../params/tricycle.yaml", "../../../params/bicycle.yaml",
		"../../config/robotparams/testdata/format1.yaml", "../../config/robotparams/testdata/format1_omni.yaml"} {
		robot, _, err := robotfile.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(path, func(t *testing.T) { roundTrip(t, robot) })
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		robot, err := model.New(randomSpec(random))
		if err != nil {
			t.Fatal(err)
		}
		roundTrip(t, robot)
	}
}

// randomSpec returns an irregular robot, with names that clash with the URDF's own or need quoting.
func randomSpec(random *rand.Rand) model.Spec {
	near := func() float64 { return random.Float64() - 0.5 }
	coin := func() bool { return random.IntN(2) == 0 }
	mount := func() *model.Mount {
		frame := []string{"body", "base_footprint", "no_link", "a/b"}[random.IntN(4)]
		pitch := []float64{math.Pi / 2, near()}[random.IntN(2)]
		return &model.Mount{FrameID: frame, X: near(), Y: near(), Z: near(), Pitch: pitch, Yaw: 6 * near()}
	}
	spec := model.Spec{Name: `<"a" & b>`, BaseOffset: model.Pose{X: near(), Y: near(), Yaw: 6 * near()}, IMU: mount(), Lidar: mount()}
	if coin() {
		spec.Body = &model.Body{Mass: 20 + near(), Inertia: 1 + near(), X: near(), Y: near(), Z: 0.5 + near()}
		spec.Casters = []model.Caster{{Name: "body_joint", X: near(), Y: near(), Trail: 1e-4, Radius: 0.03, BracketMass: 0.5 + near()}}
	}
	for _, name := range []string{"no", "caster", "a.b", "1", "é: #x", "y"}[:1+random.IntN(6)] {
		w := model.Wheel{Name: name, X: near(), Y: near(), Heading: 6 * near(), Radius: 0.1 + near()/10, SpinInertia: 0.5 + near()}
		if w.Conventional, w.Joint.Reversed = coin(), coin(); !w.Conventional {
			w.RollerAngle, w.MaxRate = 2*near(), model.AtMost(20+near())
		}
		spec.Wheels = append(spec.Wheels, w)
	}
	return spec
}

func TestAnEditToOurURDFIsKept(t *testing.T) {
	data, err := urdf.Write(mustImportAs(t, Mecanum, testInput(t, "rover.urdf")).Robot, "base_link")
	if err != nil {
		t.Fatal(err)
	}
	want := roverSpec()
	want.Body.Mass, want.Wheels[0].X = 12, 0.25
	r := mustImport(t, edited(Input{"r.urdf", data}, `value="10"`, `value="12"`, `"0.2 0.15 0.05"`, `"0.25 0.15 0.05"`))
	reference.SameSpec(t, r.Robot.Spec(), want, 1e-12)
}

// Any pair of files gives an error, or a robot file that loads.
func FuzzImport(f *testing.F) {
	rover, controllers := testInput(f, "rover.urdf").Data, testInput(f, "controllers.yaml").Data
	f.Add(rover, controllers)
	f.Add(robotOf(spinning("l", "base", "0 1 0", "0 1 0", 0.1), spinning("r", "base", "0 -1 0", "0 1 0", 0.1),
		`<omnidrive><param name="robot.wheel_names" value="[l, r]"/></omnidrive>`).Data, settings(differential).Data)
	f.Add(carURDF().Data, settings(ackermann).Data)
	f.Add(tricycleURDF().Data, settings(tricycle).Data)
	f.Fuzz(func(t *testing.T, xml, yaml []byte) {
		a, b := Input{"a.urdf", xml}, Input{"b.yaml", yaml}
		for _, inputs := range [][]Input{{a}, {b}, {a, b}} {
			if r, err := Import(inputs, Options{}); err == nil {
				if _, _, err := robotfile.Parse("out.yaml", r.File); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
}
