package bag

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// What testdata/write.py puts in each bag.
const (
	count = 400
	start = 1_750_000_000_000_000_000
)

var names = []string{"/often", "/seldom"}

func written(i int) Message {
	m := Message{Received: start + int64(i)*1e7, Data: []byte{0, 1, 0, 0, byte(i >> 8), byte(i)}}
	if i%10 == 0 {
		m.Topic = 1
	}
	size := 8 + i%23
	if i%150 == 100 {
		size = 5000
	}
	for k := range size {
		m.Data = append(m.Data, byte((i+7*k)%251))
	}
	return m
}

// readAll returns the number of each message read, having checked its contents.
func readAll(t *testing.T, path string) (numbers []int, warnings []string, err error) {
	t.Helper()
	b, err := Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer b.Close()
	c := b.Read(names...)
	for m := c.Next(); m != nil; m = c.Next() {
		i := int((m.Received - start) / 1e7)
		if want := written(i); m.Topic != want.Topic || !bytes.Equal(m.Data, want.Data) {
			t.Fatalf("%s: message %d is wrong", path, i)
		}
		numbers = append(numbers, i)
	}
	if c.Err() == nil && c.Progress() != 1 {
		t.Errorf("%s: progress ends at %g", path, c.Progress())
	}
	return numbers, b.Warnings(), c.Err()
}

func fixture(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func folderWith(t *testing.T, files map[string][]byte) string {
	t.Helper()
	folder := t.TempDir()
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(folder, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

var files = []string{"plain.mcap", "zstd.mcap", "lz4.mcap", "unchunked.mcap", "deep.db3", "sqlite_file_zstd/sqlite_file_zstd.db3.zstd"}

func TestReadsWhatOthersWrote(t *testing.T) {
	for _, name := range append([]string{"logged.db3", "sqlite_file_zstd", "mcap_message_zstd", "mcap_message_zstd/metadata.yaml"}, files...) {
		path := filepath.Join("testdata", name)
		numbers, warnings, err := readAll(t, path)
		if !Is(path) || err != nil || warnings != nil || !slices.Equal(numbers, upTo(count)) {
			t.Fatalf("%s: %d messages, warnings %q, error %v", name, len(numbers), warnings, err)
		}
		b, _ := Open(path)
		if want := (Topic{"/often", "std_msgs/msg/String"}); b.Topics()[0] != want {
			t.Errorf("%s: topics %v", name, b.Topics())
		}
		seldom := 0
		for c := b.Read("/seldom"); c.Next() != nil; seldom++ {
		}
		if err := b.Close(); err != nil || seldom != count/10 {
			t.Errorf("%s: %d messages on one topic, error %v", name, seldom, err)
		}
	}
}

// wholeIn returns how many messages lie in the data before the first that does not.
func wholeIn(data []byte) int {
	for i := range count {
		if m := written(i).Data; len(m) < 100 && !bytes.Contains(data, m) {
			return i
		}
	}
	return count
}

func TestACutOffFileGivesWhatIsWhole(t *testing.T) {
	for _, name := range files {
		data, most := fixture(t, name), 0
		for _, percent := range []int{0, 1, 20, 37, 50, 61, 75, 88, 99} {
			cut := data[:len(data)*percent/100]
			numbers, warnings, err := readAll(t, folderWith(t, map[string][]byte{filepath.Base(name): cut}))
			if err != nil {
				if !strings.Contains(err.Error(), "cut off") || (percent > 20 && !strings.HasSuffix(name, ".zstd")) {
					t.Errorf("%s at %d %%: %v", name, percent, err)
				}
				continue
			}
			if len(warnings) != 1 || !strings.Contains(warnings[0], ": is cut off") || !slices.IsSorted(numbers) || len(numbers) < most {
				t.Errorf("%s at %d %%: %d messages after %d, warnings %q", name, percent, len(numbers), most, warnings)
			}
			most = len(numbers)
			// Where the messages lie in plain sight, none may be lost but those of the page that was cut.
			if plain := name == "plain.mcap" || name == "unchunked.mcap" || name == "deep.db3"; plain && most < wholeIn(cut)-5 {
				t.Errorf("%s at %d %%: %d messages of %d", name, percent, most, wholeIn(cut))
			}
		}
		if most < count*9/10 && !strings.HasSuffix(name, ".zstd") {
			t.Errorf("%s: only %d messages from nearly all of it", name, most)
		}
	}
}

func TestALostInnerPageLosesNoMessage(t *testing.T) {
	const pageSize = 512
	data := fixture(t, "deep.db3")
	for page := range slices.Chunk(data[3*pageSize:], pageSize) {
		if page[0] == interiorPage {
			clear(page)
		}
	}
	numbers, warnings, err := readAll(t, folderWith(t, map[string][]byte{"a.db3": data}))
	if err != nil || !strings.Contains(fmt.Sprint(warnings), "a.db3: is cut off") || !slices.Equal(numbers, upTo(count)) {
		t.Errorf("%d messages, warnings %q, error %v", len(numbers), warnings, err)
	}
}

// write.py commits every 40 messages, and the last two commits are only in the log.
func TestTheWriteAheadLogCountsUpToItsLastCommit(t *testing.T) {
	log := fixture(t, "logged.db3-wal")
	for size, want := range map[int]int{0: 320, len(log) - 1: 360, len(log): 400} {
		numbers, warnings, err := readAll(t, folderWith(t, map[string][]byte{"a.db3": fixture(t, "logged.db3"), "a.db3-wal": log[:size]}))
		if err != nil || !slices.Equal(numbers, upTo(want)) || !strings.Contains(fmt.Sprint(warnings), "as after a crash") {
			t.Errorf("%d bytes of log: %d messages, want %d; error %v", size, len(numbers), want, err)
		}
	}
}

func TestSplitBags(t *testing.T) {
	whole := fixture(t, "plain.mcap")
	part := whole[:len(whole)/2]
	first, _, _ := readAll(t, folderWith(t, map[string][]byte{"a.mcap": part}))
	metadata := []byte("rosbag2_bagfile_information:\n  relative_file_paths: [run/z.mcap, gone.mcap, a.db3]\n")
	for name, tc := range map[string]struct {
		files   map[string][]byte
		warning string
	}{
		"by number": {map[string][]byte{"run_2.mcap": part, "run_10.mcap": whole, "run_10.mcap.zstd": whole, "run_11.mcap": nil}, "run_11.mcap: is cut off"},
		"by a leading number": {map[string][]byte{
			"2_run_2026_12_25-10_00_00.mcap": part, "10_run_2026_12_25-10_05_00.mcap": whole, "10_run_2026_12_25-10_05_00.mcap.zstd": whole,
			"11_run_2026_12_25-10_10_00.mcap": nil,
		}, "10_10_00.mcap: is cut off"},
		"by number, after a date": {map[string][]byte{"7_2026_12_25-10_00_00_2.mcap": part, "7_2026_12_25-10_00_00_10.mcap": whole}, "is cut off"},
		"by metadata":             {map[string][]byte{"z.mcap": part, "a.db3": fixture(t, "deep.db3"), "b.mcap": whole, metadataName: metadata}, "lacks gone.mcap"},
	} {
		numbers, warnings, err := readAll(t, folderWith(t, tc.files))
		if err != nil || !slices.Equal(numbers, slices.Concat(first, upTo(count))) || !strings.Contains(fmt.Sprint(warnings), tc.warning) {
			t.Errorf("%s: %d messages, warnings %q, error %v", name, len(numbers), warnings, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	damaged := fixture(t, "plain.mcap")
	damaged[bytes.Index(damaged, written(50).Data)+5]++
	huge := fixture(t, "zstd.mcap")
	binary.LittleEndian.PutUint64(huge[bytes.Index(huge, []byte("\x04\x00\x00\x00zstd"))-12:], 1<<40)
	for want, files := range map[string]map[string][]byte{
		"no .db3 or .mcap file":   {"notes.txt": nil},
		"several bags":            {"a.mcap": nil, "b.mcap": nil},
		"such as 0_a_2026":        {"0_a_2026_12_25-10_00_00.mcap": nil, "0_a_2026_12_25-11_00_00.mcap": nil},
		"and 1_b_2026":            {"0_a_2026_12_25-10_00_00.mcap": nil, "1_b_2026_12_25-11_00_00.mcap": nil},
		"ROS 1 bag":               {"a.mcap": []byte("#ROSBAG V2.0\n")},
		"neither SQLite nor MCAP": {"a.db3": []byte("t,left,right\n")},
		"without rosbag2's":       {"a.db3": bytes.ReplaceAll(fixture(t, "deep.db3"), []byte("topic_id"), []byte("other_id"))},
		"checksum is wrong":       {"a.mcap": damaged},
		"limit of 64 MiB":         {"a.mcap": huge},
		`compressed with "brot"`:  {"a.mcap": bytes.ReplaceAll(fixture(t, "zstd.mcap"), []byte("zstd"), []byte("brot"))},
	} {
		folder := folderWith(t, files)
		if _, _, err := readAll(t, folder); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), folder) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// scanAll reads a file in memory to its end. It must neither panic nor loop.
func scanAll(data []byte, log io.ReaderAt) {
	s, err := newStore(bytes.NewReader(data), int64(len(data)), log)
	if err != nil {
		return
	}
	_, _ = s.topics()
	var m Message
	for pass := s.scan(names); pass.next(&m) == nil; {
	}
}

func FuzzMCAP(f *testing.F) {
	for _, name := range files[:4] {
		data := fixture(f, name)
		f.Add(slices.Concat(data[:2000], data[len(data)-footerSize:]))
		f.Add(data[:2000])
	}
	f.Fuzz(func(_ *testing.T, data []byte) { scanAll(data, nil) })
}

// FuzzSQLite changes a few bytes of a real database, since a fuzzer seldom finds its way into so large an input.
func FuzzSQLite(f *testing.F) {
	whole, log := fixture(f, "logged.db3"), fixture(f, "logged.db3-wal")
	f.Add([]byte{4, 8, 3, 0, 16, 4}, uint16(30000), false)
	f.Add([]byte{}, uint16(65535), true)
	f.Fuzz(func(_ *testing.T, edits []byte, size uint16, logged bool) {
		data := slices.Clone(whole)
		for ; len(edits) >= 3; edits = edits[3:] {
			data[int(binary.BigEndian.Uint16(edits))%len(data)] = edits[2]
		}
		var wal io.ReaderAt
		if logged {
			wal = bytes.NewReader(log)
		}
		scanAll(data[:min(int(size), len(data))], wal)
	})
}
