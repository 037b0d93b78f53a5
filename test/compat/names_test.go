// Package compat holds the Go API and the ROS 2 names to those of the first release.
package compat

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	// Imported so that a change to any of them makes a cached result stale.
	_ "omnidrive/msgs"
	_ "omnidrive/pkg/calibrate"
	_ "omnidrive/pkg/controller"
	_ "omnidrive/pkg/gridmap"
	_ "omnidrive/pkg/model"
	_ "omnidrive/pkg/odometry"
	_ "omnidrive/pkg/plant"
	_ "omnidrive/pkg/platform"
	_ "omnidrive/pkg/robotfile"
	_ "omnidrive/pkg/sizing"
	_ "omnidrive/pkg/trajectory"
)

var release = flag.String("release", "", "write testdata/ from the source of a release in this folder")

func TestReleasedNamesKeepTheirTypes(t *testing.T) {
	const file = "testdata/names.txt"
	if *release != "" {
		record(t, file, exported(t, *release))
	}
	today := exported(t, "../..")
	for _, want := range linesOf(t, file) {
		if slices.Contains(today, want) {
			continue
		}
		name, _, _ := strings.Cut(want, " ")
		got := "nothing"
		if i := slices.IndexFunc(today, func(line string) bool { return strings.HasPrefix(line, name+" ") }); i >= 0 {
			got = today[i]
		}
		t.Errorf("released: %s\ntoday: %s", want, got)
	}
}

// exported returns a sorted line for each exported name in the public packages of the module at root.
func exported(t *testing.T, root string) []string {
	t.Helper()
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.ImportPath}} {{.Export}}", "./pkg/...", "./msgs")
	list.Dir, list.Stderr = root, os.Stderr
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for line := range strings.Lines(string(out)) {
		path, archive, _ := strings.Cut(strings.TrimSpace(line), " ")
		if strings.Contains(path, "/internal/") {
			continue
		}
		open := func(string) (io.ReadCloser, error) { return os.Open(archive) }
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				lines = append(lines, describe(pkg.Name()+"."+name, pkg.Scope().Lookup(name))...)
			}
		}
	}
	slices.Sort(lines)
	return lines
}

func describe(name string, object types.Object) []string {
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s const %s = %s", name, spell(object.Type()), object.Val().ExactString())}
	case *types.Var:
		return []string{name + " var " + spell(object.Type())}
	case *types.TypeName:
		return describeType(name, object.Type())
	default:
		return []string{name + " " + spell(object.Type())}
	}
}

// describeType gives fields and methods a line each, so that more may be added. An interface
// is one line, since a new method would break its users' implementations.
func describeType(name string, typ types.Type) []string {
	lines := []string{name + " type " + spell(typ.Underlying())}
	if fields, ok := typ.Underlying().(*types.Struct); ok {
		lines[0] = name + " type struct"
		for field := range fields.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" field "+spell(field.Type()))
			}
		}
	}
	for kind, receiver := range map[string]types.Type{"method": typ, "pointer method": types.NewPointer(typ)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			if method.Obj().Exported() {
				lines = append(lines, name+"."+method.Obj().Name()+" "+kind+" "+spell(method.Type()))
			}
		}
	}
	return lines
}

// spell writes a type without the names of its parameters and results, which no caller depends on.
func spell(typ types.Type) string {
	signature, ok := typ.(*types.Signature)
	if !ok {
		return types.TypeString(typ, (*types.Package).Name)
	}
	list := func(tuple *types.Tuple) string {
		var words []string
		for v := range tuple.Variables() {
			words = append(words, spell(v.Type()))
		}
		return strings.Join(words, ", ")
	}
	params := list(signature.Params())
	if signature.Variadic() {
		params += "..."
	}
	return strings.TrimSuffix(fmt.Sprintf("func(%s) (%s)", params, list(signature.Results())), " ()")
}
