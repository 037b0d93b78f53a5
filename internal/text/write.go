package text

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// CheckWritable reports why WriteFile would refuse path, so that a command can
// say so before it does long work. The error for a file that is in the way
// matches fs.ErrExist.
func CheckWritable(path string, overwrite bool) error {
	if _, err := os.Stat(filepath.Dir(path)); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: the folder %s does not exist; create it first", path, filepath.Dir(path))
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s: is a folder; name a file", path)
	}
	if _, err := os.Lstat(path); err == nil && !overwrite && !isStream(path) {
		return existsError(path)
	}
	return nil
}

// WriteFile writes data to path atomically: a reader, or a crash, sees the old
// file or the whole new one. It replaces a file only if overwrite is set, and
// then keeps its permissions and writes through a symbolic link. A device or a
// pipe, such as /dev/stdout, is simply written to.
func WriteFile(path string, data []byte, overwrite bool) error {
	if err := CheckWritable(path, overwrite); err != nil {
		return err
	}
	err := writeFile(path, data, overwrite)
	switch {
	case errors.Is(err, fs.ErrExist):
		return existsError(path)
	case err != nil:
		return pathError(path, err)
	}
	return nil
}

func writeFile(path string, data []byte, overwrite bool) error {
	if isStream(path) {
		return os.WriteFile(path, data, 0o666)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	temp := filepath.Join(filepath.Dir(path), ".omnidrive-"+rand.Text())
	defer func() { _ = os.Remove(temp) }()
	if err := writeSynced(temp, data); err != nil {
		return err
	}
	if !overwrite {
		// Unlike a rename, a link fails if the name was taken meanwhile. File
		// systems without links, such as FAT, fall through to the rename.
		if err := os.Link(temp, path); err == nil || errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	if old, err := os.Stat(path); err == nil {
		if err := os.Chmod(temp, old.Mode().Perm()); err != nil {
			return err
		}
	}
	return os.Rename(temp, path)
}

func writeSynced(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	return cmp.Or(err, f.Close())
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&(fs.ModeCharDevice|fs.ModeNamedPipe) != 0
}

func existsError(path string) error {
	return fmt.Errorf("%s: %w; choose another name, or replace it with --force", path, fs.ErrExist)
}
