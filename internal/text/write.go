package text

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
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

// WriteFile writes data to path as one [Output].
func WriteFile(path string, data []byte, overwrite bool) error {
	o, err := Create(path, overwrite)
	if err != nil {
		return err
	}
	_, _ = o.Write(data) // Commit returns the error
	return Commit(o)
}

// An Output is a file that is written atomically: a reader, or a crash, sees the
// old file or the whole new one. It ends with [Commit] or [Output.Discard].
type Output struct {
	// Before, if set, is called by Commit when all is on the disk, just before the file
	// gets its name. No signal comes between the two.
	Before func() error

	path      string // as given
	target    string // with its links resolved
	overwrite bool
	file      *os.File // nil once closed
	temp      string   // empty for a device or a pipe
	forget    func()
	err       error
}

// Create begins an Output. It replaces a file only if overwrite is set, and then
// keeps its permissions and writes through a symbolic link. A device or a pipe,
// such as /dev/stdout, is simply written to.
func Create(path string, overwrite bool) (*Output, error) {
	err := CheckWritable(path, overwrite)
	if err != nil {
		return nil, err
	}
	o := &Output{path: path, target: path, overwrite: overwrite}
	if isStream(path) {
		o.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	} else {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			o.target = target
		}
		folder, _ := filepath.Split(o.target) // Dir would take link/.. for the link's own folder
		o.temp = folder + ".omnidrive-" + rand.Text()
		o.forget, err = Temporary(o.temp, func() (err error) {
			o.file, err = os.OpenFile(o.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
			return err
		})
	}
	if err != nil {
		return nil, o.explain(err)
	}
	return o, nil
}

// Write implements io.Writer. After an error it writes no more, and Commit fails.
func (o *Output) Write(data []byte) (n int, err error) {
	if o.err == nil {
		n, err = o.file.Write(data)
		o.err = o.explain(err)
	}
	return n, o.err
}

// Close puts what was written on the disk, still without the file's name, and returns the first error.
func (o *Output) Close() error {
	if o.file != nil {
		if o.err == nil && o.temp != "" {
			o.err = o.explain(o.file.Sync())
		}
		o.err, o.file = cmp.Or(o.err, o.explain(o.file.Close())), nil
	}
	return o.err
}

// Discard removes what has been written. After Commit it does nothing.
func (o *Output) Discard() {
	o.err = cmp.Or(o.err, o.explain(fs.ErrClosed))
	_ = o.Close()
	if o.temp != "" {
		_ = os.Remove(o.temp)
		o.forget()
	}
}

// Commit gives the outputs their names. If one could not be written in full, none gets its name.
func Commit(outputs ...*Output) (err error) {
	for _, o := range outputs {
		defer o.Discard()
		err = cmp.Or(err, o.Close())
	}
	temporaries.Lock()
	defer temporaries.Unlock()
	for _, o := range outputs {
		if err == nil && o.Before != nil {
			err = o.Before()
		}
		if err == nil && o.temp != "" {
			err = o.explain(o.rename())
		}
	}
	return err
}

func (o *Output) rename() error {
	if !o.overwrite {
		// Unlike a rename, a link fails if the name was taken meanwhile. File
		// systems without links, such as FAT, fall through to the rename.
		if err := os.Link(o.temp, o.target); err == nil || errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	if old, err := os.Stat(o.target); err == nil {
		if err := os.Chmod(o.temp, old.Mode().Perm()); err != nil {
			return err
		}
	}
	return os.Rename(o.temp, o.target)
}

func (o *Output) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrExist):
		return existsError(o.path)
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		return fmt.Errorf("%w; make room, or write to another disk", pathError(o.path, err))
	}
	return pathError(o.path, err)
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&(fs.ModeCharDevice|fs.ModeNamedPipe) != 0
}

func existsError(path string) error {
	return fmt.Errorf("%s: %w; choose another name, or replace it with --force", path, fs.ErrExist)
}
