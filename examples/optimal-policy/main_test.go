package main

import (
	"testing"

	"github.com/offtake-go/offtake/examples/internal/studytest"
)

func TestStudy(t *testing.T) {
	if testing.Short() {
		t.Skip("solves eight grids, and simulates a million years")
	}
	studytest.Check(t, example)
}
