package main

import (
	"testing"

	"github.com/offtake-go/offtake/examples/internal/studytest"
)

func TestStudy(t *testing.T) { studytest.Check(t, example) }

func TestOtherSeeds(t *testing.T) {
	if testing.Short() {
		t.Skip("repeats the study")
	}
	for _, seed := range []string{"2", "3"} {
		studytest.Run(t, example, "-seed", seed)
	}
}
