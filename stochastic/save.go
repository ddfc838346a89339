package stochastic

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
	"github.com/offtake-go/offtake/internal/files/atomicfile"
)

// A saved result is a line of signature and version, a line of JSON, the rows as
// little-endian float64 values, and the SHA-256 sum of all that.
const (
	signature     = "offtake replicates "
	formatVersion = "1"
	longestHeader = 1 << 26
)

type header struct {
	study
	First      int `json:"first"`
	Replicates int `json:"replicates"`
}

// Save writes every replicate of r to a file, without loss, for [Load] to read on
// any machine. The file appears whole or not at all. Its format is versioned, and
// later releases will read it; docs/cluster.md describes it.
func (r *Result) Save(path string) error {
	if err := r.validate("result"); err != nil {
		return err
	}
	return atomicfile.Write(path, r.encode)
}

func (r *Result) encode(w io.Writer) error {
	head, err := json.Marshal(header{r.study, r.first, len(r.rows)})
	if err != nil {
		return err
	}
	if len(head) >= longestHeader {
		return check.Errorf(offtake.ErrLimit, "result", "its label and names take more than %d bytes", longestHeader)
	}
	sum := sha256.New()
	out := bufio.NewWriterSize(io.MultiWriter(w, sum), 1<<16) // it keeps the first error for Flush
	fmt.Fprintf(out, "%s%s\n%s\n", signature, formatVersion, head)
	for _, row := range r.rows {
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

// Load reads a file written by [Result.Save]. One that is cut short, damaged or
// of a later version is refused with offtake.ErrFormat.
func Load(path string) (*Result, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return decode(path, f)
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

func decode(path string, r io.Reader) (*Result, error) {
	sum := sha256.New()
	d := decoder{path, bufio.NewReaderSize(r, 1<<16), sum}
	h, err := d.header()
	if err != nil {
		return nil, err
	}
	values, err := d.values(h.Replicates * h.layout().width())
	if err != nil {
		return nil, err
	}
	stored, err := io.ReadAll(io.LimitReader(d.in, sha256.Size+1))
	switch {
	case err != nil:
		return nil, err
	case len(stored) < sha256.Size:
		return nil, d.failed(io.EOF)
	case len(stored) > sha256.Size:
		return nil, d.bad("goes on after its last replicate")
	case !bytes.Equal(stored, sum.Sum(nil)):
		return nil, d.bad("is damaged: its checksum does not match")
	}
	return newResult(h.study, h.First, slices.Collect(slices.Chunk(values, h.layout().width()))), nil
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

func (d decoder) header() (h header, err error) {
	start, err := d.in.Peek(len(signature))
	if !strings.HasPrefix(signature, string(start)) {
		return h, d.bad("is not a file of saved replicates")
	}
	if err != nil {
		return h, d.failed(err)
	}
	line, err := d.line()
	if err != nil {
		return h, err
	}
	if version := line[len(signature):]; version != formatVersion {
		return h, d.bad("has format version %.20q, but this release reads only version %s", version, formatVersion)
	}
	if line, err = d.line(); err != nil {
		return h, err
	}
	if err = json.Unmarshal([]byte(line), &h); err == nil {
		_, errNames := check.Names("measure", h.Measures)
		err = check.First(Settings{Replicates: h.Replicates, Steps: h.Steps, BurnIn: h.BurnIn, First: h.First}.validate(),
			errNames, h.layout().fits(h.Replicates, "no run makes such a file"))
	}
	if err != nil {
		return h, d.bad("has a damaged header: %v", err)
	}
	return h, nil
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
