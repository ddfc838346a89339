package stochastic

import (
	"errors"
	"io"
	"os"
	"slices"

	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/atomicfile"
	"github.com/offtake-go/offtake/internal/files/replicates"
)

var resultFormat = replicates.Format[header]{Holds: "replicates", Name: "a file of saved replicates", Count: header.count}

type header struct {
	study
	First      int `json:"first"`
	Replicates int `json:"replicates"`
}

func (h header) count() (int, error) {
	_, errNames := check.Names("measure", h.Measures)
	if own, _ := h.counts(); own < 0 || !slices.Equal(h.Measures[own:], h.builtIn()) {
		errNames = errors.New("its measures lack the stages or the accounts that it claims")
	}
	return h.Replicates * h.layout().width(), check.First(
		Settings{Replicates: h.Replicates, Steps: h.Steps, BurnIn: h.BurnIn, First: h.First}.validate(),
		errNames, h.layout().fits(h.Replicates, "no run makes such a file"))
}

// Save writes every replicate of r to a file, without loss, for [Load] to read on
// any machine. The file appears whole or not at all. Its format is versioned, and
// later releases will read it; docs/cluster.md describes it.
func (r *Result) Save(path string) error {
	if err := r.validate("result"); err != nil {
		return err
	}
	return atomicfile.Write(path, r.encode)
}

func (r *Result) encode(w io.Writer) error {
	return resultFormat.Write(w, header{r.study, r.first, len(r.rows)}, r.rows)
}

// Load reads a file written by [Result.Save]. One that is cut short, damaged or
// of a later version is refused with offtake.ErrFormat.
func Load(path string) (*Result, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return decode(path, f)
}

func decode(path string, r io.Reader) (*Result, error) {
	h, values, err := resultFormat.Read(path, r)
	if err != nil {
		return nil, err
	}
	return newResult(h.study, h.First, slices.Collect(slices.Chunk(values, h.layout().width()))), nil
}
