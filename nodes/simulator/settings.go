package simulator

import (
	"omnidrive/internal/ros/param"
	"omnidrive/pkg/plant"
)

// settings are the node's parameters, in their own units.
type settings struct {
	battery                       float64
	rate, latency, commandTimeout float64

	contact       string
	floorFriction float64
	initial       struct{ x, y, yawDeg, clearance float64 }
	payload       struct{ mass, x, y float64 }

	seed                     int64
	noiseScale, encoderNoise float64
	imu                      struct{ rate, gyroNoise, gyroBias, gyroDrift, accelNoise, accelBias float64 }
	lidar                    lidar
	moreLidars               []namedLidar
}

// timing is the parameters of the clock, of which a world has one.
type timing struct {
	realTimeFactor, lockstepTimeout float64
	lockstep, publishClock          bool
}

// declarer declares real parameters with their defaults.
type declarer struct{ *param.Set }

// live declares one that may change while the node runs.
func (d declarer) live(v *float64, name string, value float64, unit string, r param.Range, doc string) {
	*v = value
	d.Float(v, param.Spec{Name: name, Unit: unit, Range: r, Doc: doc})
}

// fixed declares one that is read only when the node starts.
func (d declarer) fixed(v *float64, name string, value float64, unit string, r param.Range, doc string) {
	*v = value
	d.Float(v, param.Spec{Name: name, Unit: unit, Range: r, Doc: doc, ReadOnly: true})
}

func (d declarer) floorFriction(v *float64) {
	d.live(v, "floor_friction", plant.DefaultFloorFriction, "", param.Between(0, 1e6),
		"The coefficient of friction between wheel and floor, with `contact: slip`.")
}

// name declares one that names a file, and returns its value.
func (d declarer) name(name, doc string) (value string) {
	d.Word(&value, param.Spec{Name: name, ReadOnly: true, Doc: doc})
	return value
}

func declareMap(set *param.Set) string {
	return declarer{set}.name("map", "A map's YAML file, or a built-in one: `rooms` or `warehouse`. It gives walls and a laser scan, and replaces a world's map.")
}

func declareWorld(set *param.Set) string {
	return declarer{set}.name("world", "A [world](world.md) file, or the built-in `warehouse`: many robots in place of one.")
}

func (c *settings) declare(set *param.Set) {
	d := declarer{set}
	c.declareDriver(d)
	c.declarePlant(d)
	c.declareSensors(d)
}

func (c *settings) declareDriver(d declarer) {
	d.fixed(&c.rate, "rate", 100, "Hz", param.Between(1, 10_000),
		"Samples of the wheels in a second.")
	d.fixed(&c.latency, "latency", 0, "s", param.Between(0, 1),
		"From the stamp of a wheel sample to its answer taking effect. It need not be a whole number of periods.")
	d.live(&c.commandTimeout, "command_timeout", 0.2, "s", param.Above(0),
		"How long a command lasts. Then a torque is dropped, and a velocity becomes zero.")
}

func (c *timing) declare(set *param.Set) {
	d := declarer{set}
	d.live(&c.realTimeFactor, "real_time_factor", 1, "", param.AtLeast(0),
		"Simulated seconds in one of wall time; 0 is as fast as possible. It needs `use_sim_time`.")
	d.Bool(&c.lockstep, param.Spec{
		Name: "lockstep", ReadOnly: true,
		Doc: "Wait for the controller's answer to each sample. It needs `use_sim_time`.",
	})
	d.live(&c.lockstepTimeout, "lockstep_timeout", 1, "s", param.Above(0),
		"Wall time after which `lockstep` goes on without an answer, until one comes again.")
	c.publishClock = true
	d.Bool(&c.publishClock, param.Spec{
		Name: "publish_clock", ReadOnly: true,
		Doc: "Publish /clock. With `use_sim_time` and without this, follow another simulator's.",
	})
}

func (c *settings) declarePlant(d declarer) {
	c.contact = "rolling"
	d.Word(&c.contact, param.Spec{
		Name: "contact", Choices: []string{"rolling", "slip"}, ReadOnly: true,
		Doc: "Whether wheels always roll, or grip only up to friction times their load.",
	})
	d.live(&c.battery, "battery", 1, "", param.Between(0, 2),
		"The supply's voltage, over that for which the robot file gives its motors. It scales duties, and nothing else.")
	d.floorFriction(&c.floorFriction)
	anywhere := param.Between(-1e8, 1e8)
	d.fixed(&c.initial.x, "initial_pose.x", 0, "m", anywhere, "Where the base frame starts, in the `map` frame.")
	d.fixed(&c.initial.y, "initial_pose.y", 0, "m", anywhere, "Where the base frame starts, in the `map` frame.")
	d.fixed(&c.initial.yawDeg, "initial_pose.yaw_deg", 0, "deg", anywhere, "The heading at the start.")
	d.fixed(&c.initial.clearance, "initial_pose.clearance", 0, "m", param.Between(0, 10),
		"If above 0, start at the nearest free place this far from every wall. At 0, a start inside a wall is an error.")
	aboard := param.Between(-100, 100)
	d.live(&c.payload.mass, "payload.mass", 0, "kg", param.Between(0, 1e6), "A point mass that rides on the robot, untold to the other nodes.")
	d.live(&c.payload.x, "payload.x", 0, "m", aboard, "Where the payload is, in the base frame.")
	d.live(&c.payload.y, "payload.y", 0, "m", aboard, "Where the payload is, in the base frame.")
}

func (c *settings) declareSensors(d declarer) {
	d.Int(&c.seed, param.Spec{Name: "seed", ReadOnly: true, Doc: "The same seed gives the same noise."})
	noise, bias := param.Between(0, 100), param.Between(-100, 100)
	d.fixed(&c.noiseScale, "noise_scale", 1, "", noise, "Multiplies every sensor's noise, drift and bias; 0 turns them off.")
	d.fixed(&c.encoderNoise, "encoder_noise", 0, "rad", noise, "The standard deviation of each wheel angle, before it is counted.")

	d.fixed(&c.imu.rate, "imu.rate", 0, "Hz", param.Between(0, 10_000), "IMU samples in a second; 0 is one with each wheel sample.")
	d.fixed(&c.imu.gyroNoise, "imu.gyro_noise", 0.001, "rad/s", noise, "The standard deviation of each sample, on each axis.")
	d.fixed(&c.imu.gyroBias, "imu.gyro_bias", 0, "rad/s", bias, "Added on each axis.")
	d.fixed(&c.imu.gyroDrift, "imu.gyro_drift", 0, "rad/s/√s", noise, "The strength of the bias's random walk.")
	d.fixed(&c.imu.accelNoise, "imu.accel_noise", 0.01, "m/s²", noise, "The standard deviation of each sample, on each axis.")
	d.fixed(&c.imu.accelBias, "imu.accel_bias", 0, "m/s²", bias, "Added on each axis.")

	c.declareLidars(d)
}
