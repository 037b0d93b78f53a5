package scanfit

import (
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// WithoutSlip returns a log's track, broken wherever the wheels are far from how they usually move the laser, as when the
// robot has run into something. No calibration holds there. A track that would lose most of its length is left whole.
func (r *Regression) WithoutSlip(log *Log) Track {
	const stride, duration = 0.15, 0.5 // m and s, the least of a step: a shorter would show the stamps' jitter
	const share, noise = 0.35, 0.01    // of the step; m
	track := Track{Motion: log.Track.Motion}
	for _, piece := range log.Track.Pieces {
		start := 0
		for i, from := 1, 0; i < len(piece); i++ {
			wheels, laser, ok := span{log.Path, &piece[from], &piece[i]}.steps(r.Delay)
			expected := rigid.Times(&r.Map, wheels)
			moved := max(size(model.Pose(expected)), size(model.Pose(laser)))
			if ok && (moved < stride || piece[i].T-piece[from].T < duration) {
				continue
			}
			if ok && size(model.Pose(laser.Sub(expected))) > share*moved+noise {
				track.add(piece[start : from+1])
				start, track.Slipped = i, track.Slipped+moved
			}
			from = i
		}
		track.add(piece[start:])
	}
	if track.Seen < log.Track.Seen/3 {
		return log.Track
	}
	return track
}
