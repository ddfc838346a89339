package forest

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"sync"

	"github.com/offtake-go/offtake/internal/check"
)

// Params returns the model's parameters by name. A coefficient's name is its
// path in the JSON form, with list entries counted from 1, such as
// "recruitment.gap_share" or "growth.mean.diameter.2.slope". The settings
// "diameter_limit", "planting" and "tending" are parameters too. It returns
// nil for a model that [New] did not make.
func (m *Model) Params() map[string]float64 {
	if m.made() != nil {
		return nil
	}
	c, s := m.coefficients.clone(), m.settings
	values := map[string]float64{}
	for name, field := range named(&c, &s) {
		values[name] = *field
	}
	return values
}

// With returns a copy of the model in which the parameters named in changes
// have new values. The names are those of [Model.Params].
func (m *Model) With(changes map[string]float64) (*Model, error) {
	if err := m.made(); err != nil {
		return nil, err
	}
	c, s := m.coefficients.clone(), m.settings
	fields := named(&c, &s)
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		field, ok := fields[name]
		if !ok {
			_, err := check.Index("parameter", name, nearestFirst(name, fields))
			return nil, err
		}
		*field = changes[name]
	}
	return New(c, m.stand, s)
}

// nearestFirst orders the names by how long a beginning they share with name,
// since an error has room for only some of them.
func nearestFirst(name string, fields map[string]*float64) []string {
	shared := func(s string) (n int) {
		for n < min(len(s), len(name)) && s[n] == name[n] {
			n++
		}
		return n
	}
	names := slices.Sorted(maps.Keys(fields))
	slices.SortStableFunc(names, func(a, b string) int { return shared(b) - shared(a) })
	return names
}

func named(c *Coefficients, s *Settings) map[string]*float64 {
	fields := map[string]*float64{"diameter_limit": &s.DiameterLimit, "planting": &s.Planting, "tending": &s.Tending}
	walk(reflect.ValueOf(c).Elem(), "", func(name string, v reflect.Value) {
		if field, ok := v.Addr().Interface().(*float64); ok {
			fields[name] = field
		}
	})
	return fields
}

// walk visits v and then everything in it, each with its path in the JSON form.
func walk(v reflect.Value, path string, visit func(path string, v reflect.Value)) {
	visit(path, v)
	switch v.Kind() {
	case reflect.Struct:
		for i, name := range fieldNames(v.Type()) {
			walk(v.Field(i), join(path, name), visit)
		}
	case reflect.Slice:
		for i := range v.Len() {
			walk(v.Index(i), join(path, strconv.Itoa(i+1)), visit)
		}
	}
}

// tags holds the field names of each type that has been walked.
var tags sync.Map

func fieldNames(t reflect.Type) []string {
	if names, ok := tags.Load(t); ok {
		return names.([]string)
	}
	names := make([]string, t.NumField())
	for i := range names {
		names[i] = t.Field(i).Tag.Get("json")
	}
	tags.Store(t, names)
	return names
}

func join(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}
