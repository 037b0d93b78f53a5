package floorfit

import (
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// An increment is the motion from one true pose to the next.
type increment struct {
	from, to    int         // steps
	duration    float64     // s
	said, truth model.Twist // arcs, by the wheels and by the ground truth
	// usable says that both poses have a heading, and that one arc is a fair picture of the path.
	usable bool
}

// longestArc (rad) is the most that the wheels may turn in an increment that is judged.
const longestArc = 1.5

// A jumpDetector compares each increment of the ground truth with the wheels'.
type jumpDetector struct {
	// gain takes the wheels' arc to the true one. It stands for wrong sizes, and for any place of the marker.
	gain  mgl64.Mat3
	lever float64
	// The least residuals that are jumps: m and rad.
	position, yaw float64
	yawNoise      float64 // the most that noise alone is likely to put into an increment, rad
}

// MendJumps takes the jumps out of a ground truth: a wrong match in a chain of scans, a loop closure, a wild
// pose. Poses that leave the path and come back to it are dropped. After a jump that lasts, the rest
// of the stretch is moved so that it follows on. It returns the counts of both.
//
// The robot has no calibration and no base offset.
func MendJumps(ideal *model.Robot, stretches []Stretch) (dropped, joined int) {
	increments := make([][]increment, len(stretches))
	var moving []*increment
	a := newAxes(ideal)
	for i, s := range stretches {
		increments[i] = incrementsOf(s, s.Reckon(ideal, make([]float64, ideal.NumSteering())))
		for k := range increments[i] {
			if c := &increments[i][k]; c.usable && a.size(c.said) > 1e-4 {
				moving = append(moving, c)
			}
		}
	}
	if len(moving) < Plenty {
		return 0, 0
	}
	d := newJumpDetector(moving, a.lever())
	for i, s := range stretches {
		jumps := d.detect(increments[i])
		d.keepWellTimed(increments[i], jumps)
		dropped += d.dropExcursions(s, increments[i], jumps)
		d.keepLasting(s, increments[i], jumps)
		keepFrequent(jumps)
		joined += d.join(s, increments[i], jumps)
	}
	return dropped, joined
}

func incrementsOf(s Stretch, path []model.Pose) []increment {
	marks := s.marks()
	increments := make([]increment, len(marks)-1)
	for k := range increments {
		from, to := marks[k], marks[k+1]
		c := increment{from: from, to: to, said: between(path[from], path[to]), truth: between(s[from].Truth, s[to].Truth)}
		c.usable = !s[from].NoHeading && !s[to].NoHeading && math.Abs(path[to].Yaw-path[from].Yaw) < longestArc
		for _, step := range s[from+1 : to+1] {
			c.duration += step.Duration
		}
		increments[k] = c
	}
	return increments
}

// newJumpDetector fits the gain by iteratively reweighted least squares, with Cauchy's weights.
func newJumpDetector(moving []*increment, lever float64) *jumpDetector {
	const rounds, usualFactor = 8, 7
	const leastJump = 0.03 // m and rad
	d := &jumpDetector{gain: mgl64.Ident3(), lever: lever}
	sizes, positions, yaws := make([]float64, len(moving)), make([]float64, len(moving)), make([]float64, len(moving))
	for round := 0; ; round++ {
		for i, c := range moving {
			r := d.residual(c.said, c.truth)
			sizes[i], positions[i], yaws[i] = d.size(r), distance(r), math.Abs(r.Yaw)
		}
		if round == rounds {
			break
		}
		usual := 2*median(sizes) + 1e-6
		var normal, pull mgl64.Mat3
		for i, c := range moving {
			said := c.said.Vec().Mul(1 / (1 + sizes[i]*sizes[i]/(usual*usual)))
			normal, pull = normal.Add(c.said.Vec().OuterProd3(said)), pull.Add(c.truth.Vec().OuterProd3(said))
		}
		// A motion that the logs lack keeps a gain of 1.
		unit, ridge := 1/normal.Trace(), mgl64.Ident3().Mul(1e-5)
		d.gain = pull.Mul(unit).Add(ridge).Mul3(normal.Mul(unit).Add(ridge).Inv())
	}
	d.yawNoise = usualFactor * median(yaws)
	d.position, d.yaw = max(leastJump, usualFactor*median(positions)), max(leastJump, d.yawNoise)

	// A ground truth that follows the wheels all but exactly may be odometry itself, with a localiser's
	// corrections. Those are all that it knows, so only gross ones are jumps.
	usual := median(sizes)
	for i, c := range moving {
		sizes[i] = d.size(c.said)
	}
	if usual < 0.005*median(sizes) {
		d.position, d.yaw = max(d.position, grossPosition), max(d.yaw, 0.1)
	}
	return d
}

func (d *jumpDetector) residual(said, truth model.Twist) model.Twist {
	return truth.Sub(rigid.Times(&d.gain, said))
}

// size returns about how far the rims go in an arc, m.
func (d *jumpDetector) size(v model.Twist) float64 { return math.Sqrt(d.dot(v, v)) }

func (d *jumpDetector) dot(u, v model.Twist) float64 {
	return u.X*v.X + u.Y*v.Y + d.lever*d.lever*u.Yaw*v.Yaw
}

// detect returns each increment's jump, which is zero if it has none. Slip is no jump, since it lasts
// for several increments. Nor is a gap in the wheels' travel, across which the ground truth keeps its speed.
func (d *jumpDetector) detect(increments []increment) []model.Twist {
	const neighbours, standsOut, slip = 3, 4, 0.2
	jumps := make([]model.Twist, len(increments))
	for k, c := range increments {
		r := d.residual(c.said, c.truth)
		if !c.usable || distance(r) <= d.position && math.Abs(r.Yaw) <= d.yaw {
			continue
		}
		said := c.truth.Sub(r)
		position, yaw := d.byDelay(increments, k)
		moved := distance(r) > position+max(d.position, slip*d.size(said))
		turned := math.Abs(r.Yaw) > yaw+max(d.yaw, slip*math.Abs(said.Yaw))
		var positions, yaws, changes []float64
		for j := max(0, k-neighbours); j <= min(k+neighbours, len(increments)-1); j++ {
			if other := &increments[j]; j != k {
				near := d.residual(other.said, other.truth)
				positions, yaws = append(positions, distance(near)), append(yaws, math.Abs(near.Yaw))
				changes = append(changes, d.size(c.truth.Sub(other.truth.Scale(c.duration/max(other.duration, 1e-3)))))
			}
		}
		moved, turned = moved && distance(r) > standsOut*median(positions), turned && math.Abs(r.Yaw) > standsOut*median(yaws)
		if !moved && !turned || median(changes) < d.size(r)/2 {
			continue
		}
		if jumps[k] = r; math.Abs(r.Yaw) < d.yawNoise {
			jumps[k].Yaw = 0 // or the noise of two headings would bend all that follows
		}
	}
	return jumps
}

// byDelay returns the most that an offset between the two clocks may put into the k-th increment's residual, m and rad.
func (d *jumpDetector) byDelay(increments []increment, k int) (position, yaw float64) {
	speed := func(c increment) model.Twist { return rigid.Times(&d.gain, c.said).Scale(1 / max(c.duration, 1e-3)) }
	for _, c := range around(increments, k, never) {
		change := speed(c).Sub(speed(increments[k])).Scale(min(increments[k].duration, 2*lagDeviation))
		position, yaw = max(position, distance(change)), max(yaw, math.Abs(change.Yaw))
	}
	return position, yaw
}

// keepWellTimed clears the jumps that uneven stamps explain. Each lies along the motion, and is no more than a
// moment of that, or has one nearby that opposes it. A few such among many others are taken to be chance.
func (d *jumpDetector) keepWellTimed(increments []increment, jumps []model.Twist) {
	const parallel, moment, byChance = 0.9, 0.3, 0.25 // a cosine; s; of the jumps
	var mistimed []int
	for k, jump := range jumps {
		said, size := rigid.Times(&d.gain, increments[k].said), d.size(jump)
		if !(math.Abs(d.dot(jump, said)) > parallel*size*d.size(said)) {
			continue
		}
		opposes := func(c increment) bool { return d.dot(d.residual(c.said, c.truth), jump) < -size*size/4 }
		if size*increments[k].duration < moment*d.size(said) || slices.ContainsFunc(around(increments, k, never), opposes) {
			mistimed = append(mistimed, k)
		}
	}
	if float64(len(mistimed)) > byChance*countJumps(jumps) {
		for _, k := range mistimed {
			jumps[k] = model.Twist{}
		}
	}
}

func countJumps(jumps []model.Twist) (count float64) {
	for _, jump := range jumps {
		if jump != (model.Twist{}) {
			count++
		}
	}
	return count
}

// across returns the residual over several increments as one.
func (d *jumpDetector) across(s Stretch, increments []increment) model.Twist {
	pose := s[increments[0].from].Truth
	for _, c := range increments {
		pose = pose.Advance(rigid.Times(&d.gain, c.said))
	}
	return between(pose, s[increments[len(increments)-1].to].Truth)
}

// dropExcursions drops the poses between a jump and one that undoes it, and those that stood still before a jump
// caught up with the robot. It clears those jumps, and returns the number of poses.
func (d *jumpDetector) dropExcursions(s Stretch, increments []increment, jumps []model.Twist) (dropped int) {
	const longest, still = 10.0, 0.01 // s; m
	// drop takes out the poses within the increments first to last, if the two at their ends agree with the wheels.
	drop := func(first, last int, tolerance float64) bool {
		if first == last || !(d.size(d.across(s, increments[first:last+1])) < tolerance) {
			return false
		}
		for _, c := range increments[first:last] {
			if s[c.to].HasTruth {
				s[c.to].HasTruth = false
				dropped++
			}
		}
		clear(jumps[first : last+1])
		return true
	}
	for k := range jumps {
		jump := d.size(jumps[k])
		if jump == 0 {
			continue
		}
		first := k
		for first > 0 && d.size(between(s[increments[first-1].from].Truth, s[increments[k].from].Truth)) < still {
			first--
		}
		if drop(first, k, jump/3) {
			continue
		}
		for last, span := k+1, 0.0; last < len(jumps) && span < longest; last++ {
			if span += increments[last].duration; (last == k+1 || d.size(jumps[last]) > jump/2) && drop(k, last, min(jump/3, 2*d.position)) {
				break
			}
		}
	}
	return dropped
}

// keepLasting clears the jumps that the increments nearby take back.
func (d *jumpDetector) keepLasting(s Stretch, increments []increment, jumps []model.Twist) {
	const lasts = 0.7 // the least that is left of a jump
	found := slices.Clone(jumps)
	faulty := func(j int) bool {
		return found[j] != (model.Twist{}) || !s[increments[j].from].HasTruth || !s[increments[j].to].HasTruth
	}
	for k, jump := range found {
		if jump == (model.Twist{}) {
			continue
		}
		// The yaw counts on its own, since the travel after a jump of it may make up for one of position.
		left := d.across(s, around(increments, k, faulty))
		if d.size(left) < lasts*d.size(jump) && math.Abs(left.Yaw) < max(d.yaw, lasts*math.Abs(jump.Yaw)) {
			jumps[k] = model.Twist{}
		}
	}
}

// around returns the increments within a second of the k-th, short of any for which stop is true.
func around(increments []increment, k int, stop func(j int) bool) []increment {
	reach := func(j, way int) int {
		for span := 0.0; j+way >= 0 && j+way < len(increments) && span < 1 && !stop(j+way); span += increments[j].duration {
			j += way
		}
		return j
	}
	return increments[reach(k, -1) : reach(k, 1)+1]
}

func never(int) bool { return false }

// keepFrequent clears all but gross jumps, if they are rare. The ground truth is then no chain, and small ones may well be real.
func keepFrequent(jumps []model.Twist) {
	const fewest, rare, grossMove = 3, 0.01, 4 * grossPosition
	if countJumps(jumps) >= max(fewest, rare*float64(len(jumps))) {
		return
	}
	for k, jump := range jumps {
		if distance(jump) < grossMove && math.Abs(jump.Yaw) < grossYaw {
			jumps[k] = model.Twist{}
		}
	}
}

// join moves the true poses after each jump, so that the increment is without it. It returns the number of jumps.
func (d *jumpDetector) join(s Stretch, increments []increment, jumps []model.Twist) (joined int) {
	var shift model.Pose
	for k, c := range increments {
		truth := &s[c.to].Truth
		if jumps[k] != (model.Twist{}) {
			shift = s[c.from].Truth.Advance(c.truth.Sub(jumps[k])).Compose(truth.Inverse())
			joined++
		}
		if joined > 0 {
			*truth = shift.Compose(*truth)
		}
	}
	return joined
}
