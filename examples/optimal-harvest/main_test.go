package main

import (
	"testing"

	"github.com/offtake-go/offtake/examples/internal/studytest"
)

func TestStudy(t *testing.T) { studytest.Check(t, example) }
