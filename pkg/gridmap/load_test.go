package gridmap_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

const (
	cleanYAML = "image: m.pgm\nresolution: 0.05\norigin: [-1.5, 2, 0.25]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
	pixels    = "\x00\xfe\xcd\x0a\xff\x64"
	cleanPGM  = "P5\n3 2\n255\n" + pixels
	cleanView = "#.?\n#.?\n" // top row first

	// cleanBMP is cleanPGM as GraphicsMagick writes it, which Nav2's map saver uses.
	cleanBMP = "BMN\x00\x00\x00\x00\x00\x00\x006\x00\x00\x00(\x00\x00\x00\x03\x00\x00\x00\x02\x00\x00\x00\x01\x00\x18\x00\x00\x00\x00\x00" +
		"\x18\x00\x00\x00m\x0b\x00\x00m\x0b\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00" +
		"\x0a\x0a\x0a\xff\xff\xffddd\x00\x00\x00\x00\x00\x00\xfe\xfe\xfe\xcd\xcd\xcd\x00\x00\x00"
)

func load(yaml, img string) (*gridmap.Map, []string, error) {
	return gridmap.LoadFS(fstest.MapFS{"maps/m.yaml": {Data: []byte(yaml)}, "maps/m.pgm": {Data: []byte(img)}}, "maps/m.yaml")
}

func view(m *gridmap.Map) string {
	var b strings.Builder
	width, height := m.Size()
	for row := height - 1; row >= 0; row-- {
		for col := range width {
			b.WriteByte(map[gridmap.Cell]byte{gridmap.Wall: '#', gridmap.Free: '.', gridmap.Unknown: '?'}[m.Cell(col, row)])
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// asPNG draws the clean pixels on an image, and encodes that.
func asPNG(t testing.TB, dst draw.Image) string {
	draw.Draw(dst, dst.Bounds(), &image.Gray{Pix: []byte(pixels), Stride: 3, Rect: dst.Bounds()}, image.Point{}, draw.Src)
	return encode(t, dst)
}

func encode(t testing.TB, img image.Image) string {
	var b bytes.Buffer
	if err := png.Encode(&b, img); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanYAML) }

func utf16(s string) string { return "\xff\xfe" + strings.Join(strings.Split(s, ""), "\x00") + "\x00" }

func TestFilesAsPeopleSaveThem(t *testing.T) {
	r := image.Rect(0, 0, 3, 2)
	palette := color.Palette{color.Gray{0xff}, color.Gray{0}, color.Gray{0xcd}, color.Gray{0x64}}
	const plain = "P2\r\n# a comment\r\n3 2 255\r\n0 254 205 # another\r\n10\t255 100"
	for name, c := range map[string][2]string{
		"clean":             {cleanYAML, cleanPGM},
		"mark and CRLF":     {"\ufeff" + edited("\n", "\r\n"), "P5\r\n3 2\r\n255\r\n" + pixels},
		"UTF-16":            {utf16(cleanYAML), utf16(plain)},
		"case and quotes":   {edited("image: m.pgm", `Image: ".\\m.pgm"`, "0.05", `"0.05"`, "negate: 0", "NEGATE: false\nmode: Trinary"), cleanPGM},
		"decimal comma":     {edited("0.05", "0,05", "0.65", "0,65"), cleanPGM},
		"block list, extra": {edited(" [-1.5, 2, 0.25]", "\n- -1.5\n- 2\n- 0.25\nauthor: us"), cleanPGM},
		"comments":          {cleanYAML, "P5 # by a program\n# 5 5\n3\n2 255 " + pixels + "\n"},
		"plain":             {cleanYAML, "\ufeff" + plain},
		"16 bits":           {cleanYAML, "P5 3 2 1000\n\x00\x00\x03\xe8\x03\x20\x00\x0a\x03\xe0\x01\x90"},
		"4 bits":            {cleanYAML, "P2 3 2 15 0 15 12 1 15 6"},
		"negated":           {edited("negate: 0", "negate: 1"), "P2 3 2 255 255 1 50 245 0 155"},
		"raw":               {cleanYAML + "mode: raw", "P2 3 2 255 100 0 255 66 19 50"},
		"BMP":               {cleanYAML, cleanBMP},
		"grey PNG":          {cleanYAML, asPNG(t, image.NewGray(r))},
		"colour PNG":        {cleanYAML + "mode: scale", asPNG(t, image.NewNRGBA(r))},
		"16-bit PNG":        {cleanYAML, asPNG(t, image.NewGray16(r))},
		"paletted PNG":      {cleanYAML, asPNG(t, image.NewPaletted(r, palette))},
	} {
		m, warnings, err := load(c[0], c[1])
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if view(m) != cleanView || m.Resolution() != 0.05 || m.Origin() != (model.Pose{X: -1.5, Y: 2, Yaw: 0.25}) || warnings != nil {
			t.Errorf("%s: %g m cells at %+v, with warnings %q:\n%s", name, m.Resolution(), m.Origin(), warnings, view(m))
		}
	}
}

func TestTheTopRowIsTheHighestAndClearPixelsAreUnknown(t *testing.T) {
	img := image.NewNRGBA(image.Rect(0, 0, 1, 2))
	img.Set(0, 0, color.Black)
	m, _, err := load(edited("0.25]", "0]"), encode(t, img))
	if err != nil {
		t.Fatal(err)
	}
	x, y := m.Centre(0, 1)
	if view(m) != "#\n?\n" || !(mgl64.Vec2{x, y}).ApproxEqual(mgl64.Vec2{-1.475, 2.075}) {
		t.Errorf("the top cell is at (%g, %g) in\n%s", x, y, view(m))
	}
}

func TestWarnings(t *testing.T) {
	for said, yaml := range map[string]string{
		"m.yaml:2: resolution: is in metres": edited("0.05", "5"),
		"looks like degrees":                 edited("0.25]", "90]"),
		"did you mean occupied_thresh":       edited("occupied_thresh", "occupied_tresh"),
		"no walls":                           edited("0.65", "1"),
	} {
		if _, warnings, err := load(yaml, cleanPGM); err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], said) {
			t.Errorf("got %q and %v, want a warning with %q", warnings, err, said)
		}
	}
}

// claiming returns a PNG whose header gives another size.
func claiming(file string, side uint32) string {
	b := []byte(file)
	binary.BigEndian.PutUint32(b[16:], side)
	binary.BigEndian.PutUint32(b[20:], side)
	binary.BigEndian.PutUint32(b[29:], crc32.ChecksumIEEE(b[12:29]))
	return string(b)
}

func TestRefusals(t *testing.T) {
	grey, deep := asPNG(t, image.NewGray(image.Rect(0, 0, 3, 2))), asPNG(t, image.NewGray16(image.Rect(0, 0, 3, 2)))
	for _, c := range [][3]string{
		{"", cleanPGM, "m.yaml"},
		{edited("resolution", "#"), cleanPGM, "needs resolution"},
		{edited("0.05", "50"), cleanPGM, "m.yaml:2: resolution: is 50"},
		{edited("0.05", ".nan"), cleanPGM, "m.yaml:2"},
		{edited("-1.5", "-1,5"), cleanPGM, "m.yaml:3: origin"},
		{edited("-1.5", ".inf"), cleanPGM, "origin"},
		{edited("negate: 0", "negate: 2"), cleanPGM, "m.yaml:4: negate"},
		{edited("0.65", "65"), cleanPGM, "from 0 to 1"},
		{cleanYAML + "mode: binary", cleanPGM, "trinary, scale or raw"},
		{cleanYAML + "Resolution: 0.1", cleanPGM, "also given at maps/m.yaml:2"},
		{edited("m.pgm", "other.pgm"), cleanPGM, "m.yaml:1: image: maps/other.pgm does not exist"},
		{edited("m.pgm", "."), cleanPGM, "folder"},
		{cleanYAML, "\xff\xd8\xff", "m.pgm: this is neither"},
		{cleanYAML, cleanPGM[:len(cleanPGM)-1], "cut short"},
		{cleanYAML, "P5\r\n3 2\r\n255\r\n\x00\xfe\xcd\r\n\xff\x64", "text"},
		{cleanYAML, "P5 3", "height is missing"},
		{cleanYAML, "P5 0 2 255 ", "at least one"},
		{cleanYAML, "P5 3 2 0 123456", "1 to 65535"},
		{cleanYAML, "P2 3 2 9 0 0 0 0 10 0", "pixel 2 of row 2 is 10"},
		{cleanYAML, "P2 3 2 9 0 0 0 0 -1 0", "not a count"},
		{cleanYAML, "P5 2000000000 2000000000 255 ", "the limit is"},
		{cleanYAML, "P5 5000 5000 255 ", "cut short"},
		{cleanYAML, grey[:len(grey)-20], "damaged"},
		{cleanYAML, cleanBMP[:60], "damaged"},
		{cleanYAML, cleanBMP[:30] + "\x01" + cleanBMP[31:], "no compression"},
		{cleanYAML, cleanBMP[:21] + "\x7f" + cleanBMP[22:], "the limit is"},
		{cleanYAML, cleanBMP[:10] + ":" + cleanBMP[11:28] + "\x08" + cleanBMP[29:46] + "\x01" + cleanBMP[47:], "not in the palette"},
		{cleanYAML, claiming(grey, 9000), "the limit is"},
		{cleanYAML, claiming(deep, 5000), "8 bits"},
	} {
		if _, _, err := load(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("the error is %v, which lacks %q", err, c[2])
		}
	}
}

func TestLoadFromDisk(t *testing.T) {
	dir := t.TempDir()
	yaml, pgm := filepath.Join(dir, "m.yaml"), filepath.Join(dir, "m.pgm")
	if _, _, err := gridmap.Load(yaml); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an absent file gave %v", err)
	}
	if err := errors.Join(os.WriteFile(yaml, []byte(edited("m.pgm", pgm)), 0o600), os.WriteFile(pgm, []byte(cleanPGM), 0o600)); err != nil {
		t.Fatal(err)
	}
	if m, _, err := gridmap.Load(yaml); err != nil || view(m) != cleanView {
		t.Errorf("an image's absolute path gave %v", err)
	}
	if _, _, err := gridmap.Load(pgm); err == nil || !strings.Contains(err.Error(), "give the YAML file") {
		t.Errorf("the image gave %v", err)
	}
	if err := os.Truncate(pgm, 1<<31); err != nil {
		t.Fatal(err)
	}
	if _, _, err := gridmap.Load(yaml); err == nil || !strings.Contains(err.Error(), "the limit is") {
		t.Errorf("an image of 2 GiB gave %v", err)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(cleanYAML, cleanPGM)
	f.Add(cleanYAML+"mode: raw", "P2 3 2 1000 0 15 12 1 15 6")
	f.Add(edited("negate: 0", "negate: 1"), asPNG(f, image.NewNRGBA(image.Rect(0, 0, 3, 2))))
	f.Fuzz(func(t *testing.T, yaml, img string) {
		m, _, err := load(yaml, img)
		if err != nil {
			if !strings.Contains(err.Error(), "maps/m.") {
				t.Errorf("the error names no file: %v", err)
			}
			return
		}
		x, y := m.Centre(0, 0)
		var distance [1]float64
		m.Cast(distance[:], model.Pose{X: x, Y: y}, []mgl64.Vec2{{0.6, 0.8}}, 1e6)
		if (distance[0] == 0) != (m.Cell(0, 0) == gridmap.Wall) {
			t.Errorf("a ray from a cell of kind %d goes %g m", m.Cell(0, 0), distance[0])
		}
	})
}
