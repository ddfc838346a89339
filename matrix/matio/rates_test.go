package matio_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/matio"
)

var rateTables = []string{
	"kind,from,to,value\nsurvival,a,,0.5\nsurvival,b,,0.75\nmove,a,b,0.5\nfecundity,b,a,2\n",
	"Rate;Stage;To;Mean;SD\nSurvival;a;NA;0,5;1\nGrowth;a;;50%;1\nSurvival;b;-;0,75;1\nFecundity;b;;2;1\n",
	"Palm\n\nstage,fecundity,growth,survival\na,,0.5,0.5\nb,2,0,0.75\n",
	"size,survival,growth,fecundity,clonal\n,-,-,-,-\na,0.5,0.5,0,0\nb,0.75,0,2,\n",
	"stage survival growth shrinkage finished_fecundity\na 0.5 0.5 NA -\nb 0.75 NA 0 1.5\n",
}

func TestRateTables(t *testing.T) {
	for _, text := range rateTables {
		if got := showAll(text); got != "a|b [0.25 1.5 0.25 0.75]" {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestRatesRoundTrip(t *testing.T) {
	var rates []matrix.Rate
	for i, name := range awkward {
		rates = append(rates, matrix.Rate{Kind: matrix.Survival, From: name, Value: 1 / float64(i+1)},
			matrix.Rate{Name: name, Kind: matrix.Clonal, From: name, To: name, Value: 1.234, Finished: true})
	}
	for _, format := range []matio.Format{matio.CSV, matio.TSV, matio.Text, matio.XLSX} {
		path := filepath.Join(t.TempDir(), "rates"+string(format))
		expect.Must(0, matio.WriteRatesFile(path, rates))
		if got, err := matio.ReadRatesFile(path, matio.Settings{}); !slices.Equal(got, rates) {
			t.Errorf("%s: got %v, %v", format, got, err)
		}
	}
	for kind, err := range map[offtake.Kind]error{
		offtake.ErrUnknown:   matio.WriteRates(io.Discard, rates, matio.DOT),
		offtake.ErrEmpty:     matio.WriteRates(io.Discard, nil, matio.CSV),
		offtake.ErrNotFinite: matio.WriteRates(io.Discard, []matrix.Rate{{Kind: matrix.Move, Value: math.NaN()}}, matio.CSV),
	} {
		if !errors.Is(err, kind) {
			t.Errorf("got %v, want %v", err, kind)
		}
	}
}

func TestRateFaultsAreNamed(t *testing.T) {
	for _, c := range []struct {
		text        string
		kind        offtake.Kind
		row, column int
	}{
		{"0,1\n1,0", offtake.ErrMissing, 0, 0},
		{"survival,growth,clonal\n1,0,2", offtake.ErrMissing, 2, 3},
		{"stage,survival\na,", offtake.ErrMissing, 2, 2},
		{"stage,survival,fecundity\na,1,NA", offtake.ErrMissing, 2, 3},
		{"stage,survival,growth\na,1,0.2", offtake.ErrMissing, 2, 3},
		{"stage,width,survival,growth\na,5,1,0.2", offtake.ErrFormat, 1, 2},
		{"site,stage,survival\nx,a,1\ny,a,0.5", offtake.ErrDuplicate, 3, 3},
		{"kind,from,value\ndeath,a,1", offtake.ErrUnknown, 2, 1},
		{"kind,from,value\nsurvival,,1", offtake.ErrMissing, 2, 2},
		{"kind,from,value\nsurvival,a,-1", offtake.ErrRange, 2, 3},
	} {
		got, err := matio.ReadRates(strings.NewReader(c.text), matio.Settings{})
		if e := new(offtake.Error); !errors.As(err, &e) || e.Kind != c.kind || e.Row != c.row || e.Column != c.column {
			t.Errorf("%q: got %v, %v; want %v at (%d, %d)", c.text, got, err, c.kind, c.row, c.column)
		}
	}
}

func FuzzReadRates(f *testing.F) {
	for _, text := range rateTables {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rates, err := matio.ReadRates(strings.NewReader(text), matio.Settings{})
		if e := new(offtake.Error); err != nil && !errors.As(err, &e) {
			t.Errorf("untyped error %v", err)
		}
		if err == nil {
			var b bytes.Buffer
			expect.Must(0, matio.WriteRates(&b, rates, matio.CSV))
			if got, err := matio.ReadRates(&b, matio.Settings{Separator: ','}); !slices.EqualFunc(got, rates,
				func(a, b matrix.Rate) bool { return a.Kind == b.Kind && a.Value == b.Value }) {
				t.Errorf("%v came back as %v, %v", rates, got, err)
			}
		}
	})
}
