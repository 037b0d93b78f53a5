package replay

import (
	"fmt"

	"omnidrive/internal/ros/nodekit"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

func (r *replay) warnings(robot *model.Robot, path string) []string {
	warnings := r.log.Warnings()
	for _, warning := range []string{r.gyroWarning(robot), r.scanWarning()} {
		if warning != "" {
			warnings = append(warnings, path+": "+warning)
		}
	}
	return warnings
}

func (r *replay) gyroWarning(robot *model.Robot) string {
	share := func(state odometry.GyroState) float64 {
		return 100 * float64(r.gyro[state]) / float64(r.result.Samples)
	}
	switch {
	case share(odometry.GyroAbsent) == 100:
		return "use_imu is set but the log has no gyro, so the heading comes from the wheels"
	case share(odometry.GyroOpposed) > 0:
		return nodekit.ExplainGyroOpposed(robot)
	case share(odometry.GyroMisscaled) > 0:
		return nodekit.ExplainGyroScale(r.scale)
	case share(odometry.GyroSilent) >= 1:
		return fmt.Sprintf("the gyro is silent at %.0f %% of the samples; there the heading comes from the wheels", share(odometry.GyroSilent))
	}
	return ""
}

func (r *replay) scanWarning() string {
	const mostFailures = 0.2 // of the scans
	report, all := &r.result.Matching, r.result.Scans
	failed := report.Empty + report.Unmatched + report.Misstamped + report.Skipped
	var why string
	switch most := max(report.Empty, report.Unmatched, report.Misstamped, report.Skipped); {
	case !r.options.Log.Scans:
		return ""
	case all == 0:
		return "use_scan is set but the log has no usable scans within its time, so the pose is not corrected; record the laser's topic in a bag"
	case float64(failed) <= mostFailures*float64(all):
		return r.silenceWarning()
	case most == report.Empty:
		why = "have too few returns; the laser is covered, or nothing is within its range"
	case most == report.Unmatched:
		why = "are unlike the ones before; check the laser's mounting, and that it is not tilted or loose"
	default:
		why = "have no wheel sample near their stamps; record both together, on one clock"
	}
	return fmt.Sprintf("%d of %d scans correct nothing. Most of those %s", failed, all, why)
}

// silenceWarning tells of a laser that covers only a part of the log.
func (r *replay) silenceWarning() string {
	const mostSilence = 0.1
	if share := float64(r.unscanned) / float64(r.result.Samples); share > mostSilence {
		return fmt.Sprintf("the laser is silent at %.0f %% of the samples; there the pose is not corrected", 100*share)
	}
	return ""
}
