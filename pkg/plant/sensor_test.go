package plant_test

import (
	"cmp"
	"math"
	"testing"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/stat"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

func newLaser(t *testing.T, c plant.LaserConfig, walls *gridmap.Map) *plant.Laser {
	c.Rays, c.FieldOfView, c.MaxRange = cmp.Or(c.Rays, 360), cmp.Or(c.FieldOfView, 2*math.Pi), cmp.Or(c.MaxRange, 10)
	laser, err := plant.NewLaser(c, walls, 1)
	if err != nil {
		t.Fatal(err)
	}
	return laser
}

func TestEveryRayEndsOnAWall(t *testing.T) {
	pose := model.Pose{X: 0.2, Y: -0.1, Yaw: 0.7}
	for _, c := range []plant.LaserConfig{
		{},
		{Mount: model.Mount{X: 0.3, Y: 0.1, Yaw: 2}, Rays: 271, FieldOfView: 1.5 * math.Pi},
		{Mount: model.Mount{X: 0.3, Roll: math.Pi, Z: 0.1}},
	} {
		laser := newLaser(t, c, room(t, 0))
		ranges := make([]float32, cmp.Or(c.Rays, 360))
		laser.Scan(ranges, pose, 0)
		first, increment := laser.Angles()
		near(t, "the increment", increment, math.Pi/180, 1e-15)
		for i, distance := range ranges {
			turn := (first + float64(i)*increment) * math.Cos(c.Mount.Roll)
			hit := pose.Compose(model.Pose{X: c.Mount.X, Y: c.Mount.Y, Yaw: c.Mount.Yaw + turn}).Compose(model.Pose{X: float64(distance)})
			near(t, "the hit's distance from the middle", max(math.Abs(hit.X), math.Abs(hit.Y)), 1, 1e-6)
		}
	}
}

func TestALaserSeesTheFloorAndHasLimits(t *testing.T) {
	ranges := make([]float32, 4) // behind, right, ahead, left
	newLaser(t, plant.LaserConfig{Rays: 4, MinRange: 0.15, MaxRange: 1.5, Mount: model.Mount{Z: 0.1, Pitch: math.Pi / 6}}, room(t, 0)).
		Scan(ranges, model.Pose{Y: 0.9}, 0)
	near(t, "the rising ray", float64(ranges[0]), 2/math.Sqrt(3), 1e-6)
	near(t, "the falling ray", float64(ranges[2]), 0.2, 1e-6)
	if !math.IsInf(float64(ranges[1]), 1) || !math.IsInf(float64(ranges[3]), -1) {
		t.Errorf("too far and too near read %g and %g", ranges[1], ranges[3])
	}
}

func TestNoiseHasTheStatedSize(t *testing.T) {
	const n = 4000
	r := newRig(t, mecanum(10), rolling)
	encoders := plant.NewEncoders(r.plant.Robot(), 0.01, 1)
	imu := plant.NewIMU(plant.IMUConfig{GyroNoise: 0.02, GyroBias: mgl64.Vec3{0, 0, 0.5}, AccelNoise: 0.1, AccelBias: mgl64.Vec3{0.3}}, 1)
	drifting := plant.NewIMU(plant.IMUConfig{GyroDrift: 0.1}, 1)
	laser, ranges := newLaser(t, plant.LaserConfig{Rays: 2, Noise: 0.03}, room(t, 0)), make([]float32, 2)
	var readings [5][n]float64
	var drift float64
	for i := range n {
		encoders.Read(r.State, 0.01)
		gyro, accel := imu.Read(r.State, 0.01)
		drifted, _ := drifting.Read(r.State, 0.01)
		laser.Scan(ranges, r.Pose, uint64(i))
		for k, x := range []float64{encoders.Angles[0], gyro.Z(), accel.X(), drifted.Z() - drift, float64(ranges[0])} {
			readings[k][i] = x
		}
		drift = drifted.Z()
	}
	for k, want := range []struct {
		name            string
		mean, deviation float64
	}{{"angle", 0, 0.01}, {"gyro", 0.5, 0.02}, {"accel", 0.3, 0.1}, {"drift", 0, 0.01}, {"range", 1, 0.03}} {
		const error4 = 4 / 63.0 // four standard errors, for √n = 63
		mean, deviation := stat.MeanStdDev(readings[k][:], nil)
		near(t, want.name+": the mean", mean, want.mean, error4*want.deviation)
		near(t, want.name+": the deviation", deviation, want.deviation, error4*want.deviation)
		near(t, want.name+": the correlation with the next", stat.Correlation(readings[k][1:], readings[k][:n-1], nil), 0, error4)
	}
}

func TestTheIMUFeelsABlowBetweenReadings(t *testing.T) {
	r := newRig(t, mecanum(10), plant.Config{Map: room(t, 0)})
	r.plant.SetTwist(r.State, model.Twist{X: 2})
	imu := plant.NewIMU(plant.IMUConfig{}, 0)
	imu.Read(r.State, 0)
	r.torque(0, 0.5)
	_, accel := imu.Read(r.State, 0.5)
	near(t, "the acceleration", accel.X(), -4, 1e-6)
}
