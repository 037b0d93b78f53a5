// Package worldfile reads a world: a map, the robots on it, and obstacles that move. docs/world.md has the format.
package worldfile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/logs/table"
	"omnidrive/internal/text"
	"omnidrive/params"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// Limits on a world.
const (
	MaxRobots    = 2000
	MaxObstacles = 2000
	MaxSpeed     = 100.0 // of an obstacle, m/s
)

// A World is a world file, with all that it names.
type World struct {
	File        string // as given
	Map         string // its YAML file or built-in name; empty if there is none
	MapReplaced bool
	Walls       *gridmap.Map // or nil
	Robots      []*Robot
	Obstacles   []*Obstacle
	Warnings    []string

	builtIn bool
}

// A Robot is one in a world. Robots with the same files share Sources, Model and Commands.
type Robot struct {
	Name         string
	Origin       paramfile.Origin
	File         string // its robot file, or the name of an example
	Sources      *paramfile.Sources
	Model        *model.Robot
	X, Y, YawDeg float64
	CommandsFile string
	Commands     *table.Commands // or nil

	file, commands, pose paramfile.Setting // where the world says them
}

// An Obstacle is a disc that goes to and fro along its path.
type Obstacle struct {
	Name          string
	Origin        paramfile.Origin
	Radius, Speed float64 // m, m/s
	Path          [][2]float64
}

// Load reads a world file or, if there is none of that name, a built-in world.
func Load(name string) (*World, error) {
	w := &World{File: name}
	data, err := fs.ReadFile(params.Worlds(), "worlds/"+name+".yaml")
	if w.builtIn = err == nil && !IsFile(name); !w.builtIn {
		data, err = text.ReadFile(name, paramfile.MaxFileSize)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: no such file; give a world file, or the built-in world: warehouse", name)
	} else if err != nil {
		return nil, err
	}
	settings, err := paramfile.ParseNumbered(name, data)
	if err != nil {
		return nil, err
	}
	mapSetting, err := w.parse(settings)
	if err != nil {
		return nil, err
	}
	if w.Map != "" {
		if err := w.setMap(w.resolve(w.Map, params.HasMap(w.Map))); err != nil {
			return nil, mapSetting.Errorf("%v", w.explain(err))
		}
	}
	return w, w.loadRobots()
}

// IsFile reports whether a name is a file's, which then comes before a built-in one.
func IsFile(name string) bool {
	info, err := os.Stat(name)
	return err == nil && !info.IsDir()
}

// resolve returns the path of a file that the world names, or the name itself if it can only be a built-in one.
func (w *World) resolve(name string, builtIn bool) string {
	file := filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	if !filepath.IsAbs(file) {
		file = filepath.Join(filepath.Dir(w.File), file)
	}
	if builtIn && (w.builtIn || !IsFile(file)) {
		return name
	}
	return file
}

// explain adds the remedy to the error of a file that is missing.
func (w *World) explain(err error) error {
	if missing, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s does not exist; give its path from the world file's folder", missing.Path)
	}
	return err
}

// ReplaceMap gives the world a map in place of its own.
func (w *World) ReplaceMap(name string) error {
	w.MapReplaced = true
	return w.setMap(name)
}

func (w *World) setMap(name string) error {
	walls, warnings, err := LoadMap(name)
	if err == nil {
		w.Map, w.Walls, w.Warnings = name, walls, append(w.Warnings, warnings...)
	}
	return err
}

// LoadMap reads a map's YAML file or, if there is no such file, a built-in map.
func LoadMap(name string) (m *gridmap.Map, warnings []string, err error) {
	if params.HasMap(name) && !IsFile(name) {
		return gridmap.LoadFS(params.Maps(), "maps/"+name+".yaml")
	}
	return gridmap.Load(name)
}

// loadRobots reads each robot file and each table of commands once.
func (w *World) loadRobots() error {
	files, tables := map[string]*Robot{}, map[string]*table.Commands{}
	for _, r := range w.Robots {
		_, isExample := params.Example(r.File)
		r.File = w.resolve(r.File, isExample)
		if files[r.File] == nil {
			if err := r.load(isExample && r.File == r.file.Text); err != nil {
				return r.file.Errorf("%v", w.explain(err))
			}
			files[r.File] = r
		}
		if r.Sources, r.Model = files[r.File].Sources, files[r.File].Model; r.CommandsFile == "" {
			continue
		}
		if r.CommandsFile = w.resolve(r.CommandsFile, w.builtIn); tables[r.CommandsFile] == nil {
			commands, err := w.readCommands(r.CommandsFile)
			if err != nil {
				return r.commands.Errorf("%v", w.explain(err))
			}
			tables[r.CommandsFile], w.Warnings = commands, append(w.Warnings, commands.Warnings...)
		}
		r.Commands = tables[r.CommandsFile]
	}
	return nil
}

func (r *Robot) load(isExample bool) (err error) {
	data, _ := params.Example(r.File)
	if !isExample || IsFile(r.File) {
		if data, err = text.ReadFile(r.File, paramfile.MaxFileSize); errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s does not exist; give a robot file from the world file's folder, or a built-in example: %s", r.File, strings.Join(params.Examples(), ", "))
		} else if err != nil {
			return err
		}
	}
	r.Sources = &paramfile.Sources{}
	if err := r.Sources.AddBytes(r.File, data); err != nil {
		return err
	}
	if r.Model, _, err = robotparams.FromSources(r.Sources); err != nil { // the nodes give its warnings
		return err
	}
	return r.Model.NeedWheels()
}

func (w *World) readCommands(name string) (*table.Commands, error) {
	if !w.builtIn {
		return table.ReadCommands(name)
	}
	data, err := fs.ReadFile(params.Worlds(), path.Join("worlds", name))
	if err != nil {
		return nil, err
	}
	return table.DecodeCommands(name, bytes.NewReader(data))
}

// Parameters returns the sections for one of a robot's nodes, which has the given full name: its file's, whatever
// namespace that is written for, its place in the world, and then the user's. Of those, the ones for the node that is
// called forAll apply to every robot's.
func (r *Robot) Parameters(fullName string, user *paramfile.Sources, forAll string) []paramfile.Section {
	place := paramfile.Section{Node: path.Join(path.Dir(fullName), "simulator"), Origin: r.pose.Origin}
	for i, name := range []string{"x", "y", "yaw_deg"} {
		value := []float64{r.X, r.Y, r.YawDeg}[i]
		place.Settings = append(place.Settings, paramfile.Setting{Name: "initial_pose." + name, Value: value, Text: paramfile.Format(value), Origin: place.Origin})
	}
	sections := append(robotparams.Rooted(r.Sources, fullName), place)
	for _, s := range user.Sections() {
		if s.Matches(forAll) && !s.Matches(fullName) {
			s.Node = paramfile.AllNodes
		}
		sections = append(sections, s)
	}
	return sections
}

// Errorf returns an error that starts with the robot's place in the world file.
func (r *Robot) Errorf(format string, args ...any) error {
	return paramfile.Setting{Name: "robots." + r.Name, Origin: r.Origin}.Errorf(format, args...)
}

// CheckParameters refuses a robot file among the parameters that a user gives to all of a world's nodes of one name.
func CheckParameters(given []paramfile.Setting) error {
	for _, s := range given {
		if s.Name == "robot.layout" {
			return s.Errorf("a world's robots each have their own file; name this one in the world file, or give no world")
		}
	}
	return nil
}
