package forest

import (
	"encoding/json"
	"io"
	"reflect"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

const (
	communityVersion = 2
	maxCommunitySize = 64 << 20
)

// communityFile is the stored form, version 2.
type communityFile struct {
	Format    string    `json:"format"`
	Version   float64   `json:"version"`
	Community Community `json:"community"`
}

// WriteCommunity writes c to w as the JSON that [ReadCommunity] reads, without
// loss. It writes nothing if c is not valid.
func WriteCommunity(w io.Writer, c Community) error {
	if w == nil {
		return check.Nil("writer")
	}
	if _, err := c.validate(); err != nil {
		return err
	}
	// An empty list must be written as [], not as null.
	c.Notes, c.Uncertainty = append([]string{}, c.Notes...), append([]Covariance{}, c.Uncertainty...)
	text, err := json.MarshalIndent(communityFile{fileFormat, communityVersion, c}, "", "  ")
	if err != nil {
		return err
	}
	if len(text) >= maxCommunitySize {
		return check.Errorf(offtake.ErrLimit, "community", "makes the file larger than %d bytes", maxCommunitySize)
	}
	_, err = w.Write(append(text, '\n'))
	return err
}

// ReadCommunity reads and validates the rates of a mixed stand in JSON of the form
//
//	{"format": "offtake-forest", "version": 2, "community": {...}}
//
// It is as strict as [ReadCoefficients], which reads version 1. A file may have 64 MiB.
func ReadCommunity(r io.Reader) (Community, error) {
	var f communityFile
	if err := decode(r, reflect.ValueOf(&f).Elem(), communityVersion, maxCommunitySize); err != nil {
		return Community{}, err
	}
	if _, err := f.Community.validate(); err != nil {
		return Community{}, err
	}
	return f.Community, nil
}
