package importer

import (
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
)

func TestTheTurtleBot4IsADiscWithOneLidar(t *testing.T) {
	r := mustImport(t, published(t, "turtlebot4")...)
	if lidar := r.Robot.Spec().Lidar; lidar == nil || lidar.FrameID != "rplidar_link" {
		t.Errorf("the lidar is %+v", lidar)
	}
	f := r.Robot.Footprint()
	reference.Near(t, "footprint", []float64{f.Length, f.Width, f.Radius}, []float64{0, 0, 0.175}, 0.005) // about the real robot's size
	says(t, r, "the footprint is only a guess")
}

func TestThePanthersFootprintAndDroppedSettings(t *testing.T) {
	r := mustImport(t, published(t, "panther")...)
	f := r.Robot.Footprint()
	reference.Near(t, "footprint", []float64{f.Length, f.Width, f.Radius}, []float64{0.81, 0.85, 0}, 0.02) // about the real robot's size
	says(t, r, "twist_mux_controller: it is chained", "twist_covariance_diagonal", "velocity_rolling_window_size", "only a guess")
	gives(t, r, "/odometry", "position_feedback=false", "publish_rate=100.0")
	gives(t, r, "/controller", "position_feedback=false")
}

// gives checks that the file has each name=value for a node.
func gives(t *testing.T, r *Result, node string, want ...string) {
	t.Helper()
	got := nodeSettings(t, r, node)
	for _, w := range want {
		if !strings.Contains(" "+got+" ", " "+w+" ") {
			t.Errorf("%s gets %s, without %s", node, got, w)
		}
	}
}

func TestPublishedMecanumControllersOfVendors(t *testing.T) {
	for name, want := range map[string]struct {
		sizes  []float64 // wheelbase, track and radius, as in the settings
		limits []string
	}{
		"rosbot_xl_mecanum": {[]float64{0.17, 0.27, 0.05}, []string{"max_speed=0.8", "max_yaw_rate=3.14", "max_acceleration=1.0"}},
		"panther_mecanum":   {[]float64{0.44, 0.6785, 0.1016}, []string{"max_speed=1.1", "max_yaw_rate=2.2", "cmd_vel_timeout=0.2"}},
		"rosmaster_x3":      {[]float64{0.16, 0.169, 0.0325}, []string{"base_frame_id=base_footprint"}},
	} {
		files := published(t, name)
		for _, r := range []*Result{mustImport(t, files[1]), mustImport(t, files...)} {
			hasLayout(t, r, "mecanum")
			w := r.Robot.Spec().Wheels[0]
			reference.Near(t, name, []float64{2 * w.X, 2 * w.Y, w.Radius}, want.sizes, 1e-12)
			gives(t, r, "/controller", want.limits...)
			gives(t, r, "/odometry", "enable_odom_tf=false")
		}
	}
}

func TestDiffbotsPlaceholderLimitAndChainedNames(t *testing.T) {
	for _, name := range []string{"diffbot", "diffbot_chained"} {
		files := published(t, name)
		says(t, mustImport(t, files[0]), "0.015 m/s")
		both := mustImport(t, files...)
		says(t, both, "0.015 m/s", "On Humble")
		for _, r := range []*Result{mustImport(t, files[1]), both} {
			turnsAs(t, r.Robot, differentialFormula(0.1, 0.015, 0.015, "left_wheel_joint", "right_wheel_joint"))
			if limit := r.Robot.Wheel(0).MaxRate; limit.IsSet() {
				t.Errorf("%s keeps a limit of %g rad/s", name, limit.Max())
			}
		}
	}
}
