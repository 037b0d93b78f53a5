package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/text"
	"omnidrive/params"
	"omnidrive/pkg/model"
)

// A robotFile is a command's ROBOT argument, with its -p flags applied.
type robotFile struct {
	name    string // as given
	data    []byte // its text, without the flags
	sources *paramfile.Sources
	robot   *model.Robot
}

// settings returns the parameters that one of the three nodes would get, by name.
func (f *robotFile) settings(node string) map[string]paramfile.Setting {
	settings := map[string]paramfile.Setting{}
	for _, s := range f.sources.For(robotparams.NodeName(f.sources, node)) {
		settings[s.Name] = s
	}
	return settings
}

// needWheels are the commands that have no use for an external base.
var needWheels = []string{"drive", "identify", "simulate", "teleop", "torques", "urdf"}

// A robotLoader loads a command's ROBOT.
type robotLoader struct {
	cmd   *cobra.Command
	reads []string
	flags []string
	said  []string
	// forNodes is set where all parameters are meant for the nodes, which give
	// the warnings themselves and may each have a robot of their own.
	forNodes bool
}

// takesRobot adds -p to a command whose first argument is ROBOT, and completes
// the examples' names there. Reads names the nodes' parameters that the command uses.
func takesRobot(cmd *cobra.Command, reads ...string) *robotLoader {
	l := &robotLoader{cmd: cmd, reads: append([]string{"robot.*"}, reads...)}
	cmd.Flags().StringArrayVarP(&l.flags, "param", "p", nil, "set a parameter as in ROS: `[NODE:]NAME:=VALUE`")
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, typed string) (names []string, _ cobra.ShellCompDirective) {
		for _, name := range params.Examples() {
			if len(args) == 0 && typed != "" && strings.HasPrefix(name, typed) {
				names = append(names, name)
			}
		}
		return names, cobra.ShellCompDirectiveDefault
	}
	return l
}

// load reads the named file or example, and prints its warnings.
func (l *robotLoader) load(name string) (*robotFile, error) {
	data, err := readRobot(name)
	if err != nil {
		return nil, err
	}
	f := &robotFile{name: name, data: data, sources: &paramfile.Sources{}}
	if err := f.sources.AddBytes(name, data); err != nil {
		return nil, err
	}
	if err := cmp.Or(l.addFlags(f.sources), reads(l.cmd, "robot file", name)); err != nil {
		return nil, err
	}
	var warnings []string
	f.robot, warnings, err = robotparams.FromSources(f.sources)
	if !l.forNodes {
		l.warnOfUnreadFlags(f.sources)
		l.warnOnce(warnings...)
	}
	if errors.Is(err, robotparams.ErrNoRobot) {
		err = fmt.Errorf("%s: %w", name, err)
	}
	if err != nil {
		return nil, err
	}
	if err := f.robot.NeedWheels(); err != nil && slices.Contains(needWheels, l.cmd.Name()) {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return f, nil
}

// addFlags adds each -p to the sources, and enters the maps that those then name as inputs.
func (l *robotLoader) addFlags(sources *paramfile.Sources) error {
	for _, flag := range l.flags {
		if err := sources.AddFlag(flag); err != nil {
			return wrongCall{err}
		}
	}
	return readsMapsOf(l.cmd, sources)
}

// warnOfUnreadFlags keeps a misspelt -p from being ignored in silence.
func (l *robotLoader) warnOfUnreadFlags(sources *paramfile.Sources) {
	for _, section := range sources.Sections() {
		for _, s := range section.Settings {
			if s.Origin.Flag != "" && !robotparams.Owns(s.Name) && !slices.Contains(l.reads, s.Name) {
				l.warnOnce(fmt.Sprintf("%v has no effect; %s takes %s", s.Origin, l.cmd.Name(), strings.Join(l.reads, ", ")))
			}
		}
	}
}

// warnOnce prints the warnings that are new. Each node repeats those of its robot.
func (l *robotLoader) warnOnce(warnings ...string) {
	for _, w := range warnings {
		if !slices.Contains(l.said, w) {
			l.said = append(l.said, w)
			warn(l.cmd, w)
		}
	}
}

// readRobot returns the text of a file or, if there is none of that name, of an example.
func readRobot(name string) ([]byte, error) {
	info, err := os.Stat(name)
	if data, ok := params.Example(name); ok && (err != nil || info.IsDir()) {
		return data, nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: no such file; give a robot file, or a built-in example: %s", name, exampleNames())
	}
	return text.ReadFile(name, paramfile.MaxFileSize)
}

func exampleNames() string { return strings.Join(params.Examples(), ", ") }
