package sizing

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// A polytope is the set of wrenches that wheel torques within their ranges exert.
type polytope struct {
	robot  *model.Robot
	ranges [][2]float64 // of each wheel's torque, N m
	drag   mgl64.Vec3   // the wrench that friction takes from each of them
	// corners holds the wrenches that reach has found. They answer for most faces
	// without a pass over the wheels, which matters since faces number wheels².
	corners []mgl64.Vec3
}

// reach returns how far the polytope goes along a unit normal, but no more than enough.
func (p *polytope) reach(normal mgl64.Vec3, enough float64) float64 {
	for i := range p.corners {
		if c := &p.corners[i]; c[0]*normal[0]+c[1]*normal[1]+c[2]*normal[2] >= enough {
			p.corners[0], *c = *c, p.corners[0] // a corner that served is likely to serve again
			return enough
		}
	}
	corner := p.drag.Mul(-1)
	for i, limits := range p.ranges {
		torque := mgl64.Clamp(0, limits[0], limits[1])
		if gain := wheelRate(p.robot, i, normal); gain < 0 {
			torque = limits[0]
		} else if gain > 0 {
			torque = limits[1]
		}
		if math.IsInf(torque, 0) {
			return enough
		}
		corner = corner.Add(p.robot.JacobianRow(i).Mul(torque))
	}
	p.corners = append(p.corners, corner)
	return min(corner.Dot(normal), enough)
}

// wheelRate returns wheel i's rate at the twist v, and 0 for what is only rounding.
func wheelRate(r *model.Robot, i int, v mgl64.Vec3) float64 {
	row := r.JacobianRow(i)
	if rate := row.Dot(v); rate*rate > tiny*tiny*row.LenSqr()*v.LenSqr() {
		return rate
	}
	return 0
}
