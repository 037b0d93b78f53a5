package gridmap

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"slices"
	"strconv"

	"golang.org/x/image/bmp"

	"omnidrive/internal/text"
)

// maxImageBytes limits an image, both as a file and decoded.
const maxImageBytes = 128 << 20

// decodeImage reads a PNG, a BMP or a PGM, whatever the file is called.
func decodeImage(data []byte) (image.Image, error) {
	if bytes.HasPrefix(data, []byte("\x89PNG")) {
		return decodePNG(data)
	}
	if bytes.HasPrefix(data, []byte("BM")) {
		return decodeBMP(data)
	}
	if marked := bytes.TrimLeft(data, "\xff\xfe\x00"); bytes.HasPrefix(marked, []byte("P\x002\x00")) {
		data = text.Decode(data) // a plain PGM that an editor saved as UTF-16
	}
	data = bytes.TrimLeft(bytes.TrimPrefix(data, []byte("\ufeff")), " \t\r\n")
	if bytes.HasPrefix(data, []byte("P5")) || bytes.HasPrefix(data, []byte("P2")) {
		return decodePGM(data)
	}
	return nil, errors.New("this is neither a PGM, a PNG nor a BMP image; save it as one of those")
}

func decodePNG(data []byte) (image.Image, error) {
	config, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("the image is damaged (%w); save it again", err)
	}
	if err := checkSize(config.Width, config.Height); err != nil {
		return nil, err
	}
	const bitDepthAt = 24
	if data[bitDepthAt] == 16 && config.Width*config.Height > maxImageBytes/8 {
		return nil, fmt.Errorf("at 16 bits, the limit is %d pixels; save the image with 8 bits", maxImageBytes/8)
	}
	img, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("the image is damaged (%w); save it again", err)
	}
	return img, nil
}

func decodeBMP(data []byte) (image.Image, error) {
	config, err := bmp.DecodeConfig(bytes.NewReader(data))
	if errors.Is(err, bmp.ErrUnsupported) {
		return nil, errors.New("this BMP is compressed, or of a rare kind; save it with 24 bits and no compression, or as a PNG")
	} else if err != nil {
		return nil, fmt.Errorf("the image is damaged (%w); save it again", err)
	}
	if err := checkSize(config.Width, config.Height); err != nil {
		return nil, err
	}
	img, err := bmp.Decode(bytes.NewReader(data))
	if p, ok := img.(*image.Paletted); ok && err == nil && int(slices.Max(p.Pix)) >= len(p.Palette) {
		err = errors.New("a pixel's colour is not in the palette")
	}
	if err != nil {
		return nil, fmt.Errorf("the image is damaged (%w); save it again", err)
	}
	return img, nil
}

// decodePGM reads a binary (P5) or plain (P2) grey map, and scales it to 8 bits.
func decodePGM(data []byte) (image.Image, error) {
	plain, scanner := data[1] == '2', pgmScanner(data[2:])
	var header [3]int
	for i, name := range [...]string{"width", "height", "largest grey value"} {
		var err error
		if header[i], err = scanner.next(); err != nil {
			return nil, fmt.Errorf("the PGM header's %s %w; save the image again", name, err)
		}
	}
	width, height, white := header[0], header[1], header[2]
	if err := checkSize(width, height); err != nil {
		return nil, err
	}
	if white < 1 || white > 0xffff {
		return nil, fmt.Errorf("the PGM header's largest grey value is %d; it must be 1 to 65535", white)
	}
	pixels, size := width*height, 1
	if white > 0xff && !plain {
		size = 2
	}
	if len(scanner) <= pixels*size {
		return nil, fmt.Errorf("the image is cut short: %d by %d pixels do not fit in what is left; save it again", width, height)
	}
	next := scanner.next
	if !plain {
		samples, err := scanner.raster(pixels * size)
		if err != nil {
			return nil, err
		}
		next = bigEndian(samples, size)
	}
	img := image.NewGray(image.Rect(0, 0, width, height))
	for i := range img.Pix {
		grey, err := next()
		if err == nil && grey > white {
			err = fmt.Errorf("is %d, above the largest grey value, %d", grey, white)
		}
		if err != nil {
			return nil, fmt.Errorf("pixel %d of row %d %w; save the image again", i%width+1, i/width+1, err)
		}
		img.Pix[i] = uint8((grey*0xff + white/2) / white)
	}
	return img, nil
}

// pgmScanner is the unread part of a PGM file.
type pgmScanner []byte

// next reads a decimal number, after any space and comments.
func (w *pgmScanner) next() (int, error) {
	const space = " \t\r\n\v\f"
	rest := bytes.TrimLeft(*w, space)
	for len(rest) > 0 && rest[0] == '#' {
		rest = bytes.TrimLeft(rest[indexAnyOrEnd(rest, "\r\n"):], space)
	}
	end := indexAnyOrEnd(rest, space+"#")
	*w = rest[end:]
	if end == 0 {
		return 0, errors.New("is missing")
	}
	word := string(rest[:min(end, 20)])
	n, err := strconv.ParseUint(word, 10, 31)
	if err != nil || end > len(word) {
		return 0, fmt.Errorf("is %q, which is not a count", word)
	}
	return int(n), nil
}

// raster returns the given number of bytes that follow the header.
func (w pgmScanner) raster(size int) ([]byte, error) {
	// One byte of space ends the header, or two where it was written with CRLF.
	if !bytes.HasPrefix(w, []byte("\r\n")) || len(w) == 1+size {
		return w[1 : 1+size], nil
	}
	if extra := string(w[2+size:]); extra != "" && extra != "\r\n" {
		return nil, errors.New("the image has more bytes than pixels, as if it was copied as text; copy it again as a binary file")
	}
	return w[2 : 2+size], nil
}

// bigEndian returns a reader of samples of one or two bytes.
func bigEndian(samples []byte, size int) func() (int, error) {
	return func() (int, error) {
		grey := int(samples[0])
		if size == 2 {
			grey = grey<<8 | int(samples[1])
		}
		samples = samples[size:]
		return grey, nil
	}
}

func indexAnyOrEnd(data []byte, chars string) int {
	if i := bytes.IndexAny(data, chars); i >= 0 {
		return i
	}
	return len(data)
}

// pixelValue returns a pixel's brightness from 0 to 255, as the mean of its colours, and
// whether it is opaque.
func pixelValue(img image.Image, x, y int) (brightness float64, opaque bool) {
	var c color.RGBA64
	switch img := img.(type) {
	case *image.Gray:
		return float64(img.GrayAt(x, y).Y), true
	case image.RGBA64Image:
		c = img.RGBA64At(x, y)
	}
	return (float64(c.R) + float64(c.G) + float64(c.B)) / (3 * 0x101), c.A == 0xffff
}
