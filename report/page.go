package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// A Page is a report: notes, tables and charts in order. All of its text is
// shown as it is given, and none is taken for markup.
type Page struct {
	Title, Subtitle string
	Blocks          []Block

	// Language is that of the text, as in "pt-BR". The default is "en".
	Language string
}

// A Block is a part of a page: a [Heading], [Note], [Warning], [List],
// [Headlines], [Findings], [Code], [Table] or [Chart].
type Block interface {
	// part returns the block as the page's template takes it.
	part() (part, error)
	// plain returns the block as text for a terminal.
	plain() string
}

// A Heading starts a section.
type Heading string

// A Note is a paragraph.
type Note string

// A Warning is a paragraph that stands out.
type Warning string

// A List is a list of points.
type List []string

// Code is a program or a command, shown with its own lines and spaces.
type Code string

// Headlines are a page's main figures, in large type and side by side.
type Headlines []Headline

// A Headline is a figure, with what it is and a remark such as its interval.
type Headline struct{ Label, Value, Remark string }

// Findings are a page's conclusions, each beside its topic.
type Findings []Finding

// A Finding is a few sentences under a topic of a word or two.
type Finding struct{ Topic, Text string }

// Add appends blocks to the page.
func (p *Page) Add(blocks ...Block) { p.Blocks = append(p.Blocks, blocks...) }

// Save writes the page to a file, whole or not at all. The name must end in
// .html, .xlsx or .txt.
func (p Page) Save(path string) error { return save(path, p.Write) }

// Write writes the page in one of three formats.
//
// [HTML] is one file that loads nothing and runs no script. Each chart is in it
// as SVG, laid out once for a wide screen or paper and once for a phone, with a
// text alternative. [XLSX] is a workbook with a sheet for each table. [Text] is
// all but the charts.
func (p Page) Write(w io.Writer, f Format) error {
	if err := f.among("page", HTML, XLSX, Text); err != nil {
		return err
	}
	var tables []Table
	var parts []part
	for i, b := range p.Blocks {
		var err error
		switch t := b.(type) {
		case nil:
			err = check.Nil("it")
		case Table:
			tables, err = append(tables, t), t.Err()
		case *Table:
			if err = check.Nil("it"); t != nil {
				tables, err = append(tables, *t), t.Err()
			}
		case *Chart:
			if t == nil {
				err = check.Nil("it")
			}
		}
		if err == nil && f == HTML {
			var next part
			next, err = b.part()
			parts = append(parts, next)
		}
		if err != nil {
			return fmt.Errorf("block %d of the page: %w", i+1, err)
		}
	}
	switch {
	case f == HTML:
		return pageTemplate().Execute(w, struct {
			Title, Subtitle, Language string
			Parts                     []part
		}{printable(p.Title), printable(p.Subtitle), p.Language, parts})
	case f == Text:
		_, err := io.WriteString(w, p.String())
		return err
	case len(tables) == 0:
		return check.Errorf(offtake.ErrEmpty, "page "+quoted(p.Title), "has no table to put in a workbook")
	}
	return writeWorkbook(w, tables)
}

// String returns the page, without its charts, as text for a terminal.
func (p Page) String() string {
	var top string
	for _, s := range []string{p.Title, p.Subtitle} {
		if s != "" {
			top += fold("", s)
		}
	}
	parts := []string{top}
	for _, b := range p.Blocks {
		if b != nil {
			parts = append(parts, b.plain())
		}
	}
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), "\n")
}

//go:embed page.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageSource)) })

// A part is a block as the template sees it. Kind says which fields it has.
type part struct {
	Kind         string
	Text, Note   string
	Items        []string
	Headlines    []Headline
	Findings     []Finding
	Head         []cell
	Rows         [][]cell
	Wide, Narrow template.HTML
}

type cell struct {
	Text, Class string
}

func (h Heading) part() (part, error) { return part{Kind: "heading", Text: printable(string(h))}, nil }
func (n Note) part() (part, error)    { return part{Kind: "note", Text: printable(string(n))}, nil }
func (w Warning) part() (part, error) { return part{Kind: "warning", Text: printable(string(w))}, nil }
func (c Code) part() (part, error)    { return part{Kind: "code", Text: c.plain()}, nil }

func (l List) part() (part, error) {
	return part{Kind: "list", Items: texts("", l, printable).Text}, nil
}

func (h Headlines) part() (part, error) {
	p := part{Kind: "headlines"}
	for _, x := range h {
		p.Headlines = append(p.Headlines, Headline{printable(x.Label), printable(x.Value), printable(x.Remark)})
	}
	return p, nil
}

func (f Findings) part() (part, error) {
	p := part{Kind: "findings"}
	for _, x := range f {
		p.Findings = append(p.Findings, Finding{printable(x.Topic), printable(x.Text)})
	}
	return p, nil
}

func (t Table) part() (part, error) {
	p := part{Kind: "table", Text: printable(t.Title), Note: printable(t.Note), Rows: make([][]cell, t.Columns[0].len())}
	for _, c := range t.Columns {
		class, shown := "", c.shown()
		if c.numeric() && !slices.ContainsFunc(shown, func(s string) bool { return len(s) > 30 }) {
			class = "n"
		} else if slices.ContainsFunc(shown, func(s string) bool { return cellsOf(s) > 24 }) {
			class = "long"
		}
		p.Head = append(p.Head, cell{printable(c.Name), class})
		for i, s := range shown {
			p.Rows[i] = append(p.Rows[i], cell{s, class})
		}
	}
	return p, nil
}

// The widths of a page's charts, in points, at which their text is legible.
const wideChart, narrowChart = 560, 290

func (ch Chart) part() (part, error) {
	wide, narrow := ch, ch
	wide.Title, narrow.Title = "", ""
	columns, _ := ch.grid()
	if ch.Columns == 0 {
		wide.Columns = min(columns, 2)
	}
	if narrow.Columns, narrow.Width = 1, narrowChart; ch.Height == 0 {
		narrow.Height = 240
		wide.Height = 250
	}
	if ch.Width == 0 && columns == 1 {
		wide.Width = wideChart
	}
	p := part{Kind: "chart", Text: printable(ch.Title)}
	for _, version := range []struct {
		chart Chart
		dst   *template.HTML
	}{{wide, &p.Wide}, {narrow, &p.Narrow}} {
		document, err := version.chart.svg(ch.Title)
		if err != nil {
			return p, err
		}
		*version.dst = template.HTML(document) // the canvas escapes all text
	}
	return p, nil
}

func (h Heading) plain() string {
	s := printable(string(h))
	return s + "\n" + strings.Repeat("-", min(cellsOf(s), 88)) + "\n"
}

func (n Note) plain() string    { return fold("", string(n)) }
func (w Warning) plain() string { return fold("! ", string(w)) }
func (t Table) plain() string   { return t.String() }
func (Chart) plain() string     { return "" }

func (l List) plain() string {
	return strings.Join(texts("", l, func(s string) string { return fold("- ", s) }).Text, "")
}

func (f Findings) plain() string {
	widest := 0
	for _, x := range f {
		widest = max(widest, cellsOf(printable(x.Topic)))
	}
	return strings.Join(texts("", f, func(x Finding) string {
		topic := printable(x.Topic)
		return fold(topic+strings.Repeat(" ", widest+2-cellsOf(topic)), x.Text)
	}).Text, "")
}

func (c Code) plain() string {
	var b strings.Builder
	for line := range strings.Lines(string(c)) {
		b.WriteString(strings.TrimRight(printable(strings.ReplaceAll(line, "\t", "    ")), " ") + "\n")
	}
	return b.String()
}

func (h Headlines) plain() string {
	return strings.Join(texts("", h, func(x Headline) string {
		if x.Remark != "" {
			x.Value += " (" + x.Remark + ")"
		}
		return fold("", x.Label+": "+x.Value)
	}).Text, "")
}
