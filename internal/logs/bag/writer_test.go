package bag

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"omnidrive/msgs"
)

func numbered(i int) *msgs.String {
	return &msgs.String{Data: strings.Repeat(strconv.Itoa(i), 500)}
}

// begin writes n messages, on each of two topics in turn, and does not finish.
func begin(t *testing.T, folder string, n int, overwrite bool) *Writer {
	t.Helper()
	w, err := Create(folder, overwrite)
	if err != nil {
		t.Fatal(err)
	}
	channels := []*Channel{{Name: names[0]}, {Name: names[1]}}
	for i := range n {
		w.Write(channels[i%2], time.Duration(i), numbered(i))
	}
	return w
}

func finish(t *testing.T, w *Writer) {
	t.Helper()
	if err := w.Finish(); err != nil {
		t.Fatal(err)
	}
}

// readBack returns how many of begin's messages a bag has, and its warnings.
func readBack(t *testing.T, path string) (n int, warnings []string) {
	t.Helper()
	b, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	c := b.Read(names...)
	for m := c.Next(); m != nil; m = c.Next() {
		if m.Topic != n%2 || m.Received != int64(n) || !bytes.Equal(m.Data, numbered(n).AppendCDR(nil)) {
			t.Fatalf("message %d is wrong", n)
		}
		n++
	}
	if c.Err() != nil {
		t.Fatal(c.Err())
	}
	return n, b.Warnings()
}

func wantFiles(t *testing.T, folder string, want ...string) {
	t.Helper()
	if got, _ := fs.Glob(os.DirFS(folder), "*"); !slices.Equal(got, want) {
		t.Errorf("the folder has %v, want %v", got, want)
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	for _, count := range []int{0, 1, 3000} { // the last takes several chunks
		folder := filepath.Join(t.TempDir(), "runs", "tour_2")
		finish(t, begin(t, folder, count, false))
		wantFiles(t, folder, "metadata.yaml", "tour_2_0.mcap")
		if n, warnings := readBack(t, folder); n != count || warnings != nil {
			t.Errorf("read %d of %d messages, with the warnings %v", n, count, warnings)
		}
	}
}

func TestAnUnfinishedBagDoesNotLookWhole(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "tour")
	w := begin(t, folder, 3000, false)
	if _, err := Open(folder); err == nil {
		t.Error("the folder opens as a bag")
	}
	if n, warnings := readBack(t, filepath.Join(folder, "tour_0.mcap.unfinished")); n < 2000 || len(warnings) != 1 {
		t.Errorf("%d messages have reached the disk, with the warnings %v", n, warnings)
	}
	w.Discard()
	wantFiles(t, filepath.Dir(folder))
}

func TestABagIsReplacedOnlyOnRequestAndByAWholeOne(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "tour")
	finish(t, begin(t, folder, 5, false))
	for _, name := range []string{"notes.txt", "tour_1.mcap"} {
		if err := os.WriteFile(filepath.Join(folder, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := Create(folder, false); !errors.Is(err, fs.ErrExist) {
		t.Errorf("without leave to overwrite: %v", err)
	}

	failing := begin(t, folder, 7, true)
	_ = failing.file.Close()
	if err := failing.Finish(); err == nil {
		t.Error("a failed write went unreported")
	}
	if n, _ := readBack(t, folder); n != 5 {
		t.Errorf("the old bag has %d of its 5 messages", n)
	}

	finish(t, begin(t, folder, 7, true))
	wantFiles(t, folder, "metadata.yaml", "notes.txt", "tour_0.mcap")
	if n, _ := readBack(t, folder); n != 7 {
		t.Errorf("the new bag has %d of its 7 messages", n)
	}
}

func TestAnotherBagIsNeverRemoved(t *testing.T) {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "real_robot.mcap"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Create(folder, true); err == nil || !strings.Contains(err.Error(), "a folder of its own") {
		t.Errorf("the error is %v", err)
	}
	wantFiles(t, folder, "real_robot.mcap")
}

func TestWritingHoldsLittleMemory(t *testing.T) {
	w, c, m := newMCAPWriter(io.Discard), &Channel{Name: "/odom"}, &msgs.Odometry{}
	for i := range 200_000 { // 140 MB
		w.message(c, uint64(i), m)
	}
	if held := cap(w.chunk) + cap(w.scratch) + cap(w.compressed) + cap(w.chunkIndexes) + cap(c.index); held > 4<<20 {
		t.Errorf("it holds %d bytes", held)
	}
}
