package replay

import (
	"fmt"
	"math"
	"os"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// anchor runs on to the first true pose, and closes the log. It returns a replay
// that starts again, from the pose that leads there. Reading twice keeps the memory constant.
func (r *replay) anchor(robot *model.Robot, path string) (*replay, error) {
	defer r.log.Close()
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil, fmt.Errorf("%s: its first row has no true pose with a heading, so it must be read twice; give a file and not a pipe", path)
	}
	s := r.log.Sample()
	r.step(s)
	found := s.HasTruth && !s.Joints.Rejected() || r.toNextTruth()
	truth, estimate := s.Truth, r.odometer.MarkerEstimate().Pose
	if found && s.NoHeading {
		truth.Yaw = estimate.Yaw + r.bestTurn(estimate, truth)
	}
	if err := r.log.Err(); err != nil {
		return nil, err
	}
	again, err := start(robot, path, r.options)
	if err == nil && found {
		again.anchored, again.firstHeading = true, truth.Yaw
		again.odometer.SetPose(truth.Compose(estimate.Inverse()), mgl64.Mat3{})
	}
	return again, err
}

// toNextTruth runs on to the next sample with ground truth, and reports whether there is one.
func (r *replay) toNextTruth() bool {
	for s := r.log.Sample(); r.log.Next(); {
		if r.step(s); s.HasTruth && !s.Joints.Rejected() {
			return true
		}
	}
	return false
}

// bestTurn runs to the log's end. It returns the rotation (rad) about the present position that brings the path
// closest to the true positions, by least squares: the orthogonal Procrustes problem in the plane.
func (r *replay) bestTurn(estimate, truth model.Pose) float64 {
	var dot, cross float64
	for s := r.log.Sample(); r.toNextTruth(); {
		now := r.odometer.MarkerEstimate().Pose
		x, y, trueX, trueY := now.X-estimate.X, now.Y-estimate.Y, s.Truth.X-truth.X, s.Truth.Y-truth.Y
		dot, cross = dot+x*trueX+y*trueY, cross+x*trueY-y*trueX
	}
	return math.Atan2(cross, dot)
}
