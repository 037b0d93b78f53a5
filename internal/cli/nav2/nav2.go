// Package nav2 derives the Nav2 settings that depend on the robot, so that its
// footprint, frames and limits are written down once, in the robot file. They go
// on top of params/nav2.yaml.
package nav2

import (
	"fmt"
	"math"
	"path"
	"path/filepath"
	"strings"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/model"
)

const (
	// topSpeed (m/s) is the most that Nav2 is allowed along an axis. Its stock
	// look-ahead and our local costmap's size suit this speed.
	topSpeed = 0.5
	// inflationMargin (m) is how far past the footprint's corners walls have a cost.
	inflationMargin = 0.4
	// cornerSegments is how many edges stand for a quarter of a circle.
	cornerSegments = 4
)

// Options says where the robot runs.
type Options struct {
	Distro    string // the ROS 2 release, as in ROS_DISTRO; empty is Jazzy
	Namespace string
	Map       string // the map's YAML file
	// Simulated adds a start pose in free space, for the simulator and AMCL, and the controller's latency.
	Simulated bool
	// Trees is the folder of the behaviour trees without a spin, for a robot that has a turning radius.
	Trees string
}

// Settings returns a ROS 2 parameter file for Nav2's nodes and, in simulation, for
// the simulator and the controller. The sources are those that omnidrive's nodes will get.
func Settings(sources *paramfile.Sources, opts Options) (file []byte, warnings []string, err error) {
	namespace := path.Join("/", opts.Namespace)
	b, err := inspect(sources, namespace)
	if err != nil {
		return nil, nil, err
	}
	// A bad map stops the launch here, before any node starts.
	walls, warnings, err := loadMap(opts.Map)
	if err != nil {
		return nil, nil, err
	}
	mapFile, err := filepath.Abs(opts.Map)
	if err != nil {
		return nil, nil, err
	}

	release, unknown := releaseOf(opts.Distro)
	warnings = append(warnings, unknown...)
	s := settings{release: release}
	s.set("map_server", "yaml_filename", mapFile)
	s.renamed()
	s.frames(b)
	s.motion(b)
	if radius := turningRadius(b.robot); radius > 0 {
		if err := s.carLike(radius, b.limits.reverseSpeed > 0, opts.Trees); err != nil {
			return nil, nil, err
		}
	}
	s.costmaps(b.robot.Footprint(), path.Join(namespace, "scan"))
	if opts.Simulated {
		wish, start, err := startPose(b.robot, sources.For(path.Join(namespace, "simulator")), walls)
		if err != nil {
			return nil, nil, fmt.Errorf("the start on %s: %w", opts.Map, err)
		}
		if start != wish {
			warnings = append(warnings, fmt.Sprintf("%s has no room for the robot at (%g, %g), so it starts at (%.3f, %.3f)",
				opts.Map, wish.X, wish.Y, start.X, start.Y))
		}
		s.start(start, withoutOriginYaw(start, walls.Origin()))
		if b.latency == 0 {
			if err := s.stateLatency(sources.For(path.Join(namespace, "simulator"))); err != nil {
				return nil, nil, err
			}
		}
	}
	file, err = paramfile.Edit("Nav2's settings", nil, s.changes...)
	return file, warnings, err
}

type settings struct {
	release release
	changes []paramfile.Change // of two with one name, the later wins
}

func (s *settings) set(node, name string, value any) {
	s.changes = append(s.changes, paramfile.Change{Node: "/**/" + node, Name: name, Value: value})
}

func (s *settings) frames(b base) {
	s.set("amcl", "base_frame_id", b.frames.Base)
	s.set("amcl", "odom_frame_id", b.frames.Odom)
	if s.release == humble {
		s.set("behavior_server", "global_frame", b.frames.Odom)
	} else {
		s.set("behavior_server", "local_frame", b.frames.Odom)
	}
	s.set("local_costmap", "global_frame", b.frames.Odom)
	for _, node := range []string{"behavior_server", "bt_navigator", "local_costmap", "global_costmap"} {
		s.set(node, "robot_base_frame", b.frames.Base)
	}
}

// motion keeps Nav2's commands within the controller's limits, so that the robot
// does what MPPI predicts.
func (s *settings) motion(b base) {
	l := b.limits
	speed, sidewaysAccel, sidewaysDecel := l.speed, 0.0, 0.0
	sideways := 0.0
	radius, left := turningRadius(b.robot), model.Twist{Y: 1}
	if b.robot.Controllability().Holonomic() && b.robot.Feasible(left) == left && radius == 0 && l.sidewaysSpeed > 0 {
		// Nav2 limits each axis, and the controller their sum.
		speed /= math.Sqrt2
		sideways, sidewaysAccel, sidewaysDecel = min(topSpeed, speed, l.sidewaysSpeed), l.acceleration, l.deceleration
		s.set("amcl", "robot_model_type", "nav2_amcl::OmniMotionModel")
		s.motionModel("Omni")
	} else {
		s.set("amcl", "robot_model_type", "nav2_amcl::DifferentialMotionModel")
		motionModel, critics := "Ackermann", []string{
			"ConstraintCritic", "CostCritic", "GoalCritic", "GoalAngleCritic", "PathAlignCritic", "PathFollowCritic", "PathAngleCritic",
		}
		if radius == 0 { // or else the planner says where to reverse
			motionModel, critics = "DiffDrive", append(critics, "PreferForwardCritic")
		}
		s.motionModel(motionModel)
		s.mppi("critics", critics)
	}
	forward := min(topSpeed, speed)
	reverse := min(forward, l.reverseSpeed)

	s.mppi("vx_max", forward)
	s.mppi("vx_min", -reverse)
	s.mppi("vy_max", sideways)
	s.mppi("wz_max", l.yawRate)
	if s.release >= jazzy { // before, only the smoother limits accelerations
		s.mppi("ax_max", l.acceleration)
		s.mppi("ax_min", -l.acceleration)
		s.mppi("ay_max", l.acceleration)
		s.mppi("ay_min", -l.acceleration)
		s.mppi("az_max", l.yawAcceleration)
	}

	s.set("velocity_smoother", "max_velocity", []float64{forward, sideways, l.yawRate})
	s.set("velocity_smoother", "min_velocity", []float64{-reverse, 0 - sideways, -l.yawRate})
	s.set("velocity_smoother", "max_accel", []float64{l.acceleration, sidewaysAccel, l.yawAcceleration})
	s.set("velocity_smoother", "max_decel", []float64{-l.deceleration, 0 - sidewaysDecel, -l.yawAcceleration})
}

func (s *settings) mppi(name string, value any) {
	s.set("controller_server", "FollowPath."+name, value)
}

func (s *settings) costmaps(footprint model.Footprint, scanTopic string) {
	var points []string
	reach := 0.0
	for _, p := range polygon(footprint) {
		points = append(points, fmt.Sprintf("[%g, %g]", rounded(p.X()), rounded(p.Y())))
		reach = max(reach, p.Len())
	}
	for _, node := range []string{"local_costmap", "global_costmap"} {
		s.set(node, "footprint", "["+strings.Join(points, ", ")+"]")
		s.set(node, "inflation_layer.inflation_radius", math.Ceil((reach+inflationMargin)*20)/20)
		// In Jazzy, a relative name would be inside the costmap's own namespace.
		s.set(node, "obstacle_layer.scan.topic", scanTopic)
	}
}

// rounded returns a length (m) to a tenth of a millimetre.
func rounded(length float64) float64 { return math.Round(length*1e4) / 1e4 }

func (s *settings) start(simulator, amcl model.Pose) {
	s.set("amcl", "set_initial_pose", true)
	s.set("amcl", "initial_pose.x", amcl.X)
	s.set("amcl", "initial_pose.y", amcl.Y)
	s.set("amcl", "initial_pose.yaw", amcl.Yaw)
	s.set("simulator", "initial_pose.x", simulator.X)
	s.set("simulator", "initial_pose.y", simulator.Y)
}

// stateLatency gives the controller the simulator's latency. It keeps its gains low until it has measured an
// unstated one, and Nav2 changes speed too gently for that.
func (s *settings) stateLatency(simulator []paramfile.Setting) (err error) {
	const leastLatency = 0.005 // s, for the transport; 0 would be unstated
	latency := 0.0
	for _, setting := range simulator {
		if setting.Name == "latency" {
			if latency, err = setting.Float(); err != nil {
				return err
			}
		}
	}
	s.set("controller", "latency", max(latency, leastLatency))
	return nil
}

// polygon returns the corners, counter-clockwise and in the base frame, of a
// polygon that holds the footprint. Around a rounded corner its edges are tangents.
func polygon(f model.Footprint) []mgl64.Vec2 {
	const step = math.Pi / 2 / cornerSegments
	segments := cornerSegments
	if f.Radius == 0 {
		segments = 1
	}
	var points []mgl64.Vec2
	for quarter, sign := range []mgl64.Vec2{{1, 1}, {-1, 1}, {-1, -1}, {1, -1}} {
		corner := mgl64.Vec2{sign.X() * f.Length / 2, sign.Y() * f.Width / 2}
		for i := range segments {
			sin, cos := math.Sincos((float64(quarter*cornerSegments+i) + 0.5) * step)
			p := corner.Add(mgl64.Vec2{cos, sin}.Mul(f.Radius / math.Cos(step/2)))
			points = append(points, mgl64.Rotate2D(f.Centre.Yaw).Mul2x1(p).Add(mgl64.Vec2{f.Centre.X, f.Centre.Y}))
		}
	}
	return points
}
