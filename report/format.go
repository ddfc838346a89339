package report

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/atomicfile"
)

// A Format is a kind of file. Its value is the ending of the file's name.
type Format string

// The formats. A [Table] has the first four, and a [Chart] the next three. A
// [Page] has HTML, Text and XLSX.
const (
	Text     Format = "txt"
	Markdown Format = "md"
	CSV      Format = "csv"
	XLSX     Format = "xlsx"
	SVG      Format = "svg"
	PNG      Format = "png"
	PDF      Format = "pdf"
	HTML     Format = "html"
)

// among refuses a format that a table, a chart or a page does not have.
func (f Format) among(what string, formats ...Format) error {
	if slices.Contains(formats, f) {
		return nil
	}
	var endings []string
	for _, known := range formats {
		endings = append(endings, "."+string(known))
	}
	return check.Errorf(offtake.ErrUnknown, "format "+quoted(string(f)), "a %s is written as one of %s", what, strings.Join(endings, ", "))
}

// save writes a file in the format that its name ends in, whole or not at all.
func save(path string, write func(io.Writer, Format) error) error {
	f := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	return atomicfile.Write(path, func(w io.Writer) error { return write(w, f) })
}

// checkVerb refuses a format for numbers, other than "", that fmt cannot apply.
func checkVerb(place, format string) error {
	if format != "" && !numberVerb.MatchString(format) {
		return check.Errorf(offtake.ErrFormat, place, `has the format %q, but needs one verb for a float64, as in "%%.2f"`, format)
	}
	return nil
}
