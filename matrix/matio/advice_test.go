package matio_test

import (
	"cmp"
	"errors"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
)

func TestAdviceMendsTheLayout(t *testing.T) {
	const (
		palm    = ",a,b\na,0,2\nb,0.5,0.8\n"
		rates   = "stage,survival,growth,fecundity\na,0.5,1,0\nb,0.8,,2.5\n"
		long    = "kind,from,to,value,finished\nsurvival,a,,0.5,\nmove,a,b,1,\nsurvival,b,,0.8,\nfecundity,b,a,2,"
		life    = "age,lx,mx\n0,1,0\n1,0.5,2\n2,0.5,4\n" // 1 = 1/x + 2/x²
		post    = "-census post-breeding"
		stacked = palm + "\n,a,b\na,0,2\nb,0.5,0\n"
	)
	both := []float64{palmLambda, 1}
	for _, c := range []struct {
		text, before          string
		kind                  offtake.Kind
		advice, edited, flags string
		want                  []float64
	}{
		{",a,b\na,,\nb,,\n", "", offtake.ErrEmpty, "write 0", ",a,b\na,0,0\nb,0,0\n", "", []float64{0}},
		{"a,0,2\n,.5,.8\n", "", offtake.ErrMissing, "no name: give it one", "a,0,2\nb,.5,.8\n", "", nil},
		{"a,0,2\na,.5,.8\n", "", offtake.ErrDuplicate, "rename one", "a,0,2\nb,.5,.8\n", "", nil},
		{rates, "-births at-age", offtake.ErrMismatch, "leave Births unset", "", "", nil},
		{"age,lx\n0,1\n1,0.5\n2,0.5\n", post, offtake.ErrMissing, "under mx: add the column", life, post, []float64{2}},
		{"age,lx,mx\n0,1,\n1,0.5,\n2,0.5,\n", post, offtake.ErrMissing, "no births in it: fill", life, post, []float64{2}},
		{long + "maybe\n", "", offtake.ErrFormat, "neither yes nor no: write one", long + "yes\n", "", nil},
		// R's Matrix saved [0.5 0.25; 0.25 0.5] after pack, and again after as.matrix.
		{fieldFile("packed.rds"), "", offtake.ErrFormat, "as.matrix", fieldFile("unpacked.rds"), "", []float64{0.75}},
		{"0,2*,0*\n.5*,0,1*\n0*,.5*,0\n", "", offtake.ErrFormat, "alone in its cell", "0,2,0\n.5,0,1\n0,.5,0\n", "", []float64{1.224745}}, // x² = 1.5
		{palm, "-sheet one", offtake.ErrMismatch, "leave Sheet unset", "", "", nil},
		{",a,b,,,a,b\na,0,2,,a,0,2\nb,.5,.8,,b,.5,0\n", "", offtake.ErrShape, "one below another", stacked, "", both},
		{",a,b,a,b\na,0,2,0,2\nb,.5,.8,.5,0\n", "", offtake.ErrShape, "one below another", stacked, "", both},
		{"0,2,,0,2\n.5,.8,,.5,0\n", "", offtake.ErrShape, "one below another", "0,2\n.5,.8\n0,2\n.5,0\n", "", both},
		{",a,b\na,0,2 ± 0.1\nb,0.5 ± 0.02,0.8 ± 0.02\n", "", offtake.ErrFormat, "only the estimate", palm, "", nil},
		{",a,b\na,0±0,2±0.1\nb,0.5±0.02,0.8±0.02\n", "", offtake.ErrFormat, "only the estimate", palm, "", nil},
		{",a,b\na,0,2\nb,0.5 +/- 0.02,0.8\n", "", offtake.ErrFormat, "only the estimate", palm + "\nlambda,1.48 ± 0.1\n", "", nil},
		{"from,to,value\na,b,0.5\nb,a,2\nb,b,0.8\n", "", offtake.ErrShape, "as a square", palm, "", nil},
		{"from,to,value\n1,2,0.5\n2,1,2\n2,2,0.8\n", "", offtake.ErrShape, "as a square", ",1,2\n1,0,2\n2,0.5,0.8\n", "", nil},
	} {
		if _, err := lambdas(c.text, flagged(c.before)); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%.60q: got %v, want %v with %q", c.text, err, c.kind, c.advice)
		}
		got, err := lambdas(cmp.Or(c.edited, c.text), flagged(c.flags))
		if err != nil {
			t.Errorf("after %q: %v", c.advice, err)
			continue
		}
		if c.want == nil {
			c.want = []float64{palmLambda}
		}
		expect.AllNear(t, c.advice, got, c.want, 1e-6)
	}
}
