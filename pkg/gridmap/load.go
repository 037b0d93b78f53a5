package gridmap

import (
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
	"omnidrive/pkg/model"
)

// Load reads a map from its YAML file, and the image that this names. The warnings are
// about values that are allowed but look like mistakes.
//
// The file needs image, resolution and origin. It may give negate (0), occupied_thresh
// (0.65), free_thresh (0.25) and mode (trinary, scale or raw). A pixel that is not opaque
// is unknown.
func Load(file string) (m *Map, warnings []string, err error) {
	return load(file, func(name string) (fs.File, error) { return os.Open(filepath.FromSlash(name)) })
}

// LoadFS is [Load] from a file system, such as an embedded one.
func LoadFS(files fs.FS, file string) (m *Map, warnings []string, err error) {
	return load(file, files.Open)
}

func load(file string, open func(string) (fs.File, error)) (*Map, []string, error) {
	if slices.Contains([]string{".pgm", ".png", ".bmp"}, strings.ToLower(path.Ext(file))) {
		return nil, nil, fmt.Errorf("%s: this is the map's image; give the YAML file that names it", file)
	}
	data, err := readAll(open, file, paramfile.MaxFileSize)
	if err != nil {
		return nil, nil, err
	}
	h, err := parseHeader(file, data)
	if err != nil {
		return nil, nil, err
	}
	imageFile := strings.ReplaceAll(h.image, `\`, "/")
	if !path.IsAbs(imageFile) {
		imageFile = path.Join(path.Dir(filepath.ToSlash(file)), imageFile)
	}
	if data, err = readAll(open, imageFile, maxImageBytes); errors.Is(err, fs.ErrNotExist) {
		return nil, nil, h.given["image"].Errorf("%s does not exist; give its path from the YAML file's folder", imageFile)
	} else if err != nil {
		return nil, nil, h.given["image"].Errorf("%v", err)
	}
	img, err := decodeImage(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", imageFile, err)
	}
	size := img.Bounds().Size()
	walls := 0
	m, err := New(size.X, size.Y, h.resolution, h.origin, func(col, row int) Cell {
		cell := h.classify(img, col, size.Y-1-row)
		if cell == Wall {
			walls++
		}
		return cell
	})
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", file, err)
	}
	if walls == 0 {
		h.warnings = append(h.warnings, file+": the map has no walls; check negate, occupied_thresh and mode")
	}
	return m, h.warnings, nil
}

// readAll reads a regular file of at most limit bytes.
func readAll(open func(string) (fs.File, error), name string, limit int64) ([]byte, error) {
	f, err := open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s: is a folder or a device; give a file", name)
	case info.Size() > limit:
		return nil, fmt.Errorf("%s: is %d bytes, and the limit is %d MiB; check that it is the right file", name, info.Size(), limit>>20)
	}
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(f, data); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

// A header is a map's YAML file.
type header struct {
	image, mode    string
	resolution     float64
	origin         model.Pose
	negate         bool
	occupied, free float64 // thresholds

	given    map[string]paramfile.Setting
	warnings []string
}

var headerKeys = []string{"image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode"}

func parseHeader(file string, data []byte) (*header, error) {
	settings, err := paramfile.ParsePlain(file, data)
	if err != nil {
		return nil, err
	}
	h := &header{mode: "trinary", occupied: 0.65, free: 0.25, given: map[string]paramfile.Setting{}}
	for _, s := range settings {
		key := strings.ToLower(s.Name)
		if first, ok := h.given[key]; ok {
			return nil, s.Errorf("is also given at %s; remove one", first.Origin)
		}
		h.given[key] = s
		if err := h.set(key, s); err != nil {
			return nil, err
		}
	}
	for _, example := range []string{"image: map.pgm", "resolution: 0.05", "origin: [0, 0, 0]"} {
		if key, _, _ := strings.Cut(example, ":"); h.given[key].Name == "" {
			return nil, fmt.Errorf("%s: a map needs %s; add a line such as %q", file, key, example)
		}
	}
	return h, nil
}

func (h *header) set(key string, s paramfile.Setting) (err error) {
	switch key {
	case "image":
		h.image, err = s.Word()
	case "resolution":
		if h.resolution, err = s.Float(); err == nil && !(h.resolution >= minResolution && h.resolution <= maxResolution) {
			return s.Errorf("is %g; give the side of a cell in metres, such as 0.05", h.resolution)
		}
		h.warnIf(h.resolution > 1, s, "is in metres, and %g looks like centimetres or millimetres", h.resolution)
	case "origin":
		return h.setOrigin(s)
	case "negate":
		if h.negate = s.Text == "1"; !h.negate && s.Text != "0" {
			h.negate, err = s.Bool()
		}
	case "occupied_thresh":
		h.occupied, err = threshold(s)
	case "free_thresh":
		h.free, err = threshold(s)
	case "mode":
		if h.mode = strings.ToLower(s.Text); !slices.Contains([]string{"trinary", "scale", "raw"}, h.mode) {
			return s.Errorf("is %q; give trinary, scale or raw", s.Text)
		}
	default:
		known, near := text.Nearest(key, headerKeys)
		h.warnIf(near, s, "is ignored; did you mean %s?", known)
	}
	return err
}

func (h *header) setOrigin(s paramfile.Setting) error {
	v, err := s.Floats()
	if err != nil {
		return err
	}
	if len(v) != 3 {
		return s.Errorf("has %d numbers; give [x, y, yaw], with decimal points and not commas", len(v))
	}
	h.origin = model.Pose{X: v[0], Y: v[1], Yaw: v[2]}
	h.warnIf(math.Abs(v[2]) > 2*math.Pi, s, "its yaw is in radians, and %g looks like degrees", v[2])
	return nil
}

func threshold(s paramfile.Setting) (float64, error) {
	v, err := s.Float()
	if err == nil && !(v >= 0 && v <= 1) {
		err = s.Errorf("is %g; give a share from 0 to 1, such as 0.65", v)
	}
	return v, err
}

func (h *header) warnIf(odd bool, s paramfile.Setting, format string, args ...any) {
	if odd {
		h.warnings = append(h.warnings, s.Errorf(format, args...).Error())
	}
}

// classify reads one pixel, counted from the top left.
func (h *header) classify(img image.Image, x, y int) Cell {
	brightness, opaque := pixelValue(img, x, y)
	occupancy := 1 - brightness/255
	if h.mode == "raw" { // the value is a percentage, and any above 100 is unknown
		occupancy = math.Round(brightness) / 100
	} else if h.negate {
		occupancy = brightness / 255
	}
	switch {
	case !opaque || occupancy > 1:
		return Unknown
	case occupancy > h.occupied:
		return Wall
	case occupancy < h.free:
		return Free
	}
	return Unknown
}
