package params

import (
	"embed"
	"io/fs"
)

//go:embed maps
var maps embed.FS

// Maps returns the built-in maps: maps/NAME.yaml and their images.
func Maps() fs.FS { return maps }

// HasMap reports whether there is a built-in map of that name.
func HasMap(name string) bool {
	_, err := fs.Stat(maps, "maps/"+name+".yaml")
	return err == nil
}
