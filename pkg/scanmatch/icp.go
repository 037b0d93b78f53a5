package scanmatch

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// A vec is a small motion in the base frame, or a row that acts on one.
type vec = model.Twist

const (
	// pointNoise (m) is what the error of one point counts for, where many agree.
	pointNoise = 0.007
	// A point without a normal, or on something that may walk away, counts for so much of one on a wall.
	blobWeight, movableWeight = 0.3, 0.25
	// A residual of finalScale (m) counts for a quarter. An alignment begins at up to widestScale.
	finalScale, widestScale = 0.07, 0.3
	// fewPoints is how many must constrain a direction for them to count half. Fewer may well be a person or a wrong match.
	fewPoints = 10.0
)

// A prior is where the wheels put the robot, with the inverse of their covariance in the base frame.
type prior struct {
	pose        model.Pose
	information mgl64.Mat3
}

// distance returns the error of a pose, and its square in standard deviations.
func (p *prior) distance(pose model.Pose) (off vec, squared float64) {
	off = vec(p.pose.From(pose))
	return off, rigid.Dot(off, rigid.Times(&p.information, off))
}

// A fit is the scan at one pose.
type fit struct {
	pose        model.Pose
	score       float64    // the points that match, each by how well
	information mgl64.Mat3 // that they give
}

// equations are the normal equations of one iteration, with the yaw as a distance at the lever.
type equations struct {
	normal, cross mgl64.Mat3
	gradient      vec
	score         float64
}

// align runs ICP from a pose, with a scale of the robust weight that shrinks from the given one.
func (m *Matcher) align(pose model.Pose, scale float64, wheels *prior) fit {
	const mostIterations, shrinking, settled = 20, 0.5, 3e-4 // m
	f := fit{pose: pose}
	for range mostIterations {
		e := m.equations(f.pose, scale)
		var pull vec
		f.information, pull = e.measurement(m.lever)
		// Wheels that are far off have slipped, and count for less.
		off, squared := wheels.distance(f.pose)
		weight := 1 / (1 + squared/25)
		sum := f.information.Add(wheels.information.Mul(weight))
		sum = algebra.Inverse(&sum)
		step := rigid.Times(&sum, algebra.Plus(pull, weight, rigid.Times(&wheels.information, off)))
		f.pose, f.score = f.pose.Compose(model.Pose(step)), e.score
		moved := math.Sqrt(square(step.X, step.Y) + square(step.Yaw*m.lever, 0))
		if scale == finalScale && moved < settled {
			break
		}
		if moved < scale/5 {
			scale = max(finalScale, shrinking*scale)
		}
	}
	return f
}

// reach returns how far a point's match may be, at a scale of the robust weight.
func reach(scale float64) float64 { return max(0.2, 1.5*scale) }

// equations pairs each point with the nearest of the keyframes', and sums their Geman-McClure weighted rows.
func (m *Matcher) equations(pose model.Pose, scale float64) (e equations) {
	const parallel = 0.8 // the cosine between two normals of one surface
	from, perLever, perScale := frameOf(pose), 1/m.lever, 1/(scale*scale)
	add := func(p *point, weight, nx, ny, residual float64) vec {
		row := vec{X: nx, Y: ny, Yaw: (p.x*ny - p.y*nx) * perLever}
		rigid.AddOuter(&e.normal, weight, row)
		e.gradient = algebra.Plus(e.gradient, weight*residual, row)
		return row
	}
	for i := range m.cloud.points {
		p := &m.cloud.points[i]
		placed := from.place(p)
		q := m.keyframes.nearest(&placed, reach(scale))
		if q == nil {
			continue
		}
		// In the base frame, as p is.
		dx, dy := q.x-placed.x, q.y-placed.y
		dx, dy = from.cos*dx+from.sin*dy, from.cos*dy-from.sin*dx
		qx, qy := from.cos*q.nx+from.sin*q.ny, from.cos*q.ny-from.sin*q.nx
		if !p.flat() && !q.flat() {
			fit := 1 / (1 + square(dx, dy)*perScale/2)
			weight := blobWeight * fit * fit
			rigid.AddOuter(&e.cross, weight, add(p, weight, 1, 0, dx))
			rigid.AddOuter(&e.cross, weight, add(p, weight, 0, 1, dy))
			e.score += fit
			continue
		}
		nx, ny := p.nx+qx, p.ny+qy
		length := math.Sqrt(square(nx, ny))
		nx, ny = nx/length, ny/length
		residual := nx*dx + ny*dy
		fit := 1 / (1 + residual*residual*perScale)
		weight := m.cloud.weights[i] * fit * fit
		if e.score += fit; p.nx*qx+p.ny*qy < parallel {
			add(p, blobWeight*weight, nx, ny, residual)
			continue
		}
		// The noise of the normals would pass for information. It is independent between the two scans, so it
		// averages out of their product: the square of their mean, less that of half their difference.
		rigid.AddOuter(&e.cross, weight, add(p, weight, nx, ny, residual))
		hx, hy := (p.nx-qx)/2, (p.ny-qy)/2
		rigid.AddOuter(&e.cross, -weight, vec{X: hx, Y: hy, Yaw: (p.x*hy - p.y*hx) * perLever})
	}
	return e
}

// measurement returns the information that the points give, and its product with the step that they ask for.
func (e *equations) measurement(lever float64) (information mgl64.Mat3, pull vec) {
	for _, direction := range eigenvectors(e.normal) {
		stiffness := rigid.Dot(direction, rigid.Times(&e.normal, direction))
		support := algebra.Clamp(rigid.Dot(direction, rigid.Times(&e.cross, direction)), 0, stiffness)
		if support <= 0 {
			continue
		}
		weight := support * support * support / (square(support, fewPoints) * pointNoise * pointNoise)
		row := vec{X: direction.X, Y: direction.Y, Yaw: direction.Yaw * lever}
		rigid.AddOuter(&information, weight, row)
		pull = algebra.Plus(pull, weight*rigid.Dot(direction, e.gradient)/stiffness, row)
	}
	return information, pull
}

// eigenvectors returns those of a symmetric matrix, by Jacobi's rotations.
func eigenvectors(a mgl64.Mat3) [3]vec {
	basis := mgl64.Ident3()
	for turn := range 12 {
		p, q := turn%3, (turn+1)%3
		if math.Abs(a[3*p+q]) <= 1e-9*a.Trace() {
			continue
		}
		half := (a[4*q] - a[4*p]) / (2 * a[3*p+q])
		tan := math.Copysign(1, half) / (math.Abs(half) + math.Sqrt(half*half+1))
		cos, rotation := 1/math.Sqrt(tan*tan+1), mgl64.Ident3()
		rotation[4*p], rotation[4*q], rotation[3*q+p], rotation[3*p+q] = cos, cos, tan*cos, -tan*cos
		a, basis = rotation.Transpose().Mul3(a).Mul3(rotation), basis.Mul3(rotation)
	}
	return [3]vec{model.TwistOf(basis.Col(0)), model.TwistOf(basis.Col(1)), model.TwistOf(basis.Col(2))}
}
