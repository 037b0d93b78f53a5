package check

import (
	"fmt"

	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
)

// Picture draws the layout, and beside it whichever envelopes are bounded.
func (p *Report) Picture() figure.Row {
	title := p.title() + ", from above"
	if !p.Controllable {
		title = p.title() + " is not controllable"
	}
	row := figure.Row{chart.Layout(title, p.robot, true)}
	if !p.Controllable || p.freedom() < 2 {
		return row
	}
	motors, floor := figure.Style{Colour: figure.Blue}, figure.Style{Colour: figure.Green}
	if speed := p.panel("Top speed", ""); chart.Reach(speed, "", p.inPlane(p.envelope.TopSpeed), motors) {
		row = append(row, speed)
	}
	if p.dynamic() {
		accel := p.panel("Top acceleration from rest", "²")
		chart.Reach(accel, "by the motors", p.inPlane(p.envelope.TopAcceleration), motors)
		if !p.skids() { // or else its wheels slide in every turn
			chart.Reach(accel, fmt.Sprintf("by the floor (floor_friction %g)", p.FloorFriction), p.inPlane(p.topGrip), floor)
		}
		row = append(row, accel)
	}
	return row
}

// panel has forward across it. Upward is left, or for a robot that cannot go that way, turning.
func (p *Report) panel(title, power string) *figure.Panel {
	if !p.Holonomic {
		return figure.NewPanel(title, "forward (m/s"+power+")", "turning (rad/s"+power+")")
	}
	panel := figure.NewPanel(title, "forward (m/s"+power+")", "left (m/s"+power+")")
	panel.Equal = true
	return panel
}

// inPlane makes top a function of a direction in the panel.
func (p *Report) inPlane(top func(model.Twist) float64) func(model.Twist) float64 {
	if p.Holonomic {
		return top
	}
	slide, turn := feasibleTwists(p.robot)
	return func(d model.Twist) float64 { return top(slide.Scale(d.X).Add(turn.Scale(d.Y))) }
}
