package nodekit

import (
	"io/fs"
	"os"

	"omnidrive/params"
	"omnidrive/pkg/gridmap"
)

// LoadMap reads what the simulator's map parameter names: a YAML file or, if there is no
// such file, a built-in map.
func LoadMap(name string) (m *gridmap.Map, warnings []string, err error) {
	builtIn := "maps/" + name + ".yaml"
	if info, err := os.Stat(name); err != nil || info.IsDir() {
		if _, err := fs.Stat(params.Maps(), builtIn); err == nil {
			return gridmap.LoadFS(params.Maps(), builtIn)
		}
	}
	return gridmap.Load(name)
}
