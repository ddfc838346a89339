package harvest_test

import (
	"testing"

	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

// Of 100 young, 40 mature. With Tau 1 they are in the stock beside the 60 adults, but
// are never exposed, so a quota of 30 kills 18.
func TestAQuotaAfterReproductionReportsThoseItSpares(t *testing.T) {
	m := expect.Must(matrix.FromParts(mat.NewDense(2, 2, []float64{0.6, 0, 0.4, 1}), mat.NewDense(2, 2, []float64{0, 1, 0, 0}), nil))
	for tau, killed := range map[float64]float64{0: 30, 1: 18} {
		cut := expect.Must(harvest.New(m, harvest.Plan{Initial: []float64{100, 60}, Select: map[string]float64{"2": 1}, Timing: harvest.AfterReproduction, Tau: tau}))
		y := expect.Must(expect.Must(cut.Start(nil)).Step(harvest.Quota(30)))
		expect.AllNear(t, "count and shortfall", []float64{y.Count, y.Shortfall}, []float64{killed, 30 - killed}, 1e-12)
		expect.Near(t, "shortfall of a share", expect.Must(expect.Must(cut.Start(nil)).Step(harvest.Share(0.3))).Shortfall, 0, 0)
	}
}
