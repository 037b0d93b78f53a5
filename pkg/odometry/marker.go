package odometry

import (
	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// SetMarkerPose is [Odometer.SetPose] for a true pose from a log, which is that
// of the calibration's marker and has the marker's noise.
func (o *Odometer) SetMarkerPose(truth model.Pose) {
	m := o.robot.Marker()
	base := truth.Compose(m.Pose.Inverse())
	o.SetPose(base, shifted(markerCovariance(m), base.X-truth.X, base.Y-truth.Y))
}

// MarkerEstimate is [Odometer.Estimate] in a form that compares with a log's
// ground truth: the pose is the marker's, and the covariance is that of the difference
// between the two. The twist is still the base frame's.
func (o *Odometer) MarkerEstimate() Estimate {
	e, m := o.Estimate(), o.robot.Marker()
	base := e.Pose
	if m.Pose != (model.Pose{}) {
		e.Pose = base.Compose(m.Pose)
	}
	e.PoseCovariance = shifted(e.PoseCovariance, e.Pose.X-base.X, e.Pose.Y-base.Y).Add(markerCovariance(m))
	return e
}

func markerCovariance(m model.Marker) mgl64.Mat3 {
	position := m.PositionNoise * m.PositionNoise
	return mgl64.Diag3(mgl64.Vec3{position, position, m.HeadingNoise * m.HeadingNoise})
}
