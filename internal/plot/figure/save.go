package figure

import (
	"bytes"
	"fmt"
	"image/color"
	"image/png"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"omnidrive/internal/text"
)

// A Figure is a [Panel], or a [Row] or [Column] of Figures.
type Figure interface{ Draw(draw.Canvas) }

// A Row shares its width equally among its figures.
type Row []Figure

// Draw implements [Figure].
func (r Row) Draw(c draw.Canvas) {
	for i, f := range r {
		f.Draw(draw.Tiles{Rows: 1, Cols: len(r)}.At(c, i, 0))
	}
}

// A Column shares its height equally among its figures, from the top.
type Column []Figure

// Draw implements [Figure].
func (col Column) Draw(c draw.Canvas) {
	for i, f := range col {
		f.Draw(draw.Tiles{Rows: len(col), Cols: 1}.At(c, 0, i))
	}
}

// CheckName says what is wrong with a picture's file name, if anything is.
func CheckName(path string) error {
	if ext := strings.ToLower(filepath.Ext(path)); ext != ".png" && ext != ".svg" {
		return fmt.Errorf("%s: cannot draw this kind of file; end the name in .png or .svg", path)
	}
	return nil
}

// Save draws a figure of the given size in pixels to a PNG or SVG file.
func Save(path string, width, height int, f Figure) error {
	data, err := Encode(path, width, height, f)
	if err != nil {
		return err
	}
	return text.WriteFile(path, data, true)
}

// Encode returns what [Save] would write.
func Encode(path string, width, height int, f Figure) ([]byte, error) {
	const dpi = 110
	if err := CheckName(path); err != nil {
		return nil, err
	}
	w, h := vg.Length(width)*vg.Inch/dpi, vg.Length(height)*vg.Inch/dpi
	var out bytes.Buffer
	var err error
	if strings.EqualFold(filepath.Ext(path), ".svg") {
		canvas := vgsvg.New(w, h)
		page := draw.New(canvas)
		page.SetColor(color.White)
		page.Fill(page.Path())
		f.Draw(page)
		_, err = canvas.WriteTo(&out)
	} else {
		canvas := vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(dpi)) // it starts white
		f.Draw(draw.New(canvas))
		err = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, canvas.Image())
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return out.Bytes(), nil
}
