package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/compadre"
	"github.com/offtake-go/offtake/report"
)

var every = flag.Int("every", 400, "assess one in this `many` of COMPADRE's models")

func TestCompadre(t *testing.T) {
	const name = "COMPADRE_v.6.26.3.0.RData"
	db := expect.Must(compadre.ReadFile(expect.Reference(t, name)))
	counts := map[string]int{}
	partly := regexp.MustCompile(`cannot be worked out in full for this model \(([a-z ]+)`)
	for i, record := range slices.Collect(db.All()) {
		if i%1000 == 999 {
			t.Log(i+1, counts)
		}
		if i%*every != 0 {
			continue
		}
		m, err := record.Model()
		if errors.Is(err, offtake.ErrMissing) {
			counts["left out for a missing cell"]++
			continue
		}
		// The database is read once, and all else is as on the command line.
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		var b strings.Builder
		r, err := command(&options{database: db}).Execute(ctx, []string{"-data", name, "-model", record.ID()}, &b, io.Discard)
		cancel()
		text := strings.Join(strings.Fields(b.String()), " ")
		if err == nil {
			err = r.Document().Write(&b, report.HTML)
		}
		if refusal := (*offtake.Error)(nil); errors.As(err, &refusal) && m == nil {
			counts["refused: "+string(refusal.Kind)]++
			continue
		}
		if err != nil {
			t.Errorf("model %s: %v", record.ID(), err)
			continue
		}
		for _, garble := range []string{"NaN", " Inf ", "+Inf", "-Inf<", "%!"} {
			if at := strings.Index(b.String(), garble); at >= 0 {
				t.Errorf("model %s has %q", record.ID(), b.String()[max(0, at-100):at+len(garble)])
			}
		}
		share := r.Value("sustainable_share")
		counts["report: "+cmp.Or(map[float64]string{0: "no harvest", 1: "all of the last stage"}[share], "a limit")]++
		if match := partly.FindStringSubmatch(text); match != nil {
			kind := "of the reports, with a part that is " + match[1]
			if counts[kind]++; counts[kind] <= 3 {
				t.Logf("model %s: %.300s", record.ID(), text[strings.Index(text, match[0]):])
			}
		}
		if share > 0 && share < 1 { // taking that share of the last stage must stop growth
			a := mat.DenseCopyOf(m.A())
			last := a.ColView(m.Len() - 1).(*mat.VecDense)
			last.ScaleVec(1-share, last)
			expect.Near(t, "λ at the limit of model "+record.ID(), expect.Must(expect.Must(matrix.New(a)).Lambda()), 1, 1e-7)
		}
	}
	t.Log(counts)
}
