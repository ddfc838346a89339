// Package replicates stores ranges of replicates, and checks that they join up. A file
// is a line of signature and version, a line of JSON, rows of little-endian float64
// values, and the SHA-256 sum of all that.
package replicates

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

const (
	version       = "1"
	longestHeader = 1 << 26
)

// A Format is one kind of file, whose header is an H.
type Format[H any] struct {
	// Holds is the word after "offtake" in the signature, and Name is for messages.
	Holds, Name string

	// Count checks a header, and returns the number of values that follow it.
	Count func(H) (int, error)
}

func (f Format[H]) signature() string { return "offtake " + f.Holds + " " }

// Write writes one file.
func (f Format[H]) Write(w io.Writer, header H, rows [][]float64) error {
	head, err := json.Marshal(header)
	if err != nil {
		return err
	}
	if len(head) >= longestHeader {
		return check.Errorf(offtake.ErrLimit, "result", "its label and names take more than %d bytes", longestHeader)
	}
	sum := sha256.New()
	out := bufio.NewWriterSize(io.MultiWriter(w, sum), 1<<16) // it keeps the first error for Flush
	fmt.Fprintf(out, "%s%s\n%s\n", f.signature(), version, head)
	for _, row := range rows {
		for part := range slices.Chunk(row, 512) {
			buffer := out.AvailableBuffer()
			for _, x := range part {
				buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(x))
			}
			_, _ = out.Write(buffer)
		}
	}
	if err := out.Flush(); err != nil {
		return err
	}
	_, err = w.Write(sum.Sum(nil))
	return err
}

// Read reads one file, whose path is for messages.
func (f Format[H]) Read(path string, r io.Reader) (header H, values []float64, err error) {
	sum := sha256.New()
	d := decoder{path, bufio.NewReaderSize(r, 1<<16), sum}
	count, err := f.header(d, &header)
	if err == nil {
		values, err = d.values(count)
	}
	if err != nil {
		return header, nil, err
	}
	stored, err := io.ReadAll(io.LimitReader(d.in, sha256.Size+1))
	switch {
	case err != nil:
	case len(stored) < sha256.Size:
		err = d.failed(io.EOF)
	case len(stored) > sha256.Size:
		err = d.bad("goes on after its last replicate")
	case !bytes.Equal(stored, sum.Sum(nil)):
		err = d.bad("is damaged: its checksum does not match")
	}
	return header, values, err
}

func (f Format[H]) header(d decoder, h *H) (count int, err error) {
	signature := f.signature()
	start, err := d.in.Peek(len(signature))
	if !strings.HasPrefix(signature, string(start)) {
		return 0, d.bad("is not %s", f.Name)
	}
	if err != nil {
		return 0, d.failed(err)
	}
	line, err := d.line()
	if err != nil {
		return 0, err
	}
	if found := line[len(signature):]; found != version {
		return 0, d.bad("has format version %.20q, but this release reads only version %s", found, version)
	}
	if line, err = d.line(); err != nil {
		return 0, err
	}
	if err = json.Unmarshal([]byte(line), h); err == nil {
		count, err = f.Count(*h)
	}
	if err != nil {
		return 0, d.bad("has a damaged header: %v", err)
	}
	return count, nil
}

// A decoder reads a saved result and keeps the checksum of what it has read.
type decoder struct {
	path string
	in   *bufio.Reader
	sum  io.Writer
}

func (d decoder) bad(format string, args ...any) error {
	return check.Errorf(offtake.ErrFormat, d.path, format, args...)
}

func (d decoder) failed(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return d.bad("is cut short")
	}
	return err
}

func (d decoder) line() (string, error) {
	var line []byte
	for len(line) <= longestHeader {
		part, err := d.in.ReadSlice('\n')
		line = append(line, part...)
		_, _ = d.sum.Write(part)
		if !errors.Is(err, bufio.ErrBufferFull) {
			return strings.TrimSuffix(string(line), "\n"), d.failed(err)
		}
	}
	return "", d.bad("is damaged: its header does not end")
}

// values takes memory only as the numbers arrive, whatever the header claims.
func (d decoder) values(count int) ([]float64, error) {
	var values []float64
	buffer := make([]byte, 1<<15)
	for len(values) < count {
		part := buffer[:8*min(len(buffer)/8, count-len(values))]
		if _, err := io.ReadFull(d.in, part); err != nil {
			return nil, d.failed(err)
		}
		_, _ = d.sum.Write(part)
		if need := len(values) + len(part)/8; need > cap(values) {
			values = append(make([]float64, 0, min(4*need, count)), values...)
		}
		for ; len(part) > 0; part = part[8:] {
			x := math.Float64frombits(binary.LittleEndian.Uint64(part))
			if !check.IsFinite(x) {
				return nil, d.bad("is damaged: it holds the value %v", x)
			}
			values = append(values, x)
		}
	}
	return values, nil
}

// A Part is what Join needs to know of a range of replicates.
type Part struct {
	First, Count int

	// Study describes, point by point, all that the parts must agree on.
	Study []string
}

// Join returns the order in which parts hold each index under total once.
func Join(total int, parts []Part) ([]int, error) {
	order := make([]int, len(parts))
	for k, part := range parts {
		order[k] = k
		for i, got := range part.Study {
			if want := parts[0].Study[i]; got != want {
				return nil, check.Errorf(offtake.ErrMismatch, fmt.Sprintf("part %d", k+1), "has %s, but part 1 has %s", got, want)
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(parts[a].First, parts[b].First) })
	gap := func(from, to int) error {
		return check.Errorf(offtake.ErrMissing, "replicates", "no part holds indices %d to %d", from, to-1)
	}
	held := 0
	for _, k := range order {
		first, end := parts[k].First, parts[k].First+parts[k].Count
		switch {
		case end > total:
			return nil, check.Errorf(offtake.ErrRange, "replicates", "a part holds index %d, but the study ends at %d", end-1, total-1)
		case first > held:
			return nil, gap(held, first)
		case first < held:
			return nil, check.Errorf(offtake.ErrDuplicate, "replicates", "two parts hold indices %d to %d", first, min(end, held)-1)
		}
		held = end
	}
	if held < total {
		return nil, gap(held, total)
	}
	return order, nil
}
