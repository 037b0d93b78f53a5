package odometry

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

const (
	// leastVariance is added to every variance, since a filter downstream takes
	// zero for "unknown" or divides by it. It is (1 mm)², or (1 mrad)².
	leastVariance = 1e-6
	// travelLag (s) smooths the steps before their sizes are summed. Without it,
	// an encoder's rounding would count as travel, the more so the faster it is read.
	travelLag = 0.1
	// accelerationLag (s) smooths the twist, twice, before it is differentiated.
	accelerationLag = 0.2
	// slipLag (s) is for how long slip counts as one event.
	slipLag = 0.5
	// slipGain is the error in position for each metre of slip that shows.
	// Wheels also slip together, which none of them shows.
	slipGain = 2
)

// uncertainty is the covariance of the pose. Position and heading take random walks
// in the distance rolled and in the square of the acceleration, and the heading's error bends all later travel.
type uncertainty struct {
	radii  []float64 // of the driven wheels, m
	counts []float64 // their encoders' steps, rad; 0 if unknown
	noise  model.Noise
	spin   model.Twist
	lever  float64    // RMS travel of the rims in a turn of 1 rad, m
	steps  mgl64.Vec3 // the variance of a step that comes from rounding to counts

	covariance  mgl64.Mat3
	unsummed    model.Twist // travel that is still in the lag
	slipped     []float64   // the recent residual of each rolling row, and then each sideways row, m
	once, twice model.Twist // the twist through one accelerationLag, and through two
	// Variance that is yet to join the covariance.
	position, heading float64
	slipping          bool
}

func newUncertainty(r *model.Robot) uncertainty {
	rows := r.NewRows()
	d := uncertainty{noise: r.Noise(), spin: r.Spin(), lever: r.RimSpeed(r.Spin()), slipped: make([]float64, r.NumWheels()+len(rows.Sideways()))}
	for _, w := range r.Wheels() {
		count := 0.0
		if w.Joint.CountsPerTurn > 0 {
			count = 2 * math.Pi / w.Joint.CountsPerTurn
		}
		d.radii, d.counts = append(d.radii, w.Radius), append(d.counts, count)
	}
	d.findRounding(rows)
	return d
}

// findRounding sets d.steps. A step is the difference of two readings, each with a variance of count²/12.
func (d *uncertainty) findRounding(rows *model.Rows) {
	const sixth = 1.0 / 6
	var x, y, yaw float64
	for i, count := range d.counts {
		c := rows.Inverse(i).Scale(count)
		x, y, yaw = x+c.X*c.X*sixth, y+c.Y*c.Y*sixth, yaw+c.Yaw*c.Yaw*sixth
	}
	d.steps = mgl64.Vec3{x, y, yaw}
}

func (d *uncertainty) reset(covariance mgl64.Mat3) {
	d.covariance, d.unsummed, d.position, d.heading = covariance, model.Twist{}, 0, 0
	clear(d.slipped)
}

// growth returns the variance that a step adds to each of x and y, and to the yaw.
func (d *uncertainty) growth(step model.Twist) (position, heading float64) {
	centre := step.Sub(d.spin.Scale(step.Yaw))
	driven, turned := math.Sqrt(centre.X*centre.X+centre.Y*centre.Y), math.Abs(step.Yaw)
	n := &d.noise
	return n.Translation * n.Translation * (driven + d.lever*turned), n.Heading*n.Heading*driven + n.Turn*n.Turn*turned
}

// ofAcceleration returns the variance that a second at the present acceleration adds to each of x and y, and to the yaw.
func (d *uncertainty) ofAcceleration() (position, heading float64) {
	a := d.once.Sub(d.twice).Scale(1 / accelerationLag)
	centre := a.Sub(d.spin.Scale(a.Yaw))
	square := centre.X*centre.X + centre.Y*centre.Y + d.lever*d.lever*a.Yaw*a.Yaw
	n := &d.noise
	return n.AccelerationTranslation * n.AccelerationTranslation * square, n.AccelerationHeading * n.AccelerationHeading * square
}

// ofStep returns the variance that a step of dt seconds adds to each of x and y, and to the yaw.
func (d *uncertainty) ofStep(step model.Twist, dt float64, byGyro bool) (position, heading float64) {
	position, heading = d.growth(step)
	slipped, swerved := d.ofAcceleration()
	position, heading = position+slipped*min(dt, 1), heading+swerved*min(dt, 1)
	if byGyro {
		heading = d.noise.Gyro * d.noise.Gyro * min(dt, 1)
	}
	return position, heading
}

// addMotion accounts for a step that took dt seconds.
func (d *uncertainty) addMotion(step model.Twist, dt float64, byGyro bool) {
	d.once = d.once.Scale(accelerationLag).Add(step).Scale(1 / (accelerationLag + dt))
	d.twice = d.twice.Add(d.once.Sub(d.twice).Scale(dt / (accelerationLag + dt)))
	d.unsummed = d.unsummed.Add(step)
	due := d.unsummed.Scale(min(1, dt/travelLag))
	d.unsummed = d.unsummed.Sub(due)
	position, heading := d.ofStep(due, dt, byGyro)
	d.position += position
	d.heading += heading
}

// addSlip accounts for the wheels' disagreement, and returns its recent speed
// (m/s). A short slip by a distance s adds (slipGain s)² in all.
func (d *uncertainty) addSlip(rows *model.Rows, travel []float64, step model.Twist, dt float64, byGyro bool) float64 {
	keep, sum := slipLag/(slipLag+dt), 0.0
	add := func(i int, residual float64) {
		d.slipped[i] = (d.slipped[i] + residual) * keep
		sum += d.slipped[i] * d.slipped[i]
	}
	for i, radius := range d.radii {
		add(i, (travel[i]-rigid.Dot(rows.Rolling(i), step))*radius)
	}
	for i, row := range rows.Sideways() {
		add(len(travel)+i, rigid.Dot(row, step))
	}
	distance := math.Sqrt(sum / float64(len(travel)))
	variance := slipGain * slipGain * distance * distance * (1/(keep*keep) - 1)
	d.position += variance
	if !byGyro && d.lever > 0 {
		d.heading += variance / (d.lever * d.lever)
	}
	d.slipping = distance > 1e-3
	return distance / slipLag
}

// carry moves the covariance by (dx, dy) in the odom frame, and adds what is
// due as if it had arisen evenly along the way. A robot at rest adds nothing.
func (d *uncertainty) carry(dx, dy float64, moved bool) {
	if !moved && !d.slipping {
		return
	}
	d.covariance = shifted(d.covariance, dx, dy).Add(randomWalk(d.position, d.heading, dx, dy))
	d.position, d.heading = 0, 0
}

// randomWalk returns the covariance after a move by (dx, dy), along which the given variances of x and y, and of the yaw, arose evenly.
func randomWalk(position, heading, dx, dy float64) mgl64.Mat3 {
	xy, xw, yw := -heading*dx*dy/3, -heading*dy/2, heading*dx/2
	return mgl64.Mat3{position + heading*dy*dy/3, xy, xw, xy, position + heading*dx*dx/3, yw, xw, yw, heading}
}

// shifted returns the covariance of a point that is rigidly (dx, dy) away from
// one whose pose has the covariance c: F c Fᵀ, with F = I + (-dy, dx, 0)ᵀ (0, 0, 1).
func shifted(c mgl64.Mat3, dx, dy float64) mgl64.Mat3 {
	ww := c[8]
	xw, yw := c[2]-dy*ww, c[5]+dx*ww
	xx, xy, yy := c[0]-dy*(c[2]+xw), c[1]+dx*c[2]-dy*yw, c[4]+dx*(c[5]+yw)
	return mgl64.Mat3{xx, xy, xw, xy, yy, yw, xw, yw, ww}
}

func (d *uncertainty) ofPose() mgl64.Mat3 {
	c := d.covariance
	c[0], c[4], c[8] = c[0]+leastVariance, c[4]+leastVariance, c[8]+leastVariance
	return c
}

// ofTwist returns the variance of the twist v, measured over span seconds: the
// error that one second at v and the present acceleration would add, with the slip and the encoders' rounding.
func (d *uncertainty) ofTwist(v model.Twist, slip, span float64) mgl64.Vec3 {
	position, heading := d.growth(v)
	slipped, swerved := d.ofAcceleration()
	sliding := slipGain * slipGain * slip * slip
	position, heading = position+slipped+sliding+leastVariance, heading+swerved
	if d.lever > 0 {
		heading += sliding / (d.lever * d.lever)
	}
	return mgl64.Vec3{position, position, heading + leastVariance}.Add(d.steps.Mul(1 / (span * span)))
}
