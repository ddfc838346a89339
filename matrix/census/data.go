package census

import (
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/fit"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// Data returns the records as a table for the regressions of package fit, with a
// row for each. The assumptions, such as the lines of an offtake.Account, go with
// the table to what is fitted. It has those of these columns that the records give:
//
//	id, plot, stage, stage_next   labels
//	year, interval                numbers, or labels for years that are not numbers
//	size, size_next               missing for a recruit, and for one not measured again
//	survival                      1, 0, or missing for a recruit or a lost individual
//	offspring, clones             missing where not counted; absent if all are 0
//
// The records' other columns follow, under their own headings. One whose heading is
// taken gets "_file" after it.
func Data(records []Record, assumptions ...string) (*fit.Data, error) {
	if len(records) == 0 {
		return nil, check.Errorf(offtake.ErrEmpty, "records", "there are none")
	}
	rows := make([]int, len(records))
	for i, r := range records {
		if err := r.check(i); err != nil {
			return nil, err
		}
		rows[i] = r.row(i)
	}
	var all []table.Variable
	labels := func(name string, of func(Record) string) {
		v := table.Variable{Name: name, Texts: make([]string, len(records))}
		for i, r := range records {
			v.Texts[i] = of(r)
		}
		if slices.Max(v.Texts) != "" {
			all = append(all, v)
		}
	}
	numbers := func(name string, always bool, of func(Record) (x float64, known bool)) {
		v := table.Variable{Name: name, Numbers: make([]float64, len(records))}
		for i, r := range records {
			x, known := of(r)
			if always = always || known && x != 0; !known {
				x = math.NaN()
			}
			v.Numbers[i] = x
		}
		if always {
			all = append(all, v)
		}
	}
	labels("id", func(r Record) string { return r.ID })
	labels("plot", func(r Record) string { return r.Plot })
	if slices.ContainsFunc(records, func(r Record) bool { return r.Year != "" && isWord(r.Year) }) {
		labels("year", func(r Record) string { return r.Year })
	} else {
		numbers("year", false, func(r Record) (float64, bool) {
			x, err := strconv.ParseFloat(r.Year, 64)
			return x, err == nil
		})
	}
	numbers("interval", false, func(r Record) (float64, bool) { return r.Interval, r.Interval > 0 })
	labels("stage", func(r Record) string { return r.Stage })
	labels("stage_next", func(r Record) string { return r.NextStage })
	numbers("size", false, func(r Record) (float64, bool) { return r.Size, r.Status != New && (r.Stage == "" || r.Size != 0) })
	numbers("size_next", false, func(r Record) (float64, bool) {
		return r.NextSize, (r.Status == Alive || r.Status == New) && (r.NextStage == "" || r.NextSize != 0)
	})
	numbers("survival", true, func(r Record) (float64, bool) {
		if r.Status == Dead {
			return 0, true
		}
		return 1, r.Status == Alive || r.Status == Unmeasured
	})
	numbers("offspring", false, func(r Record) (float64, bool) { return r.Offspring, r.Status != New && !math.IsNaN(r.Offspring) })
	numbers("clones", false, func(r Record) (float64, bool) { return r.Clones, r.Status != New && !math.IsNaN(r.Clones) })
	return dataOf(table.Join(all, table.Variables(len(records), func(i int) table.Others { return records[i].others })), rows, assumptions)
}

func dataOf(variables []table.Variable, rows []int, assumptions []string) (*fit.Data, error) {
	d, err := fit.NewData(table.AsColumns(variables, fit.Numbers, fit.Labels)...)
	if err != nil {
		return nil, err
	}
	return d.FromFile(rows, assumptions...)
}

// ReadDataFile is [ReadData] for the file at path.
func ReadDataFile(path string, s ReadSettings) (*fit.Data, error) {
	return table.FromFile(path, s.Account, func(r io.Reader) (*fit.Data, error) { return readData(r, s, path) })
}

// ReadData reads any table with a row of headings as a table for package fit. Each
// column keeps its heading, and none is given a meaning. A column is numbers if all
// its cells are numbers, TRUE, FALSE or missing, and otherwise labels. A stray word
// among numbers is an error, since it would turn a measurement into a category.
//
// Of the settings, Where, SkipBadRows, Account and those of the file's form apply.
func ReadData(r io.Reader, s ReadSettings) (*fit.Data, error) { return readData(r, s, "") }

func readData(r io.Reader, s ReadSettings, path string) (*fit.Data, error) {
	src, tables, err := s.open(r)
	if err != nil {
		return nil, err
	}
	file, err := table.FindAnyRecords(tables)
	if err != nil {
		return nil, err
	}
	if _, err := file.Where(s.Where); err != nil {
		return nil, err
	}
	if err := file.DropStrays(s.SkipBadRows); err != nil {
		return nil, err
	}
	keeper := file.Keep(file.Unused(), "")
	rows := make([]int, len(file.Rows))
	for i, row := range file.Rows {
		rows[i] = row.Line
	}
	variables := table.Variables(len(rows), func(i int) table.Others { return keeper.From(file.Rows[i]) })
	next := variables
	for k := range file.Ledger.Columns {
		switch c := &file.Ledger.Columns[k]; {
		case c.Reason == "":
			if c.Role = "labels"; next[0].Numbers != nil {
				c.Role = "numbers"
			}
			next = next[1:]
		case c.Heading != "": // every column was asked for
			return nil, file.Errorf(offtake.ErrFormat, file.Header.Cell(c.Column-1), "the column %.40q cannot be read, so mend or remove it: %s", c.Heading, c.Reason)
		}
	}
	var account offtake.Account
	file.Ledger.Read, file.Ledger.File = len(rows), path
	if file.Ledger.Close(&account, src, offtake.ContentTable); s.Account != nil {
		*s.Account = account
	}
	return dataOf(variables, rows, account.Lines())
}
