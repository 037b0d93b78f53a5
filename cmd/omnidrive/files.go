package main

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
	"omnidrive/internal/world/worldfile"
	"omnidrive/pkg/gridmap"
)

// files are a command's inputs and outputs, which must be different files. Operands and
// --plot are entered as they are parsed. The command enters the rest, in any order, before it writes.
type files struct {
	inputs  []input
	outputs []output
}

type input struct{ kind, path string }

type output struct {
	flag, path string
	inFolder   bool   // the flag names its folder
	updates    string // the one input that it may replace
}

type filesKey struct{}

func withFiles(ctx context.Context) context.Context {
	return context.WithValue(ctx, filesKey{}, &files{})
}

func filesOf(cmd *cobra.Command) *files { return cmd.Context().Value(filesKey{}).(*files) }

// reads enters inputs of a kind, such as "log", and refuses one that is an output.
func reads(cmd *cobra.Command, kind string, paths ...string) error {
	f := filesOf(cmd)
	for _, path := range paths {
		in := input{kind, path}
		f.inputs = append(f.inputs, in)
		for _, out := range f.outputs {
			if err := out.spare(in); err != nil {
				return err
			}
		}
	}
	return nil
}

// writes enters an output, and refuses one that is an input.
func writes(cmd *cobra.Command, out output) error {
	f := filesOf(cmd)
	f.outputs = append(f.outputs, out)
	for _, in := range f.inputs {
		if err := out.spare(in); err != nil {
			return err
		}
	}
	return nil
}

// writesInFolder enters the files that go in the folder of a flag.
func writesInFolder(cmd *cobra.Command, flag string, paths ...string) error {
	for _, path := range paths {
		if err := writes(cmd, output{flag: flag, path: path, inFolder: true}); err != nil {
			return err
		}
	}
	return nil
}

// writeOut writes to the file of --out or, without one, to standard output.
func writeOut(cmd *cobra.Command, path string, data []byte, force bool) error {
	if path == "" {
		_, err := cmd.OutOrStdout().Write(data)
		return err
	}
	return text.WriteFile(path, data, force)
}

// writeFolder writes files, by their paths in the folder of a flag, or none if one of them is in the way or cannot be written.
func writeFolder(cmd *cobra.Command, flag, folder string, files map[string][]byte, force bool) error {
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		if err := writesInFolder(cmd, flag, filepath.Join(folder, name)); err != nil {
			return err
		}
	}
	var outputs []*text.Output
	for _, name := range names {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return fmt.Errorf("%s: %w; name a folder that can be written", flag, err)
		}
		out, err := text.Create(path, force)
		if err != nil {
			return err
		}
		defer out.Discard()
		_, _ = out.Write(files[name]) // Commit returns the error
		outputs = append(outputs, out)
	}
	return text.Commit(outputs...)
}

// spare returns an error if writing the output would replace the input.
func (out output) spare(in input) error {
	read, err := os.Stat(in.path)
	if err != nil || !read.Mode().IsRegular() || in.path == out.updates {
		return nil
	}
	written, err := os.Stat(out.path)
	if err != nil {
		written, err = os.Stat(filepath.Clean(out.path)) // new/../file, where the command will make new
	}
	switch {
	case err != nil || !os.SameFile(read, written):
		return nil
	case out.inFolder:
		return fmt.Errorf("writing %s would overwrite the %s %s; give another folder with %s", out.path, in.kind, in.path, out.flag)
	}
	return usageErrorf("%s names the %s %s; choose another name", out.flag, in.kind, in.path)
}

// readsMap enters a map's YAML file and the image that it names.
func readsMap(cmd *cobra.Command, path string) error {
	var opened mapFiles
	_, _, _ = gridmap.LoadFS(&opened, path) // whoever uses the map reports its faults
	return reads(cmd, "map file", opened...)
}

// readsMapsOf enters the maps that the nodes' parameters name.
func readsMapsOf(cmd *cobra.Command, sources *paramfile.Sources) error {
	for _, section := range sources.Sections() {
		for _, s := range section.Settings {
			if name, err := s.Word(); s.Name == "map" && err == nil {
				if err := readsMap(cmd, name); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// readsWorld enters a world file and all the files that it names.
func readsWorld(cmd *cobra.Command, w *worldfile.World) error {
	var named []string
	for _, r := range w.Robots {
		named = append(named, r.File, r.CommandsFile)
	}
	slices.Sort(named)
	return cmp.Or(reads(cmd, "world file", w.File), readsMap(cmd, w.Map), reads(cmd, "input", slices.Compact(named)...))
}

// mapFiles notes the files that a map's loader asks for. It opens only regular
// files, and only the first, so the image is not decoded.
type mapFiles []string

func (m *mapFiles) Open(name string) (fs.File, error) {
	*m = append(*m, name)
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || len(*m) > 1 {
		return nil, fs.ErrNotExist
	}
	return os.Open(name)
}
