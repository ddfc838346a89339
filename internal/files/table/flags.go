package table

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Flags defines the flags of a reader's settings. Readers share the flags that
// they have in common. Where the program has taken a name for something else,
// the reader's flag starts with "read-".
type Flags struct{ Set *flag.FlagSet }

// A shared is a flag that sets a field of each reader.
type shared struct {
	setters []func(string) error
	isBool  bool
}

func (s *shared) String() string   { return "" }
func (s *shared) IsBoolFlag() bool { return s.isBool }

// Set fails only if no reader takes the text, since each may know other words.
func (s *shared) Set(text string) error {
	var errs []error
	for _, set := range s.setters {
		if err := set(text); err != nil {
			errs = append(errs, err)
		}
	}
	if len(errs) < len(s.setters) {
		return nil
	}
	return errs[0]
}

func (f Flags) define(name, usage string, isBool bool, set func(string) error) {
	if f.Set == nil {
		return
	}
	for old := f.Set.Lookup(name); old != nil; old = f.Set.Lookup(name) {
		if s, ours := old.Value.(*shared); ours {
			s.setters = append(s.setters, set)
			return
		}
		name = "read-" + name
	}
	f.Set.Var(&shared{[]func(string) error{set}, isBool}, name, usage)
}

// Text defines a flag for a string.
func (f Flags) Text(p *string, name, usage string) {
	f.define(name, usage, false, func(text string) error { *p = text; return nil })
}

// Bool defines a flag that needs no value.
func (f Flags) Bool(p *bool, name, usage string) {
	f.define(name, usage, true, func(text string) (err error) { *p, err = strconv.ParseBool(text); return err })
}

// Number defines a flag for a number.
func (f Flags) Number(p *float64, name, usage string) {
	f.define(name, usage, false, func(text string) (err error) {
		if *p, err = strconv.ParseFloat(text, 64); err != nil {
			return errors.New("must be a number")
		}
		return nil
	})
}

// List defines a flag for words between commas, which may be repeated.
func (f Flags) List(p *[]string, name, usage string) {
	f.define(name, usage, false, func(text string) error { *p = append(*p, strings.Split(text, ",")...); return nil })
}

// Choice defines a flag for one of some named values.
func Choice[T comparable](f Flags, p *T, name, usage string, values map[string]T) {
	names := strings.Join(slices.Sorted(maps.Keys(values)), ", ")
	f.define(name, usage+": "+names, false, func(text string) error {
		for word, value := range values {
			if Key(word) == Key(text) {
				*p = value
				return nil
			}
		}
		return fmt.Errorf("must be one of %s", names)
	})
}

func (f Flags) pair(name, usage string, set func(key, value string) error) {
	f.define(name, usage, false, func(text string) error {
		key, value, ok := strings.Cut(text, "=")
		if !ok {
			return errors.New("must be two names with = between them")
		}
		return set(strings.TrimSpace(key), strings.TrimSpace(value))
	})
}

// Columns defines -column, for the headings of roles.
func (f Flags) Columns(roles map[string]*string) {
	names := strings.Join(slices.Sorted(maps.Keys(roles)), ", ")
	f.pair("column", "`role=heading` of a column, or role=- for none; may be repeated. Roles: "+names, func(role, heading string) error {
		for name, p := range roles {
			if Key(name) == Key(role) {
				*p = heading
				return nil
			}
		}
		return fmt.Errorf("the role must be one of %s", names)
	})
}

// Rows defines the flags that choose rows and say what their codes mean.
func (f Flags) Rows(where *map[string]string, skip *bool, alive, dead, lost *[]string) {
	f.pair("where", "keep only the rows with this `heading=value`; may be repeated", func(heading, value string) error {
		if *where == nil {
			*where = map[string]string{}
		}
		(*where)[heading] = value
		return nil
	})
	f.Bool(skip, "skip-bad-rows", "leave out the rows that cannot be read, and list them")
	f.List(alive, "alive", "`codes` for a living individual, between commas")
	f.List(dead, "dead", "`codes` for a death, between commas; \"\" is a blank")
	f.List(lost, "lost", "`codes` for an unknown fate, between commas")
}

// File defines the flags that every reader has.
func (f Flags) File(encoding, sheet *string, separator, decimal *rune, interval *float64) {
	character := func(p *rune) func(string) error {
		return func(text string) error {
			if text == "tab" {
				text = "\t"
			}
			if utf8.RuneCountInString(text) != 1 {
				return errors.New("must be one character")
			}
			*p, _ = utf8.DecodeRuneInString(text)
			return nil
		}
	}
	f.Text(encoding, "encoding", "code `page` of a text, such as windows-1251")
	f.Text(sheet, "sheet", "`name` of the sheet of a workbook")
	f.define("decimal", "decimal `mark`, . or ,", false, character(decimal))
	f.define("separator", "`character` between cells, or tab", false, character(separator))
	f.Number(interval, "interval", "`years` from one census to the next")
}
