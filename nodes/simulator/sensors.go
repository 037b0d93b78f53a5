package simulator

import (
	"cmp"
	"hash/fnv"
	"math"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// A schedule is when a sensor is read, in the time that the robot has been simulated.
type schedule struct{ period, last, due time.Duration }

// take reports whether a reading is due, and if so how long after the last one (s).
func (c *schedule) take(now time.Duration) (dt float64, ok bool) {
	if now < c.due {
		return 0, false
	}
	dt, c.last, c.due = (now - c.last).Seconds(), now, now+c.period
	return dt, true
}

// every returns the schedule for a rate (Hz). One that divides the wheels' rate keeps in
// step with them, however their period was rounded.
func (s *simulator) every(rate float64) schedule {
	if periods := s.settings.rate / rate; periods == math.Round(periods) {
		return schedule{period: time.Duration(periods) * s.period}
	}
	return schedule{period: ros.Seconds(1 / rate)}
}

type joints struct {
	publisher *ros.Publisher[msgs.JointState]
	encoders  *plant.Encoders
	each      []model.Joint
	steering  []model.SteeringJoint
	impulses  []float64 // the motors' since the last sample, N m s
	last      time.Duration
}

type imu struct {
	schedule
	publisher *ros.Publisher[msgs.Imu]
	config    plant.IMUConfig
	sensor    *plant.IMU
}

func (s *simulator) startSensors() error {
	mounts := ros.NewPublisher[msgs.TFMessage](s.node, ros.Topic{
		Name: "/tf_static", QoS: ros.QoS{TransientLocal: true, Depth: 1},
		Doc: "From the base frame to the sensors that the robot file mounts, and to the lasers of `lidar_names`.",
	})
	publish := func(mount model.Mount, frame string) {
		mounts.Msg.Transforms = append(mounts.Msg.Transforms, msgs.TransformStamped{
			Header:       msgs.Header{Stamp: s.node.Now().Stamp(), FrameID: s.frames.Base},
			ChildFrameID: frame, Transform: transformOf(mount),
		})
	}
	// A sensor that the file does not mount sits at the base frame, and needs no transform.
	place := func(sensor func(*model.Robot) (model.Mount, bool)) (model.Mount, string) {
		actual, _ := s.mountOf(sensor(s.robot))
		nominal, frame := s.mountOf(sensor(cmp.Or(s.nominal, s.robot)))
		if frame != s.frames.Base {
			publish(nominal, frame)
		}
		return actual, frame
	}
	s.startJoints()
	s.startIMU(place((*model.Robot).IMU))
	mount, frame := place((*model.Robot).Lidar)
	if err := s.startLasers(mount, frame, publish); err != nil {
		return err
	}
	s.seedSensors()
	if len(mounts.Msg.Transforms) > 0 {
		mounts.Publish()
	}
	return nil
}

// mountOf returns a sensor's mounting and its frame.
func (s *simulator) mountOf(mount model.Mount, given bool) (model.Mount, string) {
	if frame := s.frames.Prefixed(mount.FrameID); given && frame != s.frames.Base {
		return mount, frame
	}
	return model.Mount{}, s.frames.Base
}

func transformOf(m model.Mount) msgs.Transform {
	q := mgl64.AnglesToQuat(m.Yaw, m.Pitch, m.Roll, mgl64.ZYX)
	return msgs.Transform{
		Translation: msgs.Vector3{X: m.X, Y: m.Y, Z: m.Z},
		Rotation:    msgs.Quaternion{X: q.X(), Y: q.Y(), Z: q.Z(), W: q.W},
	}
}

// seedSensors starts every sensor's noise from the seed.
func (s *simulator) seedSensors() {
	c, seed := &s.settings, s.seed
	s.joints.encoders = plant.NewEncoders(s.robot, c.encoderNoise*c.noiseScale, seed)
	s.joints.encoders.Read(s.state, 0)
	s.imu.sensor = plant.NewIMU(s.imu.config, seed)
	for _, l := range s.lasers {
		l.scans = 0
	}
}

// mix returns a seed for something that has a name, so that its noise is its own.
func mix(seed uint64, name string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(name)) // it cannot fail
	return seed ^ h.Sum64()
}

func (s *simulator) startJoints() {
	j, names := &s.joints, s.robot.JointNames()
	n := len(names)
	j.publisher = ros.NewPublisher[msgs.JointState](s.node, ros.Topic{
		Name: "joint_states",
		Doc:  "The encoders, in the drivers' units: the wheels with a motor, then any steering joints. `effort` is each motor's mean since the previous sample, and 0 for a steering joint.",
	})
	j.publisher.Msg = msgs.JointState{Name: names, Position: make([]float64, n), Velocity: make([]float64, n)}
	if s.robot.NeedBody() == nil {
		j.publisher.Msg.Effort = make([]float64, n)
	}
	j.impulses, j.steering = make([]float64, s.robot.NumWheels()), s.robot.SteeringJoints()
	for _, w := range s.robot.Wheels() {
		j.each = append(j.each, w.Joint)
	}
}

func (s *simulator) publishJoints() {
	j, m := &s.joints, &s.joints.publisher.Msg
	dt := (s.now - j.last).Seconds()
	j.last = s.now
	j.encoders.Read(s.state, dt)
	for i := range j.each {
		joint := &j.each[i]
		m.Position[i], m.Velocity[i] = joint.ToDriver(j.encoders.Angles[i]), joint.ToDriver(j.encoders.Rates[i])
		if joint.AngleWrap.IsSet() {
			m.Position[i] = math.Remainder(m.Position[i], joint.AngleWrap.Max())
		}
		if m.Effort != nil && dt > 0 {
			m.Effort[i], j.impulses[i] = joint.Effort(j.impulses[i]/dt), 0
		}
	}
	s.publishSteering(m.Position[len(j.each):], m.Velocity[len(j.each):])
	m.Header.Stamp = s.stamp().Stamp()
	j.publisher.Publish()
}

func (s *simulator) startIMU(mount model.Mount, frame string) {
	c, k := &s.settings.imu, s.settings.noiseScale
	allAxes := mgl64.Vec3{k, k, k}
	s.imu.schedule = s.every(cmp.Or(c.rate, s.settings.rate))
	s.imu.config = plant.IMUConfig{
		Mount: mount, GyroNoise: k * c.gyroNoise, AccelNoise: k * c.accelNoise, GyroDrift: k * c.gyroDrift,
		GyroBias: allAxes.Mul(c.gyroBias), AccelBias: allAxes.Mul(c.accelBias),
	}
	s.imu.publisher = ros.NewPublisher[msgs.Imu](s.node, ros.Topic{
		Name: "imu", Doc: "Angular velocity and specific force, in the IMU's frame. It gives no orientation.",
	})
	variance := func(deviation float64) [9]float64 { return mgl64.Ident3().Mul(deviation * deviation) }
	s.imu.publisher.Msg = msgs.Imu{
		Header:      msgs.Header{FrameID: frame},
		Orientation: msgs.Quaternion{W: 1}, OrientationCovariance: [9]float64{-1},
		AngularVelocityCovariance:    variance(s.imu.config.GyroNoise),
		LinearAccelerationCovariance: variance(s.imu.config.AccelNoise),
	}
}

// readIMU reads the IMU if it is due. It does so with no subscriber too, so that the noise
// does not depend on who subscribes.
func (s *simulator) readIMU() {
	dt, ok := s.imu.take(s.now)
	if !ok {
		return
	}
	gyro, accel := s.imu.sensor.Read(s.state, dt)
	if p := s.imu.publisher; p.HasSubscribers() {
		p.Msg.Header.Stamp = s.stamp().Stamp()
		p.Msg.AngularVelocity = msgs.Vector3{X: gyro[0], Y: gyro[1], Z: gyro[2]}
		p.Msg.LinearAcceleration = msgs.Vector3{X: accel[0], Y: accel[1], Z: accel[2]}
		p.Publish()
	}
}
