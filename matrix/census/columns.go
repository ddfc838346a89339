package census

import (
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/table"
)

// Columns gives the headings of a file's columns, where they are not those that
// [Read] knows. Case, accents, spaces and punctuation do not matter. A "-" turns
// off a role, for a file whose column of that name means something else.
type Columns struct {
	// ID is known as id, tag, individual, plant or tree.
	ID string
	// Plot, known as plot, site, population or quadrat, goes before the ID, which
	// then need only be unique within a plot.
	Plot string
	// Year is known as year or census.
	Year string
	// Stage is known as stage, class or state.
	Stage string
	// NextStage is known as fate, and by the names of Stage with "next".
	NextStage string
	// Size is known as size, dbh, diameter, height, length or mass, with or
	// without a unit.
	Size string
	// NextSize is known by the names of Size with "next".
	NextSize string
	// Survived is known as survived, survival, surv, alive or status.
	Survived string
	// Died, its opposite, is known as died, dead or death.
	Died string
	// Offspring is known as offspring, recruits, seedlings, fecundity, seeds or fruits.
	Offspring string
	// Clones is known as clones, ramets or sprouts.
	Clones string
}

// The roles of columns.
const (
	id = iota
	plot
	year
	stage
	nextStage
	size
	nextSize
	survived
	died
	offspring
	clones
	roles
)

var (
	stageWords = []string{"stage", "class", "state", "sizeclass"}
	sizeWords  = []string{"size", "dbh", "diameter", "height", "length", "mass"}

	// knownKeys gives the keys of each role's headings, the surest first.
	knownKeys = [roles][]string{
		id:        {"id", "tag", "individual", "individualid", "plantid", "treeid", "plant", "tree", "ind", "indiv"},
		plot:      {"plot", "site", "population", "quadrat"},
		year:      {"year", "census", "yeart", "year1"},
		stage:     spellings(stageWords, "%", "%t", "%t0", "%0", "%now", "%start", "%1"),
		nextStage: append(spellings(stageWords, "%next", "next%", "%t1", "%t2", "%end", "%2"), "fate"),
		size:      spellings(sizeWords, "%", "%t", "%t0", "%0", "%now", "%start", "%1"),
		nextSize:  spellings(sizeWords, "%next", "next%", "%t1", "%t2", "%end", "%2"),
		survived:  {"survived", "survival", "surv", "alive", "status"},
		died:      {"died", "dead", "death"},
		offspring: {"offspring", "recruits", "seedlings", "fecundity", "fec", "seeds", "fruits"},
		clones:    {"clones", "ramets", "sprouts"},
	}
)

// spellings puts each word in place of the % in each form, with any unit after it.
func spellings(words []string, forms ...string) []string {
	var keys []string
	for _, word := range words {
		for _, form := range forms {
			for _, unit := range [...]string{"", "cm", "mm", "m", "g", "kg"} {
				keys = append(keys, strings.Replace(form, "%", word, 1)+unit)
				if unit != "" && !strings.HasSuffix(form, "%") {
					keys = append(keys, strings.Replace(form, "%", word+unit, 1))
				}
			}
		}
	}
	return keys
}

// A layout gives each role's column, or -1.
type layout [roles]int

func (c Columns) headings() [roles]string {
	return [...]string{c.ID, c.Plot, c.Year, c.Stage, c.NextStage, c.Size, c.NextSize, c.Survived, c.Died, c.Offspring, c.Clones}
}

// keys returns the keys of a role's headings that the row has, the surest first.
func (c Columns) keys(role int, present map[string]bool) []string {
	keys := knownKeys[role]
	if heading := c.headings()[role]; heading != "" {
		keys = []string{table.Key(heading)}
	}
	var found []string
	for _, key := range keys {
		if key != "" && present[key] {
			found = append(found, key)
		}
	}
	return found
}

func keysOf(row table.Row) map[string]bool {
	present := map[string]bool{}
	for _, text := range row.Filled() {
		present[table.Key(text)] = true
	}
	return present
}

func (c Columns) isHeader(row table.Row) bool {
	present := keysOf(row)
	return len(present) > 1 && slices.ContainsFunc([]int{stage, size, nextStage, nextSize}, func(role int) bool { return c.keys(role, present) != nil })
}

func (c Columns) locate(r *table.Records) (at layout, err error) {
	present := keysOf(r.Header)
	for _, heading := range c.headings() {
		if key := table.Key(heading); key != "" && !present[key] {
			return at, check.Errorf(offtake.ErrUnknown, "Columns", "%q is not among the headings in row %d", heading, r.Header.Line)
		}
	}
	var keys [roles][]string
	for role := range roles {
		keys[role] = c.keys(role, present)
	}
	// A column that is named for one role has no other.
	for role, heading := range c.headings() {
		for other := range roles {
			if heading != "" && other != role {
				keys[other] = slices.DeleteFunc(keys[other], func(key string) bool { return key == table.Key(heading) })
			}
		}
	}
	for _, pair := range [...][2]int{{stage, nextStage}, {size, nextSize}} {
		// "1" is the end after "0", and "t1" is the start before "t2".
		now, next := &keys[pair[0]], &keys[pair[1]]
		if len(*now) == 2 && len(*next) == 0 && strings.Replace((*now)[0], "0", "1", 1) == (*now)[1] {
			*now, *next = (*now)[:1], (*now)[1:]
		} else if len(*now) == 0 && len(*next) > 1 && strings.Replace((*next)[0], "1", "2", 1) == (*next)[1] {
			*now, *next = (*next)[:1], (*next)[1:]
		}
	}
	for role, found := range keys {
		if at[role], err = r.Column(found...); err != nil {
			return at, err
		}
		if len(found) > 1 && (role == offspring || role == clones || role == size) {
			first, second := r.Header.Cell(at[role]), r.Header.Cell(r.Header.Columns(found[1])[0])
			return at, r.Errorf(offtake.ErrNotUnique, second, "%q and %q may be the same quantity: choose in Columns", first.Text, second.Text)
		}
		// Beside a next stage or size, a fate says only whether the individual lived.
		if role == survived && at[role] < 0 && len(keys[nextStage]) > 1 && present["fate"] && c.Survived == "" {
			at[role] = r.Header.Columns("fate")[0]
		}
	}
	return at, nil
}
