package study

import (
	"context"
	"errors"
	"flag"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/offtake-go/offtake/report"
)

func sample(more func(*Report)) Study {
	return Study{
		Name: "sample", Title: "A sample",
		Expected: "id,expected,tolerance,published,meaning\nthird,0.33,0.005,0.3,\nmiss,2,0.1,,too low\nopen,,,,\n",
		Differs:  map[string]string{"third": "It is rounded."},
		Run: func(_ context.Context, r *Report) error {
			r.Result("third", 1.0/3)
			r.Result("miss", 1.5)
			r.Result("open", float64(r.Seed))
			r.Published("extra", 0.25, 0.26, "a|b")
			r.Table("sizes", "Sizes", "Class", "Count").Row("small", Fixed(-0.001, 1))
			r.Figure("line", report.Chart{Panels: []report.Panel{{Layers: []report.Layer{report.Line{Y: []float64{1, 2}}}}}})
			if more != nil {
				more(r)
			}
			return nil
		},
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestOutput(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	var stdout, stderr strings.Builder
	s := sample(func(r *Report) { r.Progress("work")(1, 2) })
	if _, err := s.Execute(t.Context(), []string{"-out", dir, "-seed", "7"}, &stdout, &stderr); err != nil {
		t.Fatal(err)
	}
	want := `A sample

Sizes
Class  Count
small    0.0

Result  Rebuilt      Expected  Published  Agrees with                         Meaning
third    0.3333  0.33 ± 0.005        0.3  the paper's inputs, not its result
miss       1.50       2 ± 0.1             NOTHING: it misses                  too low
open          7
extra   0.25000                     0.26                                      a|b

- third: It is rounded.

1 of 2 results are as expected, but for 1 of them the paper prints another value.
`
	if !strings.HasPrefix(stdout.String(), want) || stderr.Len() > 0 {
		t.Errorf("printed\n%s\nand %q, want\n%s", &stdout, &stderr, want)
	}
	if got := read(t, dir, "results.csv"); got != "id,value,published\nthird,0.3333333333333333,0.3\nmiss,1.5,\nopen,7,\nextra,0.25,0.26\n" {
		t.Errorf("results.csv is\n%s", got)
	}
	if !strings.HasPrefix(read(t, dir, "line.svg"), "<svg") || read(t, dir, "sizes.csv") != "Class,Count\nsmall,0.0\n" {
		t.Error("the figure or the table is wrong")
	}
}

func TestExitStatus(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	silent := sample(nil)
	silent.Run = func(context.Context, *Report) error { return nil }
	other := silent
	other.Run = func(_ context.Context, r *Report) error { r.OtherInputs(); return nil }
	own := sample(nil)
	own.Flags = func(f *flag.FlagSet) { f.Bool("all", false, "") }
	for name, c := range map[string]struct {
		study  Study
		args   []string
		status int
	}{
		"help":              {sample(nil), []string{"-help"}, 0},
		"own flag":          {own, []string{"-all"}, 0},
		"other inputs":      {other, nil, 0},
		"stray argument":    {sample(nil), []string{"out"}, 2},
		"unknown flag":      {sample(nil), []string{"-all"}, 2},
		"negative seed":     {sample(nil), []string{"-seed", "-1"}, 2},
		"refresh elsewhere": {sample(nil), []string{"-refresh"}, 2},
		"out is a file":     {sample(nil), []string{"-out", file}, 1},
		"no value":          {silent, nil, 1},
		"unknown id":        {sample(func(r *Report) { r.Result("typo", 1) }), nil, 1},
		"twice":             {sample(func(r *Report) { r.Result("third", 1) }), nil, 1},
		"NaN":               {sample(func(r *Report) { r.Extra("x", math.NaN(), "") }), nil, 1},
		"ragged table":      {sample(func(r *Report) { r.Table("t", "", "a", "b").Row("a") }), nil, 1},
		"name is a path":    {sample(func(r *Report) { r.Figure("a/b", report.Chart{}) }), nil, 1},
	} {
		_, err := c.study.Execute(t.Context(), c.args, io.Discard, io.Discard)
		if got := c.study.exitStatus(err, io.Discard); got != c.status {
			t.Errorf("%s: status %d (%v), want %d", name, got, err, c.status)
		}
	}
}

func TestInterruptWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	dir, s := t.TempDir(), sample(func(*Report) { cancel() })
	_, err := s.Execute(ctx, []string{"-out", dir}, io.Discard, io.Discard)
	if files, _ := os.ReadDir(dir); s.exitStatus(err, io.Discard) != 130 || len(files) > 0 {
		t.Errorf("got %v and %d files", err, len(files))
	}
}

func TestRefresh(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "sample")
	const before = "top\n<!-- begin sizes -->\nold\n<!-- end sizes -->\n<!-- begin results -->\n<!-- end results -->\nfoot\n"
	if err := errors.Join(os.MkdirAll(filepath.Join(dir, "figures"), 0o700),
		os.WriteFile(filepath.Join(dir, "figures", "stale.svg"), nil, 0o600),
		os.WriteFile(filepath.Join(dir, "README.md"), []byte(before), 0o600)); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	r, err := sample(nil).Execute(t.Context(), []string{"-refresh"}, io.Discard, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	got := read(t, "README.md")
	if !strings.HasPrefix(got, "top\n<!-- begin sizes -->\n\n| Class | Count |\n|---|---:|\n| small | 0.0 |\n\n<!-- end sizes -->") ||
		!strings.HasSuffix(got, "| a\\|b |\n\n- third: It is rounded.\n\n<!-- end results -->\nfoot\n") {
		t.Errorf("README.md is\n%s", got)
	}
	if again, _ := r.README(got); again != got {
		t.Error("a second refresh changes the README")
	}
	if files, _ := os.ReadDir("figures"); len(files) != 1 || files[0].Name() != "line.svg" {
		t.Errorf("figures holds %v", files)
	}
	for _, bad := range []string{"no markers", "<!-- begin results -->", before + "<!-- begin other --><!-- end other -->"} {
		if _, err := r.README(bad); err == nil {
			t.Errorf("no error for %q", bad)
		}
	}
}

func TestBarIsDrawnAndCleared(t *testing.T) {
	var screen strings.Builder
	r := &Report{bar: bar{terminal: &screen}}
	progress := r.Progress("simulating")
	progress(1, 2)
	progress(2, 2)
	if !strings.Contains(screen.String(), "simulating") || !strings.HasSuffix(screen.String(), "\r") {
		t.Errorf("the terminal got %q", screen.String())
	}
}
