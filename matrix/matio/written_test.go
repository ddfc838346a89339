package matio_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix/matio"
)

// The first release wrote these invented models, with awkward names, in several
// formats each. Never edit them.
func TestFilesOfTheFirstReleaseOpen(t *testing.T) {
	paths := expect.Must(filepath.Glob("testdata/written/*"))
	if len(paths) != 34 {
		t.Fatalf("there are %d samples", len(paths))
	}
	for _, path := range paths {
		ending := filepath.Ext(path)
		want := expect.Must(matio.ReadAllFile(strings.TrimSuffix(path, ending)+".json", matio.Settings{}))
		got, err := matio.ReadAllFile(path, matio.Settings{})
		if err != nil || !slices.EqualFunc(got, want, func(a, b matio.Item) bool {
			return a.Err == nil && mat.Equal(a.Model.A(), b.Model.A()) && (ending == ".m" || slices.Equal(a.Model.Stages(), b.Model.Stages()))
		}) {
			t.Errorf("%s: got %v, %v", path, got, err)
		}
	}
}

func TestWrittenModelsNamedTAndFStayApart(t *testing.T) {
	const text = "# T\nstage,a\na,0.5\n\n# F\nstage,a\na,2\n"
	expect.AllNear(t, "as written", expect.Must(lambdas(text, matio.Settings{})), []float64{0.5, 2}, 0)
	expect.AllNear(t, "as typed", expect.Must(lambdas(strings.ReplaceAll(text, "# ", ""), matio.Settings{})), []float64{2.5}, 0)
	expect.AllNear(t, "as parts", expect.Must(lambdas(strings.Replace(text, "T", "U", 1), matio.Settings{})), []float64{2.5}, 0)
}
