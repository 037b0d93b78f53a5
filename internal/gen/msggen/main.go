// Msggen writes package msgs from the .msg and .srv definitions of the sourced ROS 2.
//
//	source build/ros/setup.bash && go generate ./msgs
//
// To add a type, list it in catalog.go.
package main

import (
	"flag"
	"fmt"
	"go/format"
	"os"
	"path/filepath"
)

func main() {
	out := flag.String("out", ".", "the `folder` to write to")
	flag.Parse()
	if err := run(filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")), *out); err != nil {
		fmt.Fprintln(os.Stderr, "msggen:", err)
		os.Exit(1)
	}
}

func run(prefixes []string, out string) error {
	known, err := loadCatalog(prefixes)
	if err != nil {
		return err
	}
	for name, file := range emitFiles(known) {
		source, err := format.Source(file.Bytes())
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if err := os.WriteFile(filepath.Join(out, name+".gen.go"), source, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// loadCatalog parses every listed type, and checks that each contains only listed ones.
func loadCatalog(prefixes []string) (map[string]*message, error) {
	known := map[string]*message{}
	for _, e := range catalog {
		m, err := load(prefixes, e)
		if err != nil {
			return nil, err
		}
		known[e.name] = m
	}
	for _, e := range catalog {
		for _, f := range known[e.name].fields {
			if _, ok := primitives[f.element]; !ok && known[f.element] == nil {
				return nil, fmt.Errorf("%s: field %s has the type %s; add that to the catalog", e.name, f.name, f.element)
			}
		}
	}
	return known, nil
}

// emitFiles returns a file for each ROS package, the registry and the declarations.
func emitFiles(known map[string]*message) map[string]*emitter {
	registry := &emitter{}
	registry.line(preamble)
	registry.registry()
	declarations := &emitter{known: known}
	declarations.line(preamble)
	declarations.declarations()
	files := map[string]*emitter{"registry": registry, "declarations": declarations}
	for _, e := range catalog {
		m := known[e.name]
		file := files[m.rosPackage()]
		if file == nil {
			file = &emitter{known: known}
			file.line(preamble + `import "omnidrive/internal/ros/cdr"`)
			files[m.rosPackage()] = file
		}
		file.message(m)
	}
	return files
}
