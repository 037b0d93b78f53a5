package params

import (
	"embed"
	"io/fs"
)

//go:embed worlds
var worlds embed.FS

// Worlds returns the built-in worlds: worlds/NAME.yaml and their tables of commands.
func Worlds() fs.FS { return worlds }
