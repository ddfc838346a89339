package rdata

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/ulikunitz/xz"

	"github.com/offtake-go/offtake"
	"github.com/offtake-go/offtake/internal/check"
)

// openXZ checks the sizes that an xz stream declares before decompressing it,
// because the decompressor allocates whatever dictionary a block asks for.
func openXZ(r io.Reader) (io.Reader, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	if len(data) > maxBytes {
		return nil, tooLong()
	}
	if err := checkXZ(data); err != nil {
		return nil, err
	}
	z, err := xz.ReaderConfig{SingleStream: true}.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, damaged(err)
	}
	return z, nil
}

// checkXZ walks the headers of the blocks and of their LZMA2 chunks.
func checkXZ(data []byte) error {
	at := func(i int) int {
		if i >= len(data) {
			return 0
		}
		return int(data[i])
	}
	size := func(i int) int { return (at(i)<<8 | at(i+1)) + 1 }
	checksum := 0
	if id := at(7) & 15; id > 0 {
		checksum = 4 << ((id - 1) / 3)
	}
	unpacked := 0
	for p, blocks := 12, 1; at(p) != 0; blocks++ { // a zero starts the index
		filter := p + 2
		for _, optionalSize := range [...]int{0x40, 0x80} {
			if at(p+1)&optionalSize != 0 && filter < len(data) {
				_, n := binary.Uvarint(data[filter:])
				filter += max(n, 0)
			}
		}
		if code := min(at(filter+2), 40); int64(2|code&1)<<(code/2+11) > maxDictionary || blocks > maxBlocks {
			return check.Errorf(offtake.ErrLimit, "file",
				"its xz stream has over %d blocks or a dictionary over %d MiB", maxBlocks, maxDictionary>>20)
		}
		for p += 4 * (at(p) + 1); at(p) != 0; {
			control := at(p)
			unpacked += size(p + 1)
			if control < 0x80 { // stored
				p += 3 + size(p+1)
			} else {
				unpacked += control & 31 << 16
				p += 5 + control>>6&1 + size(p+3)
			}
			if unpacked > maxBytes {
				return tooLong()
			}
		}
		p = (p+4)&^3 + checksum
	}
	return nil
}
