package main

import (
	"io"
	"path/filepath"
	"testing"

	"github.com/offtake-go/offtake/examples/internal/studytest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestStudy(t *testing.T) { studytest.Check(t, example()) }

func release(t *testing.T, version string) string {
	return expect.Reference(t, "COMPADRE_v."+version+".RData")
}

func TestReviewedModelsInCompadre(t *testing.T) {
	r := studytest.Run(t, example(), "-db", release(t, "6.26.3.0"))
	expect.AllNear(t, "models, P, G and F", []float64{
		r.Value("models"), r.Value("mean_stasis_elasticity"), r.Value("mean_growth_elasticity"), r.Value("mean_fecundity_elasticity"),
	}, []float64{30, 0.814, 0.159, 0.027}, 0.0005)
}

func TestReleaseWithoutIDs(t *testing.T) {
	if n := studytest.Run(t, example(), "-db", release(t, "5.0.1")).Value("models"); n < 25 {
		t.Errorf("only %v of the 30 models were found", n)
	}
}

func TestEveryWoodyModel(t *testing.T) {
	if n := studytest.Run(t, example(), "-all", "-db", release(t, "6.26.3.0")).Value("models"); n < 1000 {
		t.Errorf("only %v models were compared", n)
	}
}

func TestBadFlags(t *testing.T) {
	for _, args := range [][]string{{"-all"}, {"-db", "models.csv"}, {"-db", filepath.Join(t.TempDir(), "absent")}} {
		if _, err := example().Execute(t.Context(), args, io.Discard, io.Discard); err == nil {
			t.Errorf("no error for %v", args)
		}
	}
}
