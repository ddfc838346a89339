package offtake_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/offtake-go/offtake"

// dependencies lists every package outside the standard library that pkg compiles.
func dependencies(t *testing.T, pkg string) []string {
	t.Helper()
	out, err := exec.Command("go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", module+pkg).CombinedOutput()
	if err != nil {
		t.Fatalf("go list: %v\n%s", err, out)
	}
	list := strings.Fields(string(out))
	if !slices.Contains(list, module+pkg) {
		t.Fatalf("go list gave %v", list)
	}
	return list
}

func TestImportsPointOneWay(t *testing.T) {
	// What each package may compile of ours, besides itself and internal code.
	allowed := map[string][]string{
		"":                   {},
		"/matrix":            {""},
		"/stochastic":        {"", "/matrix"},
		"/stochastic/series": {"", "/matrix", "/stochastic"},
		"/sensitivity":       {"", "/matrix", "/stochastic"},
		"/harvest":           {"", "/matrix", "/stochastic", "/sensitivity"},
		"/ibm":               {""},
		"/ibm/forest":        {"", "/ibm"},
	}
	// So none of them compiles plotting, spreadsheet or character-set code.
	outside := []string{"gonum.org/v1/gonum/", "golang.org/x/sys/cpu", "golang.org/x/exp/constraints",
		"golang.org/x/tools/container/intsets"} // the last through gonum's optimize
	for pkg, ours := range allowed {
		for _, dep := range dependencies(t, pkg) {
			var ok bool
			if rest, mine := strings.CutPrefix(dep, module); mine {
				ok = rest == pkg || slices.Contains(ours, rest) || pkg != "" && strings.Contains(rest, "/internal/")
			} else {
				ok = slices.ContainsFunc(outside, func(prefix string) bool { return strings.HasPrefix(dep, prefix) })
			}
			if !ok {
				t.Errorf("offtake%s compiles %s", pkg, dep)
			}
		}
	}
}
