// Package atomicfile writes a file so that a reader, or a crash, finds either
// the old content or the whole of the new.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
)

// Write gives the file at path the content that write produces. If anything
// fails, the file stays as it was and nothing is left beside it. An existing
// file keeps its permissions and its owner, and one that is read-only is refused.
// A symbolic link is followed, even to a file that does not exist yet.
//
// Two kinds cannot be replaced. A device or a pipe is written to directly. A file
// that belongs to another user is overwritten once the new content is complete.
func Write(path string, write func(io.Writer) error) error {
	if err := replace(path, write); err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}

func replace(path string, write func(io.Writer) error) (err error) {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return cause(err)
	case !old.Mode().IsRegular():
		return overwrite(path, write)
	default:
		if err := checkWritable(path, old); err != nil {
			return err
		}
	}
	if path, err = follow(path); err != nil {
		return cause(err)
	}
	// os.CreateTemp would ignore the umask and make the file private.
	folder, _ := filepath.Split(path)
	draft := folder + ".offtake-" + rand.Text()
	f, err := os.OpenFile(draft, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return cause(err)
	}
	defer func() {
		// Both fail harmlessly after a successful rename.
		_ = f.Close()
		_ = os.Remove(draft)
	}()
	owned := old == nil || keepOwner(f, old)
	if old != nil {
		if err := f.Chmod(old.Mode().Perm()); err != nil {
			return cause(err)
		}
	}
	if err := fill(f, write); err != nil {
		return err
	}
	if !owned {
		return overwrite(path, func(w io.Writer) error {
			_, err := io.Copy(w, io.NewSectionReader(f, 0, math.MaxInt64))
			return cause(err)
		})
	}
	if err := cmp.Or(f.Sync(), f.Close()); err != nil {
		return cause(err)
	}
	return cause(os.Rename(draft, path))
}

// checkWritable refuses what a rename would replace but a write could not change,
// and what is marked read-only even for a user who may override that.
func checkWritable(path string, info fs.FileInfo) error {
	if info.Mode().Perm()&0o222 == 0 {
		return fmt.Errorf("the file is read-only: %w", fs.ErrPermission)
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return cause(err)
	}
	return cause(f.Close())
}

// follow returns the path at the end of a chain of links, which need not exist. It
// does not clean the path, since ".." after a linked folder is not what it seems.
func follow(path string) (string, error) {
	const mostLinks = 255
	for range mostLinks {
		if info, err := os.Lstat(path); err != nil || info.Mode()&fs.ModeSymlink == 0 {
			return path, nil //nolint:nilerr // a file that is not there is to be made
		}
		target, err := os.Readlink(path)
		if err != nil {
			return "", err
		}
		if folder, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = folder + target
		}
		path = target
	}
	return "", errors.New("too many symbolic links")
}

func overwrite(path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return cause(err)
	}
	return errors.Join(fill(f, write), cause(f.Close()))
}

// cause strips an error of its paths, among which is the draft's.
func cause(err error) error {
	if onPath := new(fs.PathError); errors.As(err, &onPath) {
		return onPath.Err
	}
	if onLink := new(os.LinkError); errors.As(err, &onLink) {
		return onLink.Err
	}
	return err
}

// A nameless is a file whose errors do not name it.
type nameless struct{ f *os.File }

func (n nameless) Write(p []byte) (int, error) {
	written, err := n.f.Write(p)
	return written, cause(err)
}

func fill(f *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriter(nameless{f})
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}
