package stochastic_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/harvest"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/stochastic"
)

// job runs a range of the replicates of one study, after any changes to it.
func job(first, replicates int, changes ...func(*stochastic.Settings)) *stochastic.Result {
	s := stochastic.Settings{First: first, Replicates: replicates, Steps: 3, BurnIn: 2, Seed: math.MaxUint64 - 1,
		Label: "walk, σ = 0.2", Measures: []stochastic.Measure{logSize}}
	for _, change := range changes {
		change(&s)
	}
	return expect.Must(stochastic.Run(context.Background(), diffusing, harvest.RandomShare(2, 9), s))
}

// TestMain lets the test binary stand in for one job of an array.
func TestMain(m *testing.M) {
	var first, replicates int
	if _, err := fmt.Sscan(os.Getenv("OFFTAKE_TEST_JOB"), &first, &replicates); err != nil {
		os.Exit(m.Run())
	}
	if err := job(first, replicates).Save(os.Args[1]); err != nil {
		panic(err)
	}
}

func TestProcessesMergeToTheSingleProcessResult(t *testing.T) {
	if runtime.GOARCH == "wasm" {
		t.Skip("needs processes")
	}
	dir := t.TempDir()
	var commands []*exec.Cmd
	for i, share := range []string{"700 301", "0 1", "1 699"} {
		c := exec.CommandContext(t.Context(), expect.Must(os.Executable()), filepath.Join(dir, fmt.Sprint(i)))
		c.Env = append(os.Environ(), "OFFTAKE_TEST_JOB="+share, fmt.Sprint("GOMAXPROCS=", i+1))
		if err := c.Start(); err != nil {
			t.Fatal(err)
		}
		commands = append(commands, c)
	}
	var parts []*stochastic.Result
	for _, c := range commands {
		if err := c.Wait(); err != nil {
			t.Fatal(err)
		}
		parts = append(parts, expect.Must(stochastic.Load(c.Args[1])))
	}
	if !reflect.DeepEqual(expect.Must(stochastic.Merge(1001, parts...)), job(0, 1001)) {
		t.Error("the merged result differs from that of one process")
	}
}

func TestLongRowsAndLabelsSurviveSaving(t *testing.T) {
	want, path := job(5, 3, func(s *stochastic.Settings) {
		s.Steps, s.Measures, s.Label = 9001, nil, string(bytes.Repeat([]byte("a\n\"b\""), 30000))
	}), filepath.Join(t.TempDir(), "long")
	if err := want.Save(path); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(expect.Must(stochastic.Load(path)), want) {
		t.Error("the loaded result differs")
	}
}

const sample = "testdata/replicates-v1.bin"

// The sample must stay readable, and its seed must go on giving its replicates.
// The last digits of math.Exp differ between processors.
func TestVersion1StaysReadable(t *testing.T) {
	got, want := expect.Must(stochastic.Load(sample)), job(4, 2)
	if !reflect.DeepEqual(got.Settings(), want.Settings()) || got.Settings().First != 4 || got.Settings().Seed != math.MaxUint64-1 {
		t.Errorf("settings are %+v", got.Settings())
	}
	values := func(r *stochastic.Result) []float64 {
		return slices.Concat(slices.Concat(r.Abundance.Replicates(), r.Stock.Replicates(), r.Count.Replicates(),
			r.Value.Replicates(), expect.Must(r.Measure("log")).Replicates())...)
	}
	for i, x := range values(want) {
		near(t, "stored value", values(got)[i], x, 1e-13)
	}
}

func TestEveryDamageToAFileIsRefused(t *testing.T) {
	good, path := expect.Must(os.ReadFile(sample)), filepath.Join(t.TempDir(), "part")
	load := func(data []byte) error {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		return expect.Err(stochastic.Load(path))
	}
	replace := func(old, with string) error { return load(bytes.Replace(good, []byte(old), []byte(with), 1)) }
	refusals := []refusal{
		{load(slices.Concat(good, good)), offtake.ErrFormat, "goes on"},
		{load([]byte("id,value\n")), offtake.ErrFormat, "not a file of saved replicates"},
		{replace("replicates 1", "replicates 2"), offtake.ErrFormat, `version "2"`},
		{replace(`"replicates":2`, `"replicates":2000000000`), offtake.ErrFormat, "header"},
		{replace(`"replicates":2`, `"replicates":10000000`), offtake.ErrFormat, "cut short"},
		{replace(`"steps":3`, `"steps":-3`), offtake.ErrFormat, "header"},
	}
	for i := range good {
		flipped := slices.Clone(good)
		flipped[i] ^= 1 << (i % 8)
		refusals = append(refusals, refusal{load(good[:i]), offtake.ErrFormat, "cut short"}, refusal{load(flipped), offtake.ErrFormat, path})
	}
	checkRefusals(t, refusals)
	if _, err := stochastic.Load(path + "-absent"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
}

func TestMergeRefusesPartsThatDoNotFit(t *testing.T) {
	type settings = stochastic.Settings
	merge := func(n int, parts ...*stochastic.Result) error { return expect.Err(stochastic.Merge(n, parts...)) }
	with := func(change func(*settings)) error { return merge(4, job(0, 2), job(2, 2, change)) }
	checkRefusals(t, []refusal{
		{merge(6, job(0, 2), job(4, 2)), offtake.ErrMissing, "2 to 3"},
		{merge(4, job(1, 3)), offtake.ErrMissing, "0 to 0"},
		{merge(6, job(0, 4)), offtake.ErrMissing, "4 to 5"},
		{merge(6), offtake.ErrMissing, "0 to 5"},
		{merge(6, job(0, 4), job(3, 3)), offtake.ErrDuplicate, "3 to 3"},
		{merge(3, job(0, 4)), offtake.ErrRange, "index 3"},
		{merge(0), offtake.ErrRange, "replicates"},
		{merge(2, job(0, 2), nil), offtake.ErrMissing, "part 2"},
		{with(func(s *settings) { s.Seed = 1 }), offtake.ErrMismatch, "seed"},
		{with(func(s *settings) { s.Steps++ }), offtake.ErrMismatch, "4 steps"},
		{with(func(s *settings) { s.BurnIn++ }), offtake.ErrMismatch, "burn-in"},
		{with(func(s *settings) { s.Label = "" }), offtake.ErrMismatch, "label"},
		{with(func(s *settings) { s.Measures = nil }), offtake.ErrMismatch, "measures"},
		{new(stochastic.Result).Save(filepath.Join(t.TempDir(), "empty")), offtake.ErrEmpty, "result"},
	})
}
