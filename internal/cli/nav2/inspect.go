package nav2

import (
	"path"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/nodes/controller"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// StartClearance (m) keeps the start far enough from walls for Nav2 to plan from it.
const StartClearance = 0.25

// A base is what Nav2 must know of the robot and its nodes.
type base struct {
	robot   *model.Robot
	frames  nodekit.Frames
	limits  limits
	latency float64 // the controller's, s; 0 if unstated
}

// limits are the controller's, in SI units. An absent one is +Inf.
type limits struct {
	speed, reverseSpeed, sidewaysSpeed, yawRate float64
	acceleration, deceleration, yawAcceleration float64
}

// inspect starts the nodes on a bus of their own and asks them, so that defaults
// and checks are theirs.
func inspect(sources *paramfile.Sources, namespace string) (b base, err error) {
	// The limits are the same in both modes, and this one suits every robot.
	given := *sources
	if err := given.AddFlag(path.Join(namespace, "controller") + ":mode:=velocity"); err != nil {
		return b, err
	}
	var bus local.Bus
	opts := local.Options{Namespace: namespace, Params: &given}
	if _, err := bus.Start("odometry", opts, func(n *ros.Node) error {
		if b.frames, err = nodekit.DeclareFrames(n); err != nil {
			return err
		}
		b.robot, err = nodekit.Robot(n)
		return err
	}); err != nil {
		return b, err
	}

	node, err := bus.Start("controller", opts, controller.Start)
	if err != nil {
		return b, err
	}
	get := func(name string) float64 { return node.Params.Lookup(name).Value().(float64) }
	b.latency = get("latency")
	b.limits = limits{
		speed:           get("max_speed"),
		reverseSpeed:    get("max_reverse_speed"),
		sidewaysSpeed:   get("max_sideways_speed"),
		yawRate:         get("max_yaw_rate"),
		acceleration:    get("max_acceleration"),
		deceleration:    get("max_deceleration"),
		yawAcceleration: get("max_yaw_acceleration"),
	}
	return b, nil
}

// startPose returns the simulator's initial_pose, and the free pose nearest to it.
func startPose(robot *model.Robot, simulator []paramfile.Setting, walls *gridmap.Map) (wish, start model.Pose, err error) {
	fields := map[string]*float64{"initial_pose.x": &wish.X, "initial_pose.y": &wish.Y, "initial_pose.yaw_deg": &wish.Yaw}
	for _, setting := range simulator {
		if field := fields[setting.Name]; field != nil {
			if *field, err = setting.Float(); err != nil {
				return wish, start, err
			}
		}
	}
	wish.Yaw = mgl64.DegToRad(wish.Yaw)

	world, err := plant.New(robot, plant.Config{Map: walls})
	if err != nil {
		return wish, start, err
	}
	start, err = world.NearestFree(wish, StartClearance)
	return wish, start, err
}
