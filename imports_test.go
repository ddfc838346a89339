package offtake_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/offtake-go/offtake"

// listed returns, for each of our packages, the other packages outside the
// standard library that are in the given field of go list. Ours are written
// from the module's root, as "/matrix"; the root itself is "".
func listed(t *testing.T, field string) map[string][]string {
	t.Helper()
	out, err := exec.Command("go", "list", "-f", "{{.ImportPath}} {{join ."+field+` " "}}`, "./...").Output()
	if err != nil {
		t.Fatalf("go list: %v", err)
	}
	all := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		paths := slices.DeleteFunc(strings.Fields(line), func(path string) bool {
			host, _, _ := strings.Cut(path, "/")
			return !strings.Contains(host, ".")
		})
		for i := range paths {
			paths[i] = strings.TrimPrefix(paths[i], module)
		}
		all[paths[0]] = paths[1:]
	}
	if !slices.Contains(all["/matrix"], "") {
		t.Fatalf("go list gave %v", all)
	}
	return all
}

func ours(path string) bool { return path == "" || path[0] == '/' }

func under(path string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(p string) bool { return path == p || strings.HasPrefix(path, p+"/") })
}

func TestImportsPointOneWay(t *testing.T) {
	// The public packages that each may import, besides the root.
	chain := []string{"/fit", "/matrix", "/stochastic", "/sensitivity", "/harvest"}
	allowed := map[string][]string{
		"":                      nil,
		"/fit":                  nil,
		"/matrix":               chain[:1],
		"/matrix/matio":         {"/matrix"},
		"/matrix/compadre":      {"/matrix"},
		"/matrix/census":        chain[:3],
		"/stochastic":           chain[:2],
		"/stochastic/series":    chain[:3],
		"/sensitivity":          chain[:3],
		"/harvest":              chain[:4],
		"/harvest/fishery":      chain,
		"/harvest/mdp":          chain,
		"/ibm":                  nil,
		"/ibm/forest":           {"/ibm", "/fit"},
		"/ibm/forest/inventory": {"/ibm/forest", "/fit"},
	}
	for pkg, imports := range listed(t, "Imports") {
		if under(pkg, "/examples", "/benchmarks", "/internal/testsupport") {
			continue
		}
		public, known := allowed[pkg]
		if !known && pkg != "/report" && !strings.Contains(pkg, "/internal/") {
			t.Errorf("offtake%s has no place in the layout", pkg)
		}
		for _, path := range imports {
			switch {
			case !ours(path), path == "":
			case pkg == "" || under(path, "/examples", "/benchmarks", "/internal/testsupport"):
				t.Errorf("offtake%s imports offtake%s", pkg, path)
			case strings.Contains(path, "/internal/"), pkg == "/report":
			case !slices.Contains(public, path):
				t.Errorf("offtake%s imports offtake%s", pkg, path)
			}
		}
	}
}

// No core package compiles plotting, spreadsheet or character-set code.
func TestCorePackagesStayLight(t *testing.T) {
	light := []string{"gonum.org/v1/gonum", "golang.org/x/sys/cpu", "golang.org/x/exp/constraints",
		"golang.org/x/tools/container/intsets"} // the last through gonum's optimize
	for pkg, dependencies := range listed(t, "Deps") {
		core := pkg == "" || pkg == "/matrix" || pkg == "/ibm" || pkg == "/ibm/forest" ||
			under(pkg, "/fit", "/stochastic", "/sensitivity", "/harvest")
		for _, path := range dependencies {
			if core && !ours(path) && !under(path, light...) {
				t.Errorf("offtake%s compiles %s", pkg, path)
			}
		}
	}
}
