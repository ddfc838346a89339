package compatibility

import (
	"archive/zip"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"
)

const module = "github.com/offtake-go/offtake"

func importable(path string) bool {
	return !slices.ContainsFunc(strings.Split(path, "/"), func(part string) bool {
		return part == "internal" || part == "examples" || part == "benchmarks"
	})
}

// released reads the record: a zip archive with the export data of each package.
func released(t *testing.T) *apidiff.Module {
	t.Helper()
	archive, err := zip.OpenReader("testdata/released.export")
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	m := &apidiff.Module{Path: module}
	for _, file := range archive.File {
		path, ok := strings.CutSuffix(file.Name, ".x")
		if !ok || !importable(path) {
			continue
		}
		r, err := file.Open()
		if err != nil {
			t.Fatal(err)
		}
		pkg, err := gcexportdata.Read(r, token.NewFileSet(), map[string]*types.Package{}, path)
		if err != nil {
			t.Fatal(err)
		}
		m.Packages = append(m.Packages, pkg)
	}
	if len(m.Packages) < 12 {
		t.Fatalf("the record has only %d packages", len(m.Packages))
	}
	return m
}

// current loads today's form of the packages in the record.
func current(t *testing.T, record *apidiff.Module) *apidiff.Module {
	t.Helper()
	var paths []string
	for _, pkg := range record.Packages {
		paths = append(paths, pkg.Path())
	}
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, paths...)
	if err != nil {
		t.Fatal(err)
	}
	m := &apidiff.Module{Path: module}
	for _, pkg := range loaded {
		if len(pkg.Errors) > 0 {
			t.Fatal(pkg.Errors)
		}
		m.Packages = append(m.Packages, pkg.Types)
	}
	return m
}

func breaks(before, after *apidiff.Module) (messages []string) {
	for _, change := range apidiff.ModuleChanges(before, after).Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages
}

func TestReleasedProgramsStillBuild(t *testing.T) {
	record := released(t)
	for _, message := range breaks(record, current(t, record)) {
		t.Error(message)
	}
}

func TestALostFunctionIsNoticed(t *testing.T) {
	record := released(t)
	pkg := record.Packages[0]
	pkg.Scope().Insert(types.NewFunc(token.NoPos, pkg, "Lost", types.NewSignatureType(nil, nil, nil, nil, nil, false)))
	found := breaks(record, current(t, record))
	if !slices.ContainsFunc(found, func(message string) bool { return strings.Contains(message, "Lost: removed") }) {
		t.Errorf("the breaks are %q", found)
	}
}
