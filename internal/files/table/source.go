package table

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/rdata"
)

// FromFile calls read on the file at path, and adds the path to its error and to
// the account, which may be nil.
func FromFile[T any](path string, account *offtake.Account, read func(io.Reader) (T, error)) (T, error) {
	var none T
	f, err := os.Open(path)
	if err != nil {
		Reset(account)
		return none, err
	}
	defer f.Close()
	result, err := read(f)
	if err != nil {
		return none, fmt.Errorf("%s: %w", path, err)
	}
	if account != nil {
		account.File = path
	}
	return result, nil
}

// A Source is the content of a file: a text, a workbook or R's objects.
type Source struct {
	// Text is UTF-8 with "\n" for line ends. It is "" for the other kinds.
	Text string
	// R is the list of objects in R data or R code, or nil.
	R *rdata.Object

	settings            Settings
	workbook            *zip.Reader
	doubtful            bool
	format, compression string
	notes               []string
}

// Load reads, decompresses and decodes a file.
func Load(r io.Reader, s Settings) (*Source, error) {
	if r == nil {
		return nil, check.Nil("reader")
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	plain, compression, err := rdata.Decompress(r)
	if err != nil {
		return nil, err
	}
	src, in := &Source{settings: s, compression: compression}, bufio.NewReader(plain)
	head, err := in.Peek(rdata.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, src.failed(err)
	}
	if rdata.Recognise(head) {
		src.format, src.compression = "R data", ""
		if src.R, err = rdata.Decode(in); err != nil {
			return nil, err
		}
		return src, nil
	}
	data, err := src.readAll(in)
	if err == nil && bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		data, err = src.unzip(data)
	}
	if err == nil && src.workbook == nil {
		err = src.loadText(data)
	}
	if err != nil {
		return nil, err
	}
	return src, nil
}

func (src *Source) loadText(data []byte) (err error) {
	if err := src.decode(data); err != nil {
		return err
	}
	if rdata.IsCode(src.Text) {
		if _, err := src.Bare().Name(Cell{Text: src.Text, Row: 1}); err != nil {
			return err
		}
		src.R, err = rdata.Parse(src.Text)
		src.Text, src.format = "", "R code"
		return err
	}
	if src.settings.Sheet != "" {
		return check.Errorf(offtake.ErrMismatch, "Sheet", "is set, but the file is not an xlsx workbook: leave Sheet unset")
	}
	return nil
}

// failed types the error of a decompressor.
func (src *Source) failed(err error) error {
	if src.compression == "" {
		return err
	}
	return check.Errorf(offtake.ErrFormat, "file", "is compressed by %s, but is damaged or cut short (%v)", src.compression, err)
}

func (src *Source) readAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	switch {
	case err != nil:
		return nil, src.failed(err)
	case len(data) > MaxBytes && src.compression != "":
		return nil, check.Errorf(offtake.ErrLimit, "file", "is over %d MiB when decompressed", MaxBytes>>20)
	case len(data) > MaxBytes:
		return nil, check.Errorf(offtake.ErrLimit, "file", "is over %d MiB", MaxBytes>>20)
	}
	return data, nil
}

// unzip keeps a workbook for later, and returns the content of an archive of one text.
func (src *Source) unzip(data []byte) ([]byte, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, badWorkbook("is damaged or cut short (%v)", err)
	}
	var size uint64
	var files []*zip.File
	for _, part := range archive.File {
		// archive/zip refuses a part that is longer than it declares.
		if size += min(part.UncompressedSize64, MaxBytes+1); size > MaxBytes {
			return nil, check.Errorf(offtake.ErrLimit, "file", "is over %d MiB when unzipped", MaxBytes>>20)
		}
		if strings.HasSuffix(part.Name, "workbook.xml") {
			src.workbook, src.format = archive, "an xlsx workbook"
		}
		if !strings.HasSuffix(part.Name, "/") && !strings.HasPrefix(path.Base(part.Name), ".") {
			files = append(files, part)
		}
	}
	if src.workbook != nil {
		return nil, nil
	}
	if len(files) != 1 || strings.HasSuffix(files[0].Name, ".xml") {
		return nil, badWorkbook("is a zip archive of another kind, such as .ods: save it as .xlsx or as CSV, or unpack it")
	}
	src.compression = "zip"
	r, err := files[0].Open()
	if err != nil {
		return nil, src.failed(err)
	}
	defer r.Close()
	return src.readAll(r)
}

// Tables returns the text as one table, the workbook's visible sheets, or R's data
// frames. None of them is empty.
func (src *Source) Tables() ([]*Table, error) {
	switch {
	case src.workbook != nil:
		return readWorkbook(src.workbook, src.settings)
	case src.R != nil:
		return readFrames(src.R, src.settings)
	}
	t, err := src.Split(src.settings.Separator)
	if err != nil {
		return nil, err
	}
	return []*Table{t}, nil
}

// Read is Load followed by Tables.
func Read(r io.Reader, s Settings) ([]*Table, error) {
	src, err := Load(r, s)
	if err != nil {
		return nil, err
	}
	return src.Tables()
}
