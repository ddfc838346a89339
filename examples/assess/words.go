package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake/examples/internal/study"
)

func sentences(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " ")
}

// list joins items as a sentence does, and cuts a long list short.
func list(items []string) string {
	const most = 60
	switch n := len(items); {
	case n > most:
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), n-most)
	case n > 1:
		return strings.Join(items[:n-1], ", ") + " and " + items[n-1]
	}
	return strings.Join(items, "")
}

func quote(names []string) (quoted []string) {
	for _, name := range names {
		quoted = append(quoted, strconv.Quote(name))
	}
	return quoted
}

func named(name string) string { return "“" + name + "”" }

func stageWords(stages []string) string {
	var names []string
	for _, s := range stages {
		names = append(names, named(s))
	}
	if len(names) == 1 {
		return "stage " + names[0]
	}
	return "stages " + list(names)
}

// figure gives x to three digits, or whole with its thousands marked.
func figure(x float64) string {
	if size := math.Abs(x); size < 100 || size >= 1e12 {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
		return strconv.FormatFloat(rounded, 'g', -1, 64)
	}
	s := study.Fixed(x, 0)
	for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// percent never rounds a share to all or nothing.
func percent(share float64) string {
	switch {
	case share < 1 && share >= 0.9995:
		return "99.9%"
	case share > 0 && share < 1e-5:
		return "under 0.001%"
	}
	return figure(100*share) + "%"
}

// rate gives a growth rate with enough places to tell it from 1.
func rate(lambda float64) string {
	places := 3
	for places < 8 && math.Abs(lambda-1) > steady && math.Abs(lambda-1) < 5*math.Pow10(-places) {
		places++
	}
	return study.Fixed(lambda, places)
}

// steady is how near to 1 a growth rate is taken to be 1.
const steady = 1e-9

// each is the time that a rate is for, as in "5% a year".
func (p *population) each() string {
	if step := p.model.Interval(); step != 1 {
		return "in each step of " + figure(step) + " years"
	}
	return "a year"
}

func (p *population) unit() string {
	if p.model.Interval() != 1 {
		return "step"
	}
	return "year"
}

// span gives a number of steps in years.
func (p *population) span(steps int) string {
	if years := float64(steps) * p.model.Interval(); years != 1 {
		return figure(years) + " years"
	}
	return "1 year"
}
