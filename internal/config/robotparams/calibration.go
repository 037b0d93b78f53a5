package robotparams

import (
	"fmt"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// calibrationParts declares the keys that omnidrive calibrate writes.
var calibrationParts = []part{
	optional("calibration", model.Calibration{}, func(s *model.Spec) **model.Calibration { return &s.Calibration },
		matrix("correction", "A 3×3 matrix, column by column, that is added to the identity to turn the wheels' twist into the true one.",
			func(c *model.Calibration) *mgl64.Mat3 { return &c.Correction }),
		matrix("speed", "Added to `correction` in proportion to the rims' speed, up to `top_speed`.",
			func(c *model.Calibration) *mgl64.Mat3 { return &c.Speed }),
		matrix("turn", "Added in proportion to the yaw rate, up to `top_yaw_rate`.",
			func(c *model.Calibration) *mgl64.Mat3 { return &c.Turn }),
		matrix("curve", "Added in proportion to the share of the rims' speed that comes from turning, positive to the left.",
			func(c *model.Calibration) *mgl64.Mat3 { return &c.Curve }),
		matrix("bend", "Added in proportion to the size of that share, left or right.",
			func(c *model.Calibration) *mgl64.Mat3 { return &c.Bend }),
		matrix("scrub", "Added in full in any clear curve, and not at all on a straight line.",
			func(c *model.Calibration) *mgl64.Mat3 { return &c.Scrub }),
		number("wheel_loss", "m/s", anyNumber, "The speed that each wheel loses at its rim. It fades out towards rest.",
			func(c *model.Calibration) *float64 { return &c.WheelLoss }),
		number("top_speed", "m/s", notNegative, "The fastest RMS speed of the rims in the logs. All terms but `correction` need it.",
			func(c *model.Calibration) *float64 { return &c.TopSpeed }),
		number("top_yaw_rate", "rad/s", notNegative, "The fastest turn in the logs. All terms but `correction` need it.",
			func(c *model.Calibration) *float64 { return &c.TopYawRate }),
		optionalNumber("gyro_scale", between(0.5, 2), "1", "The true yaw rate over the gyro's.",
			func(c *model.Calibration) *float64 { return &c.GyroScale }),
		number("scan_delay", "s", between(-2, 2), "By how much the laser's stamps are later than the wheels' of the same instant.",
			func(c *model.Calibration) *float64 { return &c.ScanDelay }),
		length("marker.x", anyNumber, "How far the frame of a log's true pose is ahead of the origin. The nodes never use the marker.",
			func(c *model.Calibration) *float64 { return &c.Marker.Pose.X }),
		length("marker.y", anyNumber, "How far it is to the left of the origin.",
			func(c *model.Calibration) *float64 { return &c.Marker.Pose.Y }),
		degrees("marker.yaw_deg", anyNumber, "How far it is turned counter-clockwise.",
			func(c *model.Calibration) *float64 { return &c.Marker.Pose.Yaw }).withUnitCheck(nil), // a fitted angle may be any number
		length("marker.position_noise", notNegative, "Standard deviation of one true x or y.",
			func(c *model.Calibration) *float64 { return &c.Marker.PositionNoise }),
		number("marker.heading_noise", "rad", notNegative, "Standard deviation of one true yaw.",
			func(c *model.Calibration) *float64 { return &c.Marker.HeadingNoise })),

	optional("noise", model.DefaultNoise(), func(s *model.Spec) **model.Noise { return &s.Noise },
		noise("translation", "m/√m", "Standard deviation of odometry's x and y after the rims have rolled 1 m.",
			func(n *model.Noise) *float64 { return &n.Translation }),
		noise("heading", "rad/√m", "Standard deviation of its yaw after driving 1 m.",
			func(n *model.Noise) *float64 { return &n.Heading }),
		noise("turn", "rad/√rad", "Standard deviation of its yaw after turning 1 rad.",
			func(n *model.Noise) *float64 { return &n.Turn }),
		noise("gyro", "rad/√s", "Standard deviation of its yaw after 1 s of motion, when a gyro gives the heading.",
			func(n *model.Noise) *float64 { return &n.Gyro }),
		noise("acceleration_translation", "m/√s per m/s²", "Standard deviation of its x and y after 1 s of speeding up or braking at 1 m/s².",
			func(n *model.Noise) *float64 { return &n.AccelerationTranslation }),
		noise("acceleration_heading", "rad/√s per m/s²", "Standard deviation of its yaw after that.",
			func(n *model.Noise) *float64 { return &n.AccelerationHeading })),
}

func matrix(name, description string, at func(*model.Calibration) *mgl64.Mat3) field[model.Calibration] {
	return numbers(name, "", anyNumber, description, func(c *model.Calibration) []float64 { return at(c)[:] })
}

func noise(name, unit, description string, at func(*model.Noise) *float64) field[model.Noise] {
	defaults := model.DefaultNoise()
	return number(name, unit, notNegative, description, at).absent(fmt.Sprint(*at(&defaults)))
}
