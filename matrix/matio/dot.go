package matio

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/offtake-go/offtake/matrix"
)

// Line styles tell the parts apart in print, and the colours are Okabe and Ito's.
var edgeStyles = [...]string{
	matrix.F: `, style=dashed, color="#D55E00", fontcolor="#D55E00"`,
	matrix.C: `, style=dotted, color="#0072B2", fontcolor="#0072B2"`,
}

// Graphviz reads escapes such as \N and entities such as &lt; within a label.
var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", `\n`)

func quoteDOT(name string) string {
	return `"` + strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, dotEscapes.Replace(name)) + `"`
}

func writeDOT(b *bytes.Buffer, item Item) {
	b.WriteString("digraph {\n  rankdir=LR;\n  node [shape=ellipse];\n")
	if item.Name != "" {
		fmt.Fprintf(b, "  label=%s;\n", quoteDOT(item.Name))
	}
	for i, name := range item.Model.Stages() {
		fmt.Fprintf(b, "  s%d [label=%s];\n", i+1, quoteDOT(name))
	}
	entries := item.Model.Entries()
	slices.SortFunc(entries, func(a, b matrix.Entry) int { return cmp.Or(a.From-b.From, cmp.Compare(a.Part, b.Part), a.To-b.To) })
	for _, e := range entries {
		fmt.Fprintf(b, "  s%d -> s%d [label=\"%.4g\"%s];\n", e.From+1, e.To+1, e.Value, edgeStyles[e.Part])
	}
	b.WriteString("}\n")
}
