package text

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	const want = "t,°\n1\n"
	for name, saved := range map[string]string{
		"UTF-8":             want,
		"UTF-8, mark, CRLF": "\xef\xbb\xbft,°\r\n1\r\n",
		"CR":                "t,°\r1\r",
		"Windows-1252":      "t,\xb0\r\n1\r\n",
		"UTF-16LE":          "\xff\xfet\x00,\x00\xb0\x00\r\x00\n\x001\x00\n\x00",
		"UTF-16BE":          "\xfe\xff\x00t\x00,\x00\xb0\x00\n\x001\x00\n",
		"UTF-16LE, no mark": "t\x00,\x00\xb0\x00\n\x001\x00\n\x00",
		"UTF-16BE, no mark": "\x00t\x00,\x00\xb0\x00\n\x001\x00\n",
		"UTF-32LE":          "\xff\xfe\x00\x00t\x00\x00\x00,\x00\x00\x00\xb0\x00\x00\x00\n\x00\x00\x001\x00\x00\x00\n\x00\x00\x00",
	} {
		got, err := io.ReadAll(NewReader(iotest.OneByteReader(strings.NewReader(saved))))
		if err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, want)
		}
	}
}

func TestLongTextSurvivesBufferBoundaries(t *testing.T) {
	got := Decode([]byte(strings.Repeat("é€\r\n", 50_000)))
	if string(got) != strings.Repeat("é€\n", 50_000) {
		t.Error("the text changed")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add([]byte("a\r\n\xe2\x82"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got := Decode(data); !utf8.Valid(got) || bytes.ContainsAny(got, "\r\ufeff") {
			t.Errorf("Decode(%q) = %q", data, got)
		}
	})
}

func TestReadFileRefusals(t *testing.T) {
	dir := t.TempDir()
	big := filepath.Join(dir, "big")
	if err := WriteFile(big, []byte("12345"), false); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		big: "limit of 4 bytes", dir: "is a folder", filepath.Join(dir, "absent"): "no such file",
	} {
		if _, err := ReadFile(path, 4); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("ReadFile(%s) = %v, want %q", path, err, want)
		}
	}
}

func TestWriteFileReplacesOnlyWhenTold(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "robot.yaml"), filepath.Join(dir, "link.yaml")
	if err := errors.Join(os.WriteFile(path, []byte("old"), 0o600), os.Symlink(path, link)); err != nil {
		t.Fatal(err)
	}
	if err := WriteFile(link, []byte("new"), false); !errors.Is(err, fs.ErrExist) {
		t.Errorf("without overwrite: %v", err)
	}
	if got, _ := os.ReadFile(path); string(got) != "old" {
		t.Errorf("a refused write left %q", got)
	}
	if err := WriteFile(link, []byte("new"), true); err != nil {
		t.Fatal(err)
	}
	got, _ := os.ReadFile(path)
	info, _ := os.Stat(path)
	entries, _ := os.ReadDir(dir)
	if string(got) != "new" || info.Mode().Perm() != 0o600 || len(entries) != 2 {
		t.Errorf("got %q with mode %v among %d files", got, info.Mode(), len(entries))
	}
	if err := WriteFile(filepath.Join(dir, "a", "b"), nil, false); err == nil || !strings.Contains(err.Error(), "create it") {
		t.Errorf("into a missing folder: %v", err)
	}
}

func TestNearest(t *testing.T) {
	known := []string{"x", "y", "radius", "mass", "heading_deg", "max_torque", "max_rate"}
	for word, want := range map[string]string{
		"raduis": "radius", "RADIUS": "radius", "wheel_radius": "radius", "heading": "heading_deg",
		"maxtorque": "max_torque", "mas": "mass", "X": "x", "z": "", "colour": "", "": "",
	} {
		if got, ok := Nearest(word, known); got != want || ok != (want != "") {
			t.Errorf("Nearest(%q) = %q, %v; want %q", word, got, ok, want)
		}
	}
}
