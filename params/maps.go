package params

import (
	"embed"
	"io/fs"
)

//go:embed maps
var maps embed.FS

// Maps returns the built-in maps: maps/NAME.yaml and their images.
func Maps() fs.FS { return maps }
