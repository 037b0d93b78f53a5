package importer

import (
	"regexp"
	"slices"

	"omnidrive/internal/cli/urdf"
	"omnidrive/pkg/model"
)

var (
	imuName     = regexp.MustCompile(`(?i)(^|[^a-z])imu`)
	lidarName   = regexp.MustCompile(`(?i)laser|lidar|(^|[^a-z])scan`)
	fixtureName = regexp.MustCompile(`(?i)mount|bracket|holder|stand|support|plate|cover`)
)

func isIMU(s urdf.Sensor) bool { return s.Type == "imu" }

// isLidar tells a scanner from the cliff, infrared and ultrasonic sensors that Gazebo also makes of rays.
func isLidar(s urdf.Sensor) bool {
	const leastRays, leastRange = 20, 1.0 // m
	return slices.Contains([]string{"ray", "gpu_ray", "lidar", "gpu_lidar"}, s.Type) &&
		(s.Rays == 0 || s.Rays >= leastRays) && (s.Range == 0 || s.Range >= leastRange)
}

func scansLevel(l *urdf.Link) bool { return isUpright(l.Frame.Rotation.Col(2)) }

// findSensors takes each sensor from a Gazebo <sensor> or else from a link's name.
func (j *job) findSensors(t *urdf.Tree) {
	find := func(what string, name *regexp.Regexp, is func(urdf.Sensor) bool, suits func(*urdf.Link) bool, remedy string) *model.Mount {
		links := filter(t.Links, func(l *urdf.Link) bool { return slices.ContainsFunc(t.Sensors[l.Name], is) })
		byName := len(links) == 0
		if byName {
			named := func(l *urdf.Link) bool { return name.MatchString(l.Name) && len(t.Sensors[l.Name]) == 0 }
			// The sensor's own frame hangs below its mount and its housing.
			links = filter(t.Links, func(l *urdf.Link) bool { return named(l) && !slices.ContainsFunc(l.Children, named) })
			links = prefer(links, func(l *urdf.Link) bool { return !fixtureName.MatchString(l.Name) })
		}
		if len(links) == 0 {
			return nil
		}
		chosen := prefer(links, suits)[0]
		if byName {
			j.assume("the %s is the link %s, going by its name", what, chosen.Name)
		}
		if others := filter(links, func(l *urdf.Link) bool { return l != chosen }); len(others) > 0 {
			j.warn("the URDF has %d %ss. The robot file holds %s, and not %s; %s", len(links), what, chosen.Name, brief(linkNames(others)), remedy)
		}
		if !suits(chosen) {
			j.warn("the %s, %s, is not level, so its scans cannot be matched; check its joint's origin", what, chosen.Name)
		}
		return mountOf(chosen)
	}
	j.spec.IMU = find("IMU", imuName, isIMU, func(*urdf.Link) bool { return true }, "robot.imu must be the one whose topic odometry reads")
	j.spec.Lidar = find("lidar", lidarName, isLidar, scansLevel, "for odometry to use them all, list their topics in scan_topics")
}

func linkNames(links []*urdf.Link) []string {
	names := make([]string, len(links))
	for i, l := range links {
		names[i] = l.Name
	}
	return names
}

func mountOf(l *urdf.Link) *model.Mount {
	p := l.Frame.Position
	roll, pitch, yaw := l.Frame.Angles()
	return &model.Mount{FrameID: l.Name, X: p.X(), Y: p.Y(), Z: tidy(p.Z()), Roll: tidyAngle(roll), Pitch: tidyAngle(pitch), Yaw: yaw}
}
