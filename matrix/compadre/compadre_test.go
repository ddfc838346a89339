package compadre_test

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/testsupport/expect"
	"github.com/offtake-go/offtake/matrix"
	"github.com/offtake-go/offtake/matrix/compadre"
)

func TestLayouts(t *testing.T) {
	for file, want := range map[string]string{"list": "COMPADRE 105", "s4": "COMADRE 5"} {
		t.Run(file, func(t *testing.T) {
			db := expect.Must(compadre.ReadFile("testdata/" + file + ".RData"))
			r := slices.Collect(db.All())
			palms := expect.Must(db.Where("OrganismType", "Palm"))
			if got := db.Name() + " " + slices.Collect(palms.All())[1].ID(); got != want || db.Len() != 6 || palms.Len() != 2 {
				t.Fatalf("got %s with %d models and %d palms, want %s", got, db.Len(), palms.Len(), want)
			}
			checkModels(t, r)
			checkFaults(t, r)
			if expect.Must(r[0].Number("Lat")) != 1.0/3 || expect.Must(r[1].Number("YearPublication")) != 2002 || slices.Contains(db.Fields(), "mat") {
				t.Error("wrong metadata")
			}
		})
	}
}

func checkModels(t *testing.T, r []compadre.Record) {
	for i, want := range map[int]struct {
		a        []float64
		stages   string
		interval float64
		split    bool
		notes    int
	}{
		0: {[]float64{0, 1, 0.5, 0.5}, "seed|tree ≥ 5 cm", 5, true, 0},
		2: {[]float64{0.1, 2, 0.3, 0.9}, "adult|adult (2)", 1, false, 2},
		3: {[]float64{0, 3, 0.5, 0.5}, "1|big", 1, false, 2},
		4: {[]float64{0, 2, 0.333333, 0.7}, "seed|ramet", 1, true, 0},
	} {
		m := expect.Must(r[i].Model())
		_, _, _, err := m.Parts()
		if !mat.EqualApprox(m.A(), mat.NewDense(2, 2, want.a), 1e-15) || strings.Join(m.Stages(), "|") != want.stages ||
			m.Interval() != want.interval || (err == nil) != want.split || len(r[i].Notes()) != want.notes {
			t.Errorf("model %d: %v %q %v %q, want %v", i+1, m.Entries(), m.Stages(), m.Interval(), r[i].Notes(), want)
		}
	}
	if u, _, c, _ := expect.Must(r[4].Split()).Parts(); u.At(1, 0) != 1.0/3 || c.At(1, 1) != 0.2 {
		t.Error("Split changed the stored parts")
	}
	stored := expect.Must(r[1].Matrix(matrix.Unsplit))
	stored.Set(0, 1, 2)
	if !math.IsNaN(expect.Must(r[1].Matrix(matrix.Unsplit)).At(0, 1)) {
		t.Error("Matrix aliases the database")
	}
}

func checkFaults(t *testing.T, r []compadre.Record) {
	for i, c := range []struct {
		err         error
		kind        offtake.Kind
		row, column int
	}{
		{expect.Err(r[1].Model()), offtake.ErrMissing, 1, 2},
		{expect.Err(r[2].Split()), offtake.ErrNoSplit, 1, 1},
		{expect.Err(r[3].Split()), offtake.ErrNoSplit, 1, 2},
		{expect.Err(r[5].Model()), offtake.ErrShape, 0, 0},
		{expect.Err(r[5].Text("OrganismType")), offtake.ErrMissing, 0, 0},
		{expect.Err(r[0].Text("Colour")), offtake.ErrUnknown, 0, 0},
		{expect.Err(r[0].Number("OrganismType")), offtake.ErrFormat, 0, 0},
	} {
		if e := new(offtake.Error); !errors.As(c.err, &e) || e.Kind != c.kind || e.Row != c.row || e.Column != c.column {
			t.Errorf("case %d: got %v, want %v at (%d, %d)", i, c.err, c.kind, c.row, c.column)
		}
	}
}

func TestBadInput(t *testing.T) {
	var none *compadre.Database
	for i, c := range [][2]error{
		{expect.Err(compadre.ReadFile("testdata/absent.RData")), fs.ErrNotExist},
		{expect.Err(compadre.ReadFile("testdata/make.R")), offtake.ErrFormat},
		{expect.Err(compadre.ReadFile("testdata/other.RData")), offtake.ErrMismatch},
		{expect.Err(compadre.ReadFile("testdata/two.RData")), offtake.ErrNotUnique},
		{expect.Err(compadre.Read(nil)), offtake.ErrMissing},
		{expect.Err(none.Filter(nil).Record("1")), offtake.ErrUnknown},
		{expect.Err(none.Where("Genus")), offtake.ErrUnknown},
		{expect.Err(compadre.Record{}.Model()), offtake.ErrMissing},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(expect.Must(os.ReadFile("testdata/list.RData")))
	f.Add(expect.Must(os.ReadFile("testdata/s4.RData")))
	f.Fuzz(func(t *testing.T, data []byte) {
		db, _ := compadre.Read(bytes.NewReader(data))
		for r := range db.All() {
			m, err := r.Model()
			if e := new(offtake.Error); err != nil && !errors.As(err, &e) {
				t.Errorf("untyped error %v", err)
			}
			if err == nil && len(r.StageKinds()) != m.Len() {
				t.Errorf("%d kinds for %d stages; notes %q", len(r.StageKinds()), m.Len(), r.Notes())
			}
			for _, field := range db.Fields() {
				if x, _ := r.Number(field); math.IsNaN(x) {
					t.Errorf("%s is NaN", field)
				}
			}
		}
	})
}
