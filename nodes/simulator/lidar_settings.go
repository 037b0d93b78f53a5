package simulator

import (
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/ros/param"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// lidar is a laser's parameters.
type lidar struct {
	prefix                                          string // of their names
	rate, fieldOfViewDeg, minRange, maxRange, noise float64
	sweepTime, delay                                float64
	rays                                            int64
}

// A namedLidar is a laser beyond the one that the robot file mounts.
type namedLidar struct {
	lidar
	name  string
	mount model.Mount
}

func (c *settings) declareLidars(d declarer) {
	c.lidar = lidar{prefix: "lidar.", rate: 10, rays: 360, fieldOfViewDeg: 360, minRange: 0.05, maxRange: 12, noise: 0.005}
	c.lidar.declare(d)
	names := []string{}
	d.Words(&names, param.Spec{
		Name: "lidar_names", ReadOnly: true,
		Doc: "More lasers. Each has the keys of `lidar` under `lidars.NAME`, with those values as its defaults, and a mounting.",
	})
	for i, name := range names {
		l := namedLidar{lidar: c.lidar, name: name}
		if !slices.Contains(names[:i], name) { // startLasers refuses it
			l.declare(d)
		}
		c.moreLidars = append(c.moreLidars, l)
	}
}

func (l *lidar) declare(d declarer) {
	fixed := func(v *float64, key, unit string, r param.Range, doc string) {
		d.fixed(v, l.prefix+key, *v, unit, r, doc)
	}
	fixed(&l.rate, "rate", "Hz", param.Between(0.1, 1000), "Scans in a second.")
	d.Int(&l.rays, param.Spec{Name: l.prefix + "rays", Range: param.Between(2, plant.MaxRays), ReadOnly: true, Doc: "Rays in a scan."})
	fixed(&l.fieldOfViewDeg, "field_of_view_deg", "deg", param.Between(0, 360).OpenBelow(), "Centred on the laser's x axis.")
	fixed(&l.minRange, "min_range", "m", param.AtLeast(0), "Anything nearer reads -Inf.")
	fixed(&l.maxRange, "max_range", "m", param.Between(0, 1e4).OpenBelow(), "Anything farther reads +Inf.")
	fixed(&l.noise, "noise", "m", param.Between(0, 100), "The standard deviation of each range.")
	fixed(&l.sweepTime, "sweep_time", "s", param.Between(0, 10),
		"How long the rays of a scan take, one after another: up to 1 / `lidar.rate`. At 0 they are taken at one instant.")
	fixed(&l.delay, "delay", "s", param.Between(-1, 1),
		"How much later a scan is stamped than its first ray was taken, on the wheels' clock.")
}

func (l *namedLidar) declare(d declarer) {
	l.prefix, l.mount.FrameID = "lidars."+l.name+".", "laser_"+l.name
	l.lidar.declare(d)
	d.Word(&l.mount.FrameID, param.Spec{Name: l.prefix + "frame_id", ReadOnly: true, Doc: "The laser's frame."})
	for i, v := range []*float64{&l.mount.X, &l.mount.Y, &l.mount.Z} {
		d.fixed(v, l.prefix+[]string{"x", "y", "z"}[i], 0, "m", param.Between(-100, 100), "Where the laser is, in the base frame.")
	}
	for i, v := range []*float64{&l.mount.Roll, &l.mount.Pitch, &l.mount.Yaw} {
		var degrees float64
		d.fixed(&degrees, l.prefix+[]string{"roll", "pitch", "yaw"}[i]+"_deg", 0, "deg", param.Between(-360, 360), "How the laser is turned, as in a URDF.")
		*v = mgl64.DegToRad(degrees)
	}
}
