package compadre

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/rdata"
)

// A Database is a release of COMPADRE or COMADRE, or a selection from one. It
// is immutable and safe for concurrent use.
type Database struct {
	release *release
	rows    []int
}

// A release is the decoded file, which its selections and records share.
type release struct {
	fields  []string
	columns map[string]*rdata.Object
	models  *rdata.Object // a list; each has matA, matU, matF and matC
	classes *rdata.Object // a list of stage tables; nil where each model holds its own
	version *rdata.Object
	path    string
}

// ReadFile reads the database in the file at path. See [Read].
func ReadFile(path string) (*Database, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	db, err := Read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	db.release.path = path
	return db, nil
}

// Read reads a file written by R's save or saveRDS. Other objects in the file
// are ignored. The error is offtake.ErrMismatch for sound R data that holds no
// database, and offtake.ErrNotUnique if it holds several.
func Read(r io.Reader) (*Database, error) {
	saved, err := rdata.Read(r)
	if err != nil {
		return nil, err
	}
	var db *Database
	for _, o := range saved.Items {
		next, err := recognise(o)
		switch {
		case err != nil:
			return nil, err
		case next != nil && db != nil:
			return nil, check.Errorf(offtake.ErrNotUnique, "R data",
				"holds more than one database among its objects %q: save one alone", saved.Names())
		case next != nil:
			db = next
		}
	}
	if db == nil {
		return nil, check.Errorf(offtake.ErrMismatch, "R data", "holds no COMPADRE or COMADRE database")
	}
	return db, nil
}

// recognise returns nil for an object of neither layout.
func recognise(o *rdata.Object) (*Database, error) {
	rel := &release{
		models: o.Member("mat"), classes: o.Member("matrixClass"), version: o.Member("version"),
		columns: map[string]*rdata.Object{},
	}
	metadata := o.Member("metadata")
	if metadata == nil {
		metadata = o.Attr("data")
		rel.models = metadata.Member("mat")
	}
	if rel.models == nil || rel.models.Kind != rdata.List {
		return nil, nil
	}
	n := rel.models.Len()
	for i, name := range metadata.Names() {
		column := metadata.Item(i)
		if column == nil || column.Kind == rdata.List || column.Kind == rdata.Other || rel.columns[name] != nil {
			continue
		}
		if column.Len() != n {
			return nil, check.Errorf(offtake.ErrFormat, fmt.Sprintf("metadata field %q", name),
				"has %d values, but there are %d models", column.Len(), n)
		}
		rel.fields, rel.columns[name] = append(rel.fields, name), column
	}
	if rel.classes.Len() != n { // they would belong to other models
		rel.classes = nil
	}
	db := &Database{release: rel, rows: make([]int, n)}
	for i := range db.rows {
		db.rows[i] = i
	}
	return db, nil
}

// source returns the release, which is empty for a nil or zero Database.
func (db *Database) source() *release {
	if db == nil || db.release == nil {
		return new(release)
	}
	return db.release
}

// Account describes the file and the selection from it. What was assumed of one
// model is in [Record.Notes].
func (db *Database) Account() offtake.Account {
	rel := db.source()
	return offtake.Account{File: rel.path, Format: "R data", Content: offtake.ContentDatabase, Notes: []string{
		fmt.Sprintf("It is %s, with %d of its %d models selected.",
			cmp.Or(strings.TrimSpace(db.Name()+" "+db.Version()), "a release with no name"), db.Len(), rel.models.Len()),
	}}
}

// Name returns the name that the file gives, "COMPADRE" or "COMADRE", or "".
func (db *Database) Name() string {
	name, _ := db.source().version.Member("Database").Text(0)
	return name
}

// Version returns the release that the file gives, such as "6.26.3.0", or "".
func (db *Database) Version() string {
	version, _ := db.source().version.Member("Version").Text(0)
	return version
}

// Fields returns the names of the metadata fields, which vary between releases.
func (db *Database) Fields() []string { return slices.Clone(db.source().fields) }

// Len returns the number of records.
func (db *Database) Len() int {
	if db == nil {
		return 0
	}
	return len(db.rows)
}

// All yields the records in the order of the file.
func (db *Database) All() iter.Seq[Record] {
	return func(yield func(Record) bool) {
		for i := range db.Len() {
			if !yield(Record{db.release, db.rows[i]}) {
				return
			}
		}
	}
}

// Record returns the first record with the given [Record.ID], or offtake.ErrUnknown.
func (db *Database) Record(id string) (Record, error) {
	for r := range db.All() {
		if r.ID() == id {
			return r, nil
		}
	}
	return Record{}, check.Errorf(offtake.ErrUnknown, "model "+strconv.Quote(id), "is not in the database")
}

// Filter returns the records that keep accepts, all of them if keep is nil.
// They keep their IDs.
func (db *Database) Filter(keep func(Record) bool) *Database {
	kept := &Database{release: db.source()}
	for r := range db.All() {
		if keep == nil || keep(r) {
			kept.rows = append(kept.rows, r.row)
		}
	}
	return kept
}

// Where returns the records in which the [Record.Text] of field is one of
// values. An unknown field gives offtake.ErrUnknown.
func (db *Database) Where(field string, values ...string) (*Database, error) {
	column, err := db.source().column(field)
	if err != nil {
		return nil, err
	}
	return db.Filter(func(r Record) bool {
		text, ok := column.Text(r.row)
		return ok && slices.Contains(values, text)
	}), nil
}

func (rel *release) column(field string) (*rdata.Object, error) {
	if column := rel.columns[field]; column != nil {
		return column, nil
	}
	_, err := check.Index("field", field, rel.fields)
	return nil, err
}
