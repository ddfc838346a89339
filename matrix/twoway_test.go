package matrix_test

import (
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"gonum.org/v1/gonum/mat"
)

func TestIndependentClassificationsGiveAKroneckerProduct(t *testing.T) {
	outer, inner, sites := modelByRows(0, 3, .4, .7), byRows(.9, .3, .1, .7), []string{"north", "south"}
	two := matrix.TwoWay{
		Outer: outer, Classes: map[string][]string{"1": sites, "2": sites},
		Inner: func(_ matrix.Transition, class string) []matrix.Fate {
			from := slices.Index(sites, class)
			return []matrix.Fate{{Class: "north", Value: inner.At(0, from)}, {Class: "south", Value: inner.At(1, from)}}
		},
	}
	m := expect.Must(matrix.FromTwoWay(two))
	var want mat.Dense
	if want.Kronecker(outer.A(), inner); !mat.EqualApprox(m.A(), &want, 1e-15) {
		t.Errorf("the matrix is\n%v", mat.Formatted(m.A()))
	}
	byStage, byClass, err := two.Margins(expect.Must(m.StableStage()))
	if err != nil {
		t.Fatal(err)
	}
	expect.Near(t, "share of stage 1", byStage["1"], expect.Must(outer.StableStage())[0], 1e-11)
	expect.Near(t, "share in the north", byClass["north"], 0.75, 1e-11)
}

func TestNestedClassesMayDiffer(t *testing.T) {
	fates := map[string][]matrix.Fate{
		"":  {{Class: "a", Value: 1}},
		"a": {{Class: "a", Value: .75}, {Class: "b", Value: .25}},
		"b": {{Class: "b", Value: 1}, {Class: "a", Part: matrix.C, Value: .5}, {Stage: "seed", Part: matrix.F, Value: 4}},
	}
	two := matrix.TwoWay{
		Outer:   withParts(byRows(0, 0, .25, .5), nil, matrix.WithStages("seed", "clone"), matrix.WithInterval(2)),
		Classes: map[string][]string{"clone": {"a", "b"}},
		Inner:   func(_ matrix.Transition, class string) []matrix.Fate { return fates[class] },
	}
	m := expect.Must(matrix.FromTwoWay(two))
	u, f, c, _ := m.Parts()
	if !mat.Equal(u, byRows(0, 0, 0, .25, .375, 0, 0, .125, .5)) || mat.Sum(f) != 2 || f.At(0, 2) != 2 || mat.Sum(c) != .25 || c.At(1, 2) != .25 {
		t.Errorf("the entries are %v", m.Entries())
	}
	if !slices.Equal(m.Stages(), []string{"seed", "clone:a", "clone:b"}) || m.Interval() != 2 {
		t.Errorf("stages %v and interval %v", m.Stages(), m.Interval())
	}
	if got := expect.Must(matrix.FromTwoWay(two, matrix.WithStages("s", "a", "b"))).Stages(); got[0] != "s" {
		t.Errorf("the stages are not renamed: %v", got)
	}

	fault := func(kind offtake.Kind, place string) {
		t.Helper()
		expect.Fault(t, expect.Err(matrix.FromTwoWay(two)), kind, place)
	}
	fates["a"] = []matrix.Fate{{Class: "c", Value: 1}}
	fault(offtake.ErrUnknown, `"clone:a"`)
	fates["a"] = []matrix.Fate{{Stage: "tree", Value: 1}}
	fault(offtake.ErrUnknown, "tree")
	fates["a"] = []matrix.Fate{{Class: "a", Value: -1}}
	fault(offtake.ErrRange, "Fate.Value")
	two.Inner = nil
	fault(offtake.ErrMissing, "Inner")
	two.Classes["bush"] = []string{"a"}
	fault(offtake.ErrUnknown, "bush")
	two.Classes["seed"] = []string{"a", "a"}
	fault(offtake.ErrDuplicate, "seed")
	two.Classes["seed"] = nil
	fault(offtake.ErrEmpty, "seed")
	two.Outer = nil
	fault(offtake.ErrMissing, "Outer")
}
