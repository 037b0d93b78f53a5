package nodes_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// wording returns the string literals under a piece of syntax, joined.
func wording(n ast.Node) (text string) {
	ast.Inspect(n, func(n ast.Node) bool {
		if literal, ok := n.(*ast.BasicLit); ok && literal.Kind == token.STRING {
			s, _ := strconv.Unquote(literal.Value)
			text += s
		}
		return true
	})
	return text
}

// warnings returns the wording of what the nodes log or put in /diagnostics, by its place in the source.
func warnings(t *testing.T) map[string]string {
	logs := regexp.MustCompile(`^[\w.]+\.(Raise|Flash|Warnf)\(|^(n|[\w.]+\.node)\.Errorf\(|^[\w.]+\.Log\((ros\.)?Warn|^fmt\.Fprintf\(os\.Stderr`)
	explains := regexp.MustCompile(`^(\*Fault\.Error|Anomaly\.Explain\w*|ExplainGyro\w+|Controllability\.Warning)$`)
	found, places := map[string]string{}, token.NewFileSet()
	note := func(n ast.Node) {
		const shortest = 17 // less only passes another's message on
		if text := wording(n); len(text) >= shortest {
			found[places.Position(n.Pos()).String()] = text
		}
	}
	for _, pattern := range []string{"*", "../internal/ros", "../internal/ros/*", "../internal/page/*", "../pkg/controller", "../pkg/internal/joint", "../pkg/model"} {
		paths, _ := filepath.Glob(pattern + "/*.go")
		for _, path := range slices.DeleteFunc(paths, func(p string) bool { return strings.HasSuffix(p, "_test.go") }) {
			file, err := parser.ParseFile(places, path, nil, 0)
			if err != nil {
				t.Fatal(err)
			}
			function := ""
			ast.Inspect(file, func(n ast.Node) bool {
				switch n := n.(type) {
				case *ast.FuncDecl:
					if function = n.Name.Name; n.Recv != nil {
						function = types.ExprString(n.Recv.List[0].Type) + "." + function
					}
				case *ast.ReturnStmt:
					if explains.MatchString(function) {
						note(n)
					}
				case *ast.CallExpr:
					if logs.MatchString(types.ExprString(n)) {
						note(n)
					}
				}
				return true
			})
		}
	}
	return found
}

func TestEveryWarningIsOnTheTroubleshootingPage(t *testing.T) {
	page, err := os.ReadFile("../docs/troubleshooting.md")
	if err != nil {
		t.Fatal(err)
	}
	used := map[string]bool{} // the quotations in the tables' first columns
	for _, cell := range regexp.MustCompile("(?m)^\\| (`[^|]*`) \\|").FindAllStringSubmatch(string(page), -1) {
		for _, quotation := range strings.Split(strings.Trim(cell[1], "`"), "`, `") {
			used[quotation] = false
		}
	}
	for place, text := range warnings(t) {
		quoted := false
		for quotation := range used {
			if strings.Contains(text, quotation) {
				quoted, used[quotation] = true, true
			}
		}
		if !quoted {
			t.Errorf("%s: the page does not quote %q", place, text)
		}
	}
	for quotation, isUsed := range used {
		if !isUsed {
			t.Errorf("no node says %q", quotation)
		}
	}
}
