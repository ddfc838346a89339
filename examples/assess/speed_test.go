package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// BenchmarkTwentyStages times a whole run, files included, against a goal of 2 s.
func BenchmarkTwentyStages(b *testing.B) {
	const n = 20
	rng := rand.New(rand.NewPCG(1, 2))
	dense := func(title string, lambda float64) string {
		text := title + "\n"
		for range n {
			var row []string
			for range n {
				row = append(row, fmt.Sprintf("%.4f", 2*lambda*rng.Float64()/n))
			}
			text += strings.Join(row, ",") + "\n"
		}
		return text + "\n"
	}
	records := "stage,next_stage,offspring\n"
	for k := range 200 * n {
		stage, fate := k%n+1, "dead"
		if rng.Float64() < 0.9 {
			fate = fmt.Sprint(min(n, stage+rng.IntN(3)))
		}
		records += fmt.Sprintf("%d,%s,%d\n", stage, fate, rng.IntN(1+stage/6))
	}
	for _, c := range [][2]string{
		{"matrix", dense("U", 0.85) + dense("F", 0.25)},
		{"years", dense("good", 1.25) + dense("fair", 1.1) + dense("bad", 0.9)},
		{"census", records},
	} {
		b.Run(c[0], func(b *testing.B) {
			dir := b.TempDir()
			file := filepath.Join(dir, "data.csv")
			if err := os.WriteFile(file, []byte(c[1]), 0o600); err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				if _, err := command(new(options)).Execute(b.Context(), []string{"-data", file, "-take", "15,16,17,18,19,20", "-out", dir}, io.Discard, io.Discard); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/2, "of-goal")
		})
	}
}
