package bag

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"omnidrive/internal/text"
)

// How files begin.
const (
	mcapMagic   = "\x89MCAP0\r\n"
	sqliteMagic = "SQLite format 3\x00"
	zstdMagic   = "\x28\xb5\x2f\xfd"
	ros1Magic   = "#ROSBAG V"
)

const (
	metadataName    = "metadata.yaml"
	maxMetadata     = 4 << 20
	maxDecompressed = 64 << 30 // bytes on disk from one compressed file
)

// partName matches the files of a bag, and takes out the bag's name and the file's number.
var partName = regexp.MustCompile(`(?i)^(.*?)(?:_(\d+))?\.(?:db3|mcap)(?:\.zstd?)?$`)

// datedName does the same for the names that rosbag2 gives from Lyrical on: the number, the name, and when the file was begun.
var datedName = regexp.MustCompile(`(?i)^(\d+)_(?:(.*)_)?\d{4}_\d\d_\d\d-\d\d_\d\d_\d\d\.(?:db3|mcap)(?:\.zstd?)?$`)

// Is reports whether path is meant as a bag, by its name or by how it begins.
func Is(path string) bool {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return false
	case info.IsDir(), info.Name() == metadataName, partName.MatchString(info.Name()):
		return true
	case !info.Mode().IsRegular():
		return false // a pipe can be read only once
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start := head(file)
	return slices.ContainsFunc([]string{mcapMagic, sqliteMagic, zstdMagic, ros1Magic}, func(magic string) bool {
		return strings.HasPrefix(start, magic)
	})
}

func head(file io.ReaderAt) string {
	var start [len(sqliteMagic)]byte
	n, _ := file.ReadAt(start[:], 0)
	return string(start[:n])
}

// Files returns those that belong to a bag, whether path names its folder or one of them:
// the metadata, the recordings and their journals. Other files in the folder are not among them.
func Files(path string) (files []string) {
	if !Is(path) {
		return nil
	}
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		path = filepath.Dir(path)
	}
	listed := new(Bag).listedFiles(path)
	entries, _ := os.ReadDir(path) // reading the bag reports the error
	for _, entry := range entries {
		name := strings.TrimSuffix(strings.TrimSuffix(entry.Name(), "-wal"), unfinished)
		if name == metadataName || partName.MatchString(name) || slices.Contains(listed, name) {
			files = append(files, filepath.Join(path, entry.Name()))
		}
	}
	return files
}

// listFiles returns the bag's files in order.
func (b *Bag) listFiles(path string) ([]string, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, withPath(path, err)
	case info.Name() == metadataName:
		path = filepath.Dir(path)
	case !info.IsDir():
		return []string{path}, nil
	}
	names := b.listedFiles(path)
	if len(names) == 0 {
		b.unlisted = path
		if names, err = numberedFiles(path); err != nil {
			return nil, err
		}
	}
	for i, name := range names {
		names[i] = filepath.Join(path, name)
	}
	return names, nil
}

// listedFiles returns the files that the folder's metadata names. A recorder
// that crashed wrote none.
func (b *Bag) listedFiles(folder string) []string {
	var metadata struct {
		Bag struct {
			Paths []string `yaml:"relative_file_paths"`
		} `yaml:"rosbag2_bagfile_information"`
	}
	data, err := text.ReadFile(filepath.Join(folder, metadataName), maxMetadata)
	if err != nil || yaml.Unmarshal(data, &metadata) != nil {
		return nil
	}
	var present, missing []string
	for _, path := range metadata.Bag.Paths {
		name := filepath.Base(path) // early versions put the folder's name first
		if _, err := os.Stat(filepath.Join(folder, name)); err == nil {
			present = append(present, name)
		} else {
			missing = append(missing, name)
		}
	}
	if present != nil && missing != nil {
		b.warn(fmt.Errorf("%s: lacks %s, which %s lists; the rest is read, with a gap", folder, strings.Join(missing, ", "), metadataName))
	}
	return present
}

// A fileName is that of one file of a bag, taken apart.
type fileName struct {
	whole, bag, number string
	stem               string // without its extensions
}

func parseName(name string) (fileName, bool) {
	plain := partName.FindStringSubmatch(name)
	if plain == nil || name[0] == '.' {
		return fileName{}, false
	}
	if dated := datedName.FindStringSubmatch(name); dated != nil {
		return fileName{name, dated[2], dated[1], plain[1] + "_" + plain[2]}, true
	}
	return fileName{name, plain[1], plain[2], plain[1] + "_" + plain[2]}, true
}

// numberedFiles finds name_0.mcap, name_1.mcap and so on, or 0_name_2026_12_25-10_00_00.mcap and so on.
func numberedFiles(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, withPath(folder, err)
	}
	var found []fileName
	for _, entry := range entries {
		if name, ok := parseName(entry.Name()); ok && !entry.IsDir() {
			found = append(found, name)
		}
	}
	if found == nil {
		return nil, fmt.Errorf("%s: is a folder with no .db3 or .mcap file; name a bag's own folder, or a file", folder)
	}
	slices.SortStableFunc(found, func(a, b fileName) int {
		return cmp.Or(cmp.Compare(len(a.number), len(b.number)), strings.Compare(a.number, b.number))
	})
	// Playing a compressed bag leaves an unpacked copy beside each file.
	found = slices.CompactFunc(found, func(a, b fileName) bool { return a.stem == b.stem })
	names := make([]string, len(found))
	for i, name := range found {
		if before := found[max(i-1, 0)]; i > 0 && (name.bag != before.bag || name.number == before.number) {
			return nil, fmt.Errorf("%s: holds several bags, such as %s and %s; name one", folder, before.whole, name.whole)
		}
		names[i] = name.whole
	}
	return names, nil
}

// A part is one file of a bag. It is open only while it is read, since a bag may have thousands.
type part struct {
	path         string
	size         int64
	decompressed *os.File // a nameless temporary copy, if the file is compressed as a whole
	truncated    bool     // the compressed file ended too soon
}

// withPath puts a file's name before an error.
func withPath(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == path {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// open returns the file's contents, and the function that closes what it opened.
func (p *part) open() (store, func() error, error) {
	if p.decompressed != nil {
		s, err := newStore(p.decompressed, p.size, nil)
		return s, func() error { return nil }, err
	}
	file, err := os.Open(p.path)
	if err != nil {
		return nil, nil, err
	}
	if strings.HasPrefix(head(file), zstdMagic) {
		if err := errors.Join(p.decompress(file), file.Close()); err != nil {
			return nil, nil, err
		}
		return p.open()
	}
	closer := file.Close
	var wal io.ReaderAt
	if walFile, err := os.Open(p.path + "-wal"); err == nil {
		wal, closer = walFile, func() error { return errors.Join(file.Close(), walFile.Close()) }
	}
	var s store
	if p.size, err = file.Seek(0, io.SeekEnd); err == nil {
		s, err = newStore(file, p.size, wal)
	}
	if err != nil {
		return nil, nil, errors.Join(err, closer())
	}
	return s, closer, nil
}

// decompress copies a compressed file to disk, as rosbag2 does, since SQLite cannot be read in one pass.
func (p *part) decompress(file *os.File) error {
	const maxWindow = 128 << 20 // that of zstd's highest level
	decoder, err := newZstd(maxWindow)
	if err != nil {
		return err
	}
	if err := decoder.Reset(file); err != nil {
		return err
	}
	if p.decompressed, err = os.CreateTemp("", "omnidrive-bag-"); err == nil {
		err = os.Remove(p.decompressed.Name())
	}
	if err == nil {
		p.size, err = io.Copy(p.decompressed, io.LimitReader(decoder, maxDecompressed+1))
	}
	_, onDisk := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		p.truncated = true
	case onDisk:
		return fmt.Errorf("cannot unpack it: %w; set TMPDIR to a folder with room", err)
	case err != nil:
		return fmt.Errorf("cannot unpack it: %w; copy or record it again", err)
	case p.size > maxDecompressed:
		return fmt.Errorf("unpacks to more than %d GiB; unpack it with zstd -d", maxDecompressed>>30)
	}
	return nil
}

func (p *part) close() error {
	if p.decompressed == nil {
		return nil
	}
	return p.decompressed.Close()
}

// newStore reads a file in the format that its first bytes show. wal is SQLite's write-ahead log, or nil.
func newStore(file io.ReaderAt, size int64, wal io.ReaderAt) (store, error) {
	switch start := head(file); {
	case strings.HasPrefix(start, mcapMagic):
		return &mcapFile{file: file, size: size}, nil
	case start == sqliteMagic:
		return openSQLite(file, size, wal)
	case strings.HasPrefix(mcapMagic, start), strings.HasPrefix(sqliteMagic, start):
		return nil, errTruncated
	case strings.HasPrefix(start, ros1Magic):
		return nil, errors.New("is a ROS 1 bag; convert it to ROS 2 with rosbags-convert")
	}
	return nil, errors.New("is neither SQLite nor MCAP; give a ROS 2 bag, or a CSV log with a name that ends in .csv")
}
