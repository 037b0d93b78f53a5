package bag

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"omnidrive/internal/text"
	"omnidrive/msgs"
)

// unfinished ends the name of a bag's file while it is written.
const unfinished = ".unfinished"

// A Channel is a topic to record, with the quality of service that its publisher offers.
// Its type is that of its first message, and without one it is not in the bag.
type Channel struct {
	Name                       string // in full, such as /odom
	Depth                      int
	BestEffort, TransientLocal bool

	id       uint16 // from 1
	typeName string
	count    uint64
	index    []byte // the times and offsets of its messages in the open chunk
}

// A Writer records a rosbag2 bag of one MCAP file, as a stream. Until [Writer.Finish] the
// folder has neither that file's name nor metadata, so a run that is killed leaves nothing
// that looks whole.
type Writer struct {
	folder, name string   // name is the file's
	made         bool     // the folder was not there
	old          []string // the files of the bag that this one replaces
	file         *os.File
	mcap         *mcapWriter
	forget       []func() // see text.Temporary
}

// Create begins a bag in a folder, which it makes if need be. It refuses one that holds a
// bag, unless overwrite is set; that bag then stays until the new one is finished. Other
// files in the folder are left alone.
func Create(folder string, overwrite bool) (*Writer, error) {
	full, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	w := &Writer{folder: folder, name: strings.TrimLeft(filepath.Base(full), "./") + "_0.mcap"}
	entries, err := os.ReadDir(folder)
	if w.made = errors.Is(err, fs.ErrNotExist); w.made {
		err = w.temporary(folder, func() error { return os.MkdirAll(folder, 0o777) })
	}
	if err != nil {
		return nil, w.explain(err)
	}
	for _, entry := range entries {
		name := entry.Name()
		parts := partName.FindStringSubmatch(strings.TrimSuffix(name, unfinished))
		switch {
		case name != metadataName && parts == nil:
			continue
		case parts != nil && parts[1]+"_0.mcap" != w.name:
			return nil, fmt.Errorf("%s: holds %s, which is of a bag with another name; give the new bag a folder of its own", folder, name)
		case !overwrite:
			return nil, fmt.Errorf("%s: %w; choose another folder, or replace that bag with --force", w.path(name), fs.ErrExist)
		case name == w.name+unfinished:
			_ = os.Remove(w.path(name)) // if it stays, the file cannot be created
		case name != metadataName:
			w.old = append(w.old, name)
		}
	}
	file := w.path(w.name + unfinished)
	err = w.temporary(file, func() (err error) {
		w.file, err = os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		return err
	})
	if err != nil {
		w.keep()
		return nil, w.explain(err)
	}
	w.mcap = newMCAPWriter(w.file)
	return w, nil
}

// temporary makes a file or folder that a signal removes, until keep is called.
func (w *Writer) temporary(path string, create func() error) error {
	forget, err := text.Temporary(path, create)
	w.forget = append(w.forget, forget)
	return err
}

func (w *Writer) keep() {
	for _, forget := range w.forget {
		forget()
	}
}

func (w *Writer) path(name string) string { return filepath.Join(w.folder, name) }

func (w *Writer) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot record the bag: %w; name a folder that can be written and has room", err)
}

// Write records a message that was received at a time, which must not go back. After an
// error it does nothing; see [Writer.Err].
func (w *Writer) Write(c *Channel, received time.Duration, m msgs.Message) {
	w.mcap.message(c, uint64(received), m)
}

// Messages returns how many have been recorded.
func (w *Writer) Messages() uint64 { return w.mcap.count }

// Err returns the first error in writing.
func (w *Writer) Err() error { return w.explain(w.mcap.err) }

// Finish completes the bag. If that cannot be written, any earlier bag stays.
func (w *Writer) Finish() error {
	defer w.keep()
	err := w.finish()
	if err != nil {
		w.Discard()
	}
	return w.explain(err)
}

func (w *Writer) finish() error {
	metadata, err := describe(w.name, w.mcap)
	if err := cmp.Or(err, w.mcap.finish(), w.file.Sync(), w.file.Close()); err != nil {
		return err
	}
	out, err := text.Create(w.path(metadataName), true)
	if err != nil {
		return err
	}
	_, _ = out.Write(metadata) // Commit returns the error
	out.Before = w.replace
	return text.Commit(out)
}

// replace puts the new file in place of the old bag. The old metadata goes first
// and the new comes last, so neither describes the wrong file.
func (w *Writer) replace() error {
	for _, name := range append([]string{metadataName}, w.old...) {
		if err := os.Remove(w.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return os.Rename(w.file.Name(), w.path(w.name))
}

// Discard removes what has been written, as far as it can.
func (w *Writer) Discard() {
	defer w.keep()
	_ = w.file.Close()
	_ = os.Remove(w.file.Name())
	if w.made {
		_ = os.Remove(w.folder)
	}
}
