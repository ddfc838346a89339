package matrix_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/internal/testsupport/randomcycle"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func TestCollapseMeetsTheWorkedValues(t *testing.T) {
	sizes, ages, _, _ := randomcycle.Worked()
	for m, want := range map[*matrix.Model][]float64{sizes: {0.7399846, 1.299692}, ages: {0.46857547, 6.8761636}} {
		last := m.Len() - 2
		u, f, _, err := expect.Must(m.Collapse(map[string][]string{"old": m.Stages()[last:]})).Parts()
		if err != nil {
			t.Fatal(err)
		}
		expect.AllNear(t, "the plus group's survival and offspring", []float64{u.At(last, last), f.At(0, last)}, want, 1e-7)
	}
	expect.Fault(t, expect.Err(ages.Collapse(map[string][]string{"1": {"2", "3"}})), offtake.ErrDuplicate, "not in it")
	expect.Fault(t, expect.Err(ages.Collapse(map[string][]string{"a": {"2"}, "b": {"2"}})), offtake.ErrDuplicate, "already")
	expect.Fault(t, expect.Err(ages.Collapse(map[string][]string{"a": {"9"}})), offtake.ErrUnknown, "9")
}

func TestCollapseKeepsLambdaAndTheStableStructure(t *testing.T) {
	emptied := 0
	for trial := range 600 {
		rng := rand.New(rand.NewPCG(21, uint64(trial)))
		m := expect.Must(matrix.New(awkward(rng, 2+rng.IntN(8), 3)))
		w, err := m.StableStage()
		if err != nil {
			continue
		}
		groups, shares := map[string][]string{}, map[string]float64{}
		for i, stage := range m.Stages() {
			name := fmt.Sprint("g", rng.IntN(4))
			groups[name], shares[name] = append(groups[name], stage), shares[name]+w[i]
		}
		small := expect.Must(m.Collapse(groups))
		expect.Near(t, "lambda", expect.Must(small.Lambda()), expect.Must(m.Lambda()), 1e-11)
		var summed []float64
		for _, name := range small.Stages() {
			if summed = append(summed, shares[name]); shares[name] == 0 {
				emptied++
			}
		}
		for i, next := range expect.Must(small.Project(summed, 1))[1] {
			expect.Near(t, "a group's share a step later", next/expect.Must(m.Lambda()), summed[i], 1e-11)
		}
	}
	if emptied < 20 {
		t.Errorf("only %d groups were empty", emptied)
	}
}

func TestReorderAndFourStages(t *testing.T) {
	entries := []matrix.Entry{{To: 1, Part: matrix.U, Value: .1}, {From: 3, Part: matrix.F, Value: 30}, {From: 4, Part: matrix.F, Value: 50}}
	for j := 1; j < 6; j++ {
		entries = append(entries, matrix.Entry{To: j, From: j, Part: matrix.U, Value: .4}, matrix.Entry{To: min(j+1, 5), From: j, Part: matrix.U, Value: .3})
	}
	m := expect.Must(matrix.FromEntries(6, entries, matrix.WithStages("seed", "a", "b", "c", "d", "e"), matrix.WithInterval(2), matrix.WithCensus(matrix.PreBreeding),
		matrix.WithSizeClasses(matrix.SizeClass{}, matrix.SizeClass{Upper: 1}, matrix.SizeClass{Lower: 1, Upper: 2},
			matrix.SizeClass{Lower: 2, Upper: 4}, matrix.SizeClass{Lower: 4, Upper: 8}, matrix.SizeClass{Lower: 8, Upper: 9})))
	w, four := expect.Must(m.StableStage()), expect.Must(m.FourStages("seed"))
	expect.AllNear(t, "four shares", expect.Must(four.StableStage()), []float64{w[0], w[1] + w[2], w[3] + w[4], w[5]}, 1e-12)
	if four.Stages()[3] != "post-reproductive" || four.SizeClasses()[2] != (matrix.SizeClass{Lower: 2, Upper: 8}) || four.Interval() != 2 || four.Census() != matrix.PreBreeding {
		t.Errorf("%v has sizes %v", four.Stages(), four.SizeClasses())
	}
	order := m.Stages()
	slices.Reverse(order)
	slices.Reverse(w)
	reversed := expect.Must(m.Reorder(order...))
	expect.AllNear(t, "reversed shares", expect.Must(reversed.StableStage()), w, 1e-12)
	expect.Near(t, "R0", expect.Must(reversed.R0()), expect.Must(m.R0()), 1e-12)
	expect.Fault(t, expect.Err(m.Reorder("seed", "a")), offtake.ErrMissing, `"b"`)
	expect.Fault(t, expect.Err(m.Reorder("egg")), offtake.ErrUnknown, "egg")
}

func TestMeanAndVariance(t *testing.T) {
	year := func(f float64) *matrix.Model { return split(2, []float64{0, 0, .1, .7}, []float64{0, f}) }
	mean, variance, err := matrix.MeanAndVariance(year(0), year(2), year(7))
	if err != nil || !mat.EqualApprox(mean.A(), year(3).A(), 1e-15) || !mat.Equal(variance, mat.NewDense(2, 2, []float64{0, 13, 0, 0})) {
		t.Fatalf("%v, %v, %v", mean, variance, err)
	}
	expect.Near(t, "R0 of the mean", expect.Must(mean.R0()), 1, 1e-14)
	_, _, err = matrix.MeanAndVariance(year(1), split(1, []float64{1}, nil))
	expect.Fault(t, err, offtake.ErrMismatch, "model 2")
}

func TestFromCensusesRecoversAMatrixAndKeepsItsLimits(t *testing.T) {
	m, _, _, _ := randomcycle.Worked()
	counts := expect.Must(m.Project([]float64{0, 100, 0}, 6))
	if got := expect.Must(matrix.FromCensuses(m, counts)); !mat.EqualApprox(got.A(), m.A(), 1e-9) {
		t.Errorf("from exact counts:\n%v", mat.Formatted(got.A()))
	}
	stable := expect.Must(m.Project(expect.Must(m.StableStage()), 6))
	expect.Fault(t, expect.Err(matrix.FromCensuses(m, stable)), offtake.ErrNotUnique, "add censuses")

	// With errors, no nearby matrix within the limits fits better.
	misfit := func(entries []matrix.Entry) (total float64) {
		for step := range 6 {
			errors := slices.Clone(counts[step+1])
			for _, e := range entries {
				errors[e.To] -= e.Value * counts[step][e.From]
			}
			total += errors[0]*errors[0] + errors[1]*errors[1] + errors[2]*errors[2]
		}
		return total
	}
	rng, bound := rand.New(rand.NewPCG(21, 1)), 0
	for range 40 {
		counts = expect.Must(m.Project([]float64{0, 100, 0}, 6))
		for _, census := range counts {
			for i := range census {
				census[i] *= 0.6 + 0.8*rng.Float64()
			}
		}
		fitted := expect.Must(matrix.FromCensuses(m, counts))
		if over := fitted.Diagnose().SurvivalAboveOne; over != nil {
			t.Fatalf("survival is above 1 in %v", over)
		}
		bound += len(m.Entries()) - len(fitted.Entries())
		for range 200 {
			near := m.Entries()
			for k, e := range near {
				near[k].Value = max(fitted.A().At(e.To, e.From)+1e-3*rng.NormFloat64()*float64(rng.IntN(2)), 0)
			}
			if expect.Must(matrix.FromEntries(3, near)).Diagnose().SurvivalAboveOne == nil && misfit(near) < misfit(fitted.Entries())*(1-1e-9) {
				t.Fatalf("%v fits better than %v", near, fitted.Entries())
			}
		}
	}
	if bound == 0 {
		t.Error("no entry met its limit")
	}
}
