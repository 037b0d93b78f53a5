package figure

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// maxLegendEntries keeps the legend of a robot with dozens of wheels from filling the panel.
const maxLegendEntries = 12

type entry struct {
	name   string
	sample plot.Thumbnailer
}

func (p *Panel) addLegend(name string, sample plot.Thumbnailer) {
	if name != "" && len(p.legend) < maxLegendEntries {
		p.legend = append(p.legend, entry{name, sample})
	}
}

// drawHeading draws the title and the legend at the top of c, and returns their height.
func (p *Panel) drawHeading(c draw.Canvas) vg.Length {
	const indent, row, sample, gap = 40, 14, 16, 12
	style := text.Style{Color: Black, Font: font.From(sans, 12), YAlign: draw.YCenter, Handler: p.TextHandler}
	at := vg.Point{X: c.Min.X + indent, Y: c.Max.Y}
	if p.title != "" {
		c.FillText(style, at.Sub(vg.Point{Y: row / 2}), p.title)
		at.Y -= row + 2
	}
	style.Font = font.From(sans, 9)
	for i, e := range p.legend {
		width := sample + 4 + style.Width(e.name)
		if i > 0 && at.X+width > c.Max.X {
			at = vg.Point{X: c.Min.X + indent, Y: at.Y - row}
		}
		box := vg.Rectangle{Min: at.Sub(vg.Point{Y: row - 3}), Max: at.Add(vg.Point{X: sample, Y: -3})}
		e.sample.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: box})
		c.FillText(style, at.Add(vg.Point{X: sample + 4, Y: -row / 2}), e.name)
		at.X += width + gap
	}
	if len(p.legend) > 0 {
		at.Y -= row
	}
	return c.Max.Y - at.Y + 3
}
