package scanfit

import (
	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
	"omnidrive/pkg/scanmatch"
)

// A Scan is one of a log's, near one of its samples.
type Scan struct {
	*scanmatch.Scan
	T      float64 // its stamp, s
	Sample int
}

// Middle returns the time halfway through its sweep, by its stamp.
func (s *Scan) Middle() float64 { return s.T + s.Sweep()/2 }

// A Fix is the laser's pose at the middle of a scan, in a frame that is fixed for its Piece.
type Fix struct {
	Scan
	Laser model.Pose
}

// A Piece is a part of a log in which the scans showed all of the motion.
type Piece []Fix

// A Guess is what the matching starts from.
type Guess struct {
	Body  model.Footprint
	Mount model.Mount
	Delay float64 // of the stamps, s
	// Spacing is the least motion (m) between the scans that are matched, and Most is how many may be.
	Spacing float64
	Most    int
}

// A Track is the laser's way through one log.
type Track struct {
	Pieces []Piece
	// Motion is all that the matched scans spanned. Seen is in the pieces, and Slipped was left out for that. All are in m.
	Motion, Seen, Slipped float64
}

// add takes a piece, unless it is too short.
func (t *Track) add(piece Piece) {
	length := 0.0
	for i := 1; i < len(piece); i++ {
		length += size(piece[i].Laser.From(piece[i-1].Laser))
	}
	if length >= shortestPiece {
		t.Pieces, t.Seen = append(t.Pieces, piece), t.Seen+length
	}
}

const (
	// blindSpan (m) is how far the wheels may have to stand in for the scans. The keyframes bridge so much.
	blindSpan = 0.3
	// shortestPiece (m) says more of the wheels than of the matching's noise.
	shortestPiece = 1.0
)

// Follow matches a log's scans.
func Follow(path *Path, scans []Scan, guess Guess) (track Track) {
	matcher := scanmatch.New(guess.Body)
	var piece Piece
	var last model.Pose
	var lastTime, blind float64
	end := func() {
		track.add(piece)
		piece = nil
	}
	matched := 0
	for _, s := range scans {
		t, half := s.Middle()-guess.Delay, s.Sweep()/2
		pose, _, ok := path.At(t, s.Sample)
		if matched == 0 {
			last, lastTime = pose, t
		}
		step := pose.From(last)
		if !ok || matched > 0 && size(step) < guess.Spacing || matched == guess.Most {
			continue
		}
		wheels := scanmatch.Motion{Step: step, Covariance: uncalibrated(step), Duration: max(0, t-lastTime)}
		first, _, before := path.At(t-half, s.Sample)
		if final, _, after := path.At(t+half, s.Sample); before && after && half != 0 {
			wheels.Twist = model.Twist(final.From(pose)).Sub(model.Twist(first.From(pose))).Scale(1 / (2 * half))
		}
		scan := *s.Scan
		scan.Laser, scan.Mount = 0, guess.Mount
		match := matcher.Match(&scan, wheels)
		if t < lastTime { // the clock has started again
			end()
		}
		last, lastTime, matched, track.Motion = pose, t, matched+1, track.Motion+size(step)

		if match.Status == scanmatch.Matched && sees(&match, &wheels) || match.Status == scanmatch.First {
			piece, blind = append(piece, Fix{s, matcher.Pose().Compose(Planar(guess.Mount))}), 0
		} else if blind += size(step); blind > blindSpan || match.Status == scanmatch.Unmatched {
			end()
		}
	}
	end()
	return track
}

// uncalibrated returns the covariance of a step by wheels whose sizes may be a tenth off.
func uncalibrated(step model.Pose) mgl64.Mat3 {
	n, moved := model.DefaultNoise(), size(step)
	wrong := 0.1 * 0.1 * moved * moved
	position := n.Translation*n.Translation*moved + wrong
	return mgl64.Diag3(mgl64.Vec3{position, position, 2*n.Turn*n.Turn*moved + 4*wrong})
}

// sees reports whether a scan outweighs the wheels in every direction.
func sees(match *scanmatch.Match, wheels *scanmatch.Motion) bool {
	const least = 0.01 * 0.01 // m² or rad², that is asked of a scan however short the step
	c := match.Covariance()
	return c[0]+c[4] < max(wheels.Covariance[0]/2, least) && c[8] < max(wheels.Covariance[8]/2, least)
}
