// Package figure draws the command line's pictures with gonum/plot, in one style.
package figure

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"omnidrive/internal/numeric"
)

// The palette of Okabe and Ito (2008), which colour-blind readers can tell apart.
var (
	Blue   = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	Orange = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	Green  = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	Red    = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	Purple = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	Sky    = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	Black  = color.NRGBA{0x22, 0x22, 0x22, 0xff}
	Grey   = color.NRGBA{0x99, 0x99, 0x99, 0xff}
)

// Colour returns the i-th colour of the palette, which repeats.
func Colour(i int) color.NRGBA {
	palette := [...]color.NRGBA{Blue, Orange, Green, Red, Purple, Sky, Black, Grey}
	return palette[i%len(palette)]
}

// Faded returns c with an opacity from 0 to 1.
func Faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

// A Style is how a line or a shape is drawn.
type Style struct {
	Colour color.NRGBA
	Width  float64 // points; 0 is the usual
	Dashed bool
	Fill   color.NRGBA // of a shape; the zero value is none
}

func (s Style) line() draw.LineStyle {
	line := draw.LineStyle{Color: s.Colour, Width: 1.2}
	if s.Width > 0 {
		line.Width = vg.Length(s.Width)
	}
	if s.Dashed {
		line.Dashes = []vg.Length{4, 3}
	}
	return line
}

// A Panel is one pair of axes, with its legend in rows below the title so that
// it never hides data.
type Panel struct {
	*plot.Plot
	// Equal gives both axes one scale, as a view from above needs.
	Equal bool

	title  string
	legend []entry
}

var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

// NewPanel returns an empty panel with a light grid.
func NewPanel(title, xLabel, yLabel string) *Panel {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = font.From(sans, 10), font.From(sans, 9)
		axis.Tick.Marker, axis.Padding = roundTicks{}, 0
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xe6}, color.Gray{0xe6}
	p.Add(grid)
	return &Panel{Plot: p, title: title}
}

// NewFloor returns a panel that looks down on the floor.
func NewFloor(title string) *Panel {
	p := NewPanel(title, "x (m)", "y (m)")
	p.Equal = true
	return p
}

// Line draws y against x. A point that is not finite leaves a gap. A name, here
// and below, goes in the legend unless it is empty.
func (p *Panel) Line(name string, x, y []float64, style Style) {
	// The rasteriser's time grows with the square of how often one stroke crosses
	// a row of pixels, so a long line is drawn in pieces.
	const piece = 50
	var run plotter.XYs
	flush := func() {
		if len(run) > 0 {
			p.Add(&plotter.Line{XYs: run, LineStyle: style.line()})
		}
		run = nil
	}
	for i := range x {
		if !numeric.Finite(x[i], y[i]) {
			flush()
			continue
		}
		point := plotter.XY{X: x[i], Y: y[i]}
		if run = append(run, point); len(run) > piece && style.Colour.A == 0xff && (!style.Dashed || len(run) > 4*piece) {
			flush() // not a faded line, whose joints would show
			run = append(run, point)
		}
	}
	flush()
	p.addLegend(name, &plotter.Line{LineStyle: style.line()})
}

// Dots draws the finite points of y against x. The style's Width is their radius.
func (p *Panel) Dots(name string, x, y []float64, style Style) {
	dots := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: style.Colour, Radius: style.line().Width, Shape: draw.CircleGlyph{}}}
	for i := range x {
		if numeric.Finite(x[i], y[i]) {
			dots.XYs = append(dots.XYs, plotter.XY{X: x[i], Y: y[i]})
		}
	}
	if len(dots.XYs) > 0 {
		p.Add(dots)
	}
	p.addLegend(name, dots)
}

// Shape draws a closed outline, unless one of its points is not finite.
func (p *Panel) Shape(name string, points plotter.XYs, style Style) {
	shape, err := plotter.NewPolygon(points)
	if err != nil || len(points) == 0 {
		return
	}
	if shape.LineStyle = style.line(); style.Fill.A > 0 {
		shape.Color = style.Fill
	}
	p.Add(shape)
	p.addLegend(name, shape)
}

// Label writes text centred on a point.
func (p *Panel) Label(x, y float64, text string, colour color.NRGBA) {
	labels, err := plotter.NewLabels(plotter.XYLabels{XYs: plotter.XYs{{X: x, Y: y}}, Labels: []string{text}})
	if err != nil {
		return
	}
	style := &labels.TextStyle[0]
	style.Font, style.Color, style.XAlign, style.YAlign = font.From(sans, 9), colour, draw.XCenter, draw.YCenter
	p.Add(labels)
}

// Draw implements [Figure].
func (p *Panel) Draw(c draw.Canvas) {
	c = draw.Crop(c, 6, -12, 6, -6)
	c.Max.Y -= p.drawHeading(c)
	pad(&p.X)
	pad(&p.Y)
	if p.Equal {
		for range 2 { // new ranges give new tick labels, which move the data's area
			area := p.DataCanvas(c).Size()
			scale := max((p.X.Max-p.X.Min)/float64(area.X), (p.Y.Max-p.Y.Min)/float64(area.Y))
			setRange(&p.X, scale*float64(area.X))
			setRange(&p.Y, scale*float64(area.Y))
		}
	}
	p.Plot.Draw(c)
}

// pad leaves a margin round the data, and gives constant data some room.
func pad(a *plot.Axis) {
	if _, log := a.Scale.(plot.LogScale); log {
		return
	}
	if !numeric.Finite(a.Min, a.Max) {
		a.Min, a.Max = 0, 0
	}
	size := max(math.Abs(a.Min), math.Abs(a.Max))
	if width := a.Max - a.Min; width > 1e-12*size && width > 1e-300 {
		setRange(a, 1.06*width)
	} else {
		setRange(a, max(0.2*size, 0.2))
	}
}

func setRange(a *plot.Axis, width float64) {
	middle := (a.Min + a.Max) / 2
	a.Min, a.Max = middle-width/2, middle+width/2
}

// roundTicks are at multiples of 1, 2 or 5 times a power of ten.
type roundTicks struct{}

func (roundTicks) Ticks(lowest, highest float64) []plot.Tick {
	const maxTicks = 8
	step := math.Pow(10, math.Floor(math.Log10((highest-lowest)/maxTicks)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (highest-lowest)/step > maxTicks {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for k := math.Ceil(lowest / step); k*step <= highest && len(ticks) <= maxTicks; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: strconv.FormatFloat(k*step+0, 'g', 10, 64)})
	}
	return ticks
}
