package records

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// FileName is that of the file being written.
const FileName = "calls.jsonl"

const (
	// A rotated file is named for the release of its first call, so names sort by age.
	stampLayout = "20060102T150405.000Z"
	// maxLine is far above the record of a call with 63 reroutes over long lists of trunks.
	maxLine = 4 << 20
)

func rotatedName(at time.Time) string { return "calls-" + at.UTC().Format(stampLayout) + ".jsonl" }

// rotatedTime reads the name of a rotated file, which the operator may have compressed.
func rotatedTime(name string) (time.Time, bool) {
	name = strings.TrimSuffix(name, ".gz")
	at, err := time.Parse(stampLayout, strings.TrimSuffix(strings.TrimPrefix(name, "calls-"), ".jsonl"))
	return at, err == nil && name == rotatedName(at)
}

func compressed(name string) bool { return strings.HasSuffix(name, ".gz") }

// listRotated names the rotated files, oldest first.
func listRotated(dir string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		name := entry.Name()
		beingCompressed := len(names) > 0 && name == names[len(names)-1]+".gz"
		if _, ok := rotatedTime(name); ok && !beingCompressed {
			names = append(names, name)
		}
	}
	return names, err
}

// snapshot opens the present file, if there is one, and names all that came before
// it. A rotation meanwhile neither hides a file nor shows one twice.
func snapshot(dir string) (rotated []string, present *os.File, err error) {
	path := filepath.Join(dir, FileName)
	for {
		present, err = os.Open(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, nil, err
		}
		rotated, err = listRotated(dir)
		if present == nil {
			return rotated, nil, err
		}
		if err == nil && isAt(present, path) {
			return rotated, present, nil
		}
		if present.Close(); err != nil {
			return nil, nil, err
		}
	}
}

func isAt(file interface{ Stat() (fs.FileInfo, error) }, path string) bool {
	opened, err := file.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(path)
	return err == nil && os.SameFile(opened, named)
}

// wholeSize gives how many of a file's first size octets are whole lines.
func wholeSize(file io.ReaderAt, size int64) (int64, error) {
	block := make([]byte, 16<<10)
	for size > 0 {
		n := min(size, int64(len(block)))
		size -= n
		if _, err := file.ReadAt(block[:n], size); err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		if i := bytes.LastIndexByte(block[:n], '\n'); i >= 0 {
			return size + int64(i) + 1, nil
		}
	}
	return 0, nil
}

// backwards gives a file's records, the last first, until each returns false.
// It passes over damaged lines.
func backwards(file *os.File, each func(*Entry) bool) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	end, err := wholeSize(file, info.Size())
	for err == nil && end > 0 {
		var start int64
		if start, err = wholeSize(file, max(0, end-32<<10)); err != nil {
			break
		}
		start = max(start, end-maxLine)
		block := make([]byte, end-start)
		if _, err = file.ReadAt(block, start); err != nil {
			break
		}
		lines := bytes.Split(block, []byte{'\n'})
		for i := len(lines) - 1; i >= 0; i-- {
			if e, err := Parse(lines[i]); err == nil && !each(e) {
				return nil
			}
		}
		end = start
	}
	return err
}

// folderBackwards is backwards for all the files of a folder, as far as the
// first that is compressed.
func folderBackwards(dir string, each func(*Entry) bool) error {
	rotated, present, err := snapshot(dir)
	if err != nil {
		return err
	}
	more := true
	take := func(file *os.File) error {
		defer file.Close()
		return backwards(file, func(e *Entry) bool {
			more = each(e)
			return more
		})
	}
	if present != nil {
		err = take(present)
	}
	for i := len(rotated) - 1; i >= 0 && err == nil && more && !compressed(rotated[i]); i-- {
		var file *os.File
		if file, err = os.Open(filepath.Join(dir, rotated[i])); err == nil {
			err = take(file)
		} else if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
	}
	return err
}

// Recent gives the last records in a folder, newest first.
func Recent(dir string, limit int) ([]*Entry, error) {
	found := []*Entry{}
	err := folderBackwards(dir, func(e *Entry) bool {
		found = append(found, e)
		return len(found) < limit
	})
	return found, err
}

func syncFolder(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	return folder.Sync()
}
