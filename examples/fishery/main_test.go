package main

import (
	"testing"

	"github.com/offtake-go/offtake/examples/internal/studytest"
)

func TestStudy(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 2 million years")
	}
	studytest.Check(t, example)
}
