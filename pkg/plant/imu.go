package plant

import (
	"math"
	"math/rand/v2"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// An IMUConfig describes an IMU. Its zero value is a perfect one at the base frame.
type IMUConfig struct {
	Mount model.Mount
	// GyroNoise (rad/s) and AccelNoise (m/s²) are each sample's standard deviation, on each axis.
	GyroNoise, AccelNoise float64
	// GyroBias (rad/s) and AccelBias (m/s²) are added to every sample, in the IMU's frame.
	GyroBias, AccelBias mgl64.Vec3
	// GyroDrift (rad/s/√s) is the strength of a random walk that is added to GyroBias.
	GyroDrift float64
}

// An IMU is a gyroscope and an accelerometer, each of three axes.
type IMU struct {
	config   IMUConfig
	fromBase mgl64.Mat3
	bias     mgl64.Vec3  // the gyroscope's, now
	last     model.Twist // at the last reading
	random   *rand.Rand
}

// NewIMU returns an IMU on a robot at rest.
func NewIMU(config IMUConfig, seed uint64) *IMU {
	return &IMU{
		config: config, fromBase: config.Mount.Rotation().Transpose(), bias: config.GyroBias,
		random: rand.New(rand.NewPCG(seed, imuStream)),
	}
}

// Read takes a reading of s, dt seconds after the last one, in the IMU's frame. It returns
// the angular velocity (rad/s) and the specific force (m/s²), which is +g upwards at rest
// (REP 145). The change of the twist is taken over all of dt, so a blow between two
// readings is not lost. With dt at 0, as for the first reading, the twist counts as steady.
func (u *IMU) Read(s *State, dt float64) (gyro, accel mgl64.Vec3) {
	v, at := s.Twist, &u.config.Mount
	var change model.Twist
	if dt > 0 {
		change = v.Sub(u.last).Scale(1 / dt)
	}
	u.last = v

	gyro = u.fromBase.Mul3x1(mgl64.Vec3{0, 0, v.Yaw})
	accel = u.fromBase.Mul3x1(mgl64.Vec3{
		change.X - change.Yaw*at.Y - v.Yaw*(v.Y+v.Yaw*at.X),
		change.Y + change.Yaw*at.X + v.Yaw*(v.X-v.Yaw*at.Y),
		model.Gravity,
	})
	for axis := range 3 {
		u.bias[axis] = jitter(u.random, u.bias[axis], u.config.GyroDrift*math.Sqrt(dt))
		gyro[axis] = jitter(u.random, gyro[axis]+u.bias[axis], u.config.GyroNoise)
		accel[axis] = jitter(u.random, accel[axis]+u.config.AccelBias[axis], u.config.AccelNoise)
	}
	return gyro, accel
}
