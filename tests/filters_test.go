package tests

import (
	"os"
	"path/filepath"
	"testing"
)

func TestEveryNumberFilterTakesANumberAsPeopleWriteIt(t *testing.T) {
	t.Parallel()
	x, west, east := runControlled(t)
	const written = "+(555) 000.00-01"
	traced := x.trace("--number", written, "--count", "1")
	c := placeCall(west, 1, "5550000001", east)
	traced.succeed()
	x.control("calls", "--number", written).prints("5550000001")
	for command, status := range map[string]int{"calls": 1, "records": 2, "trace": 1} {
		for _, number := range []string{"55x", "+"} {
			x.control(command, "--number", number).failsWith(status, "not a number")
		}
	}
	c.release()
	x.stop()
	x.control("records", "--number", written).prints("5550000001")
}

func TestACaptureOverAnOldFileIsPrivate(t *testing.T) {
	t.Parallel()
	x := runSample(t, patient...)
	path := filepath.Join(t.TempDir(), "old.pcap")
	writeFile(t, path, "old")
	if err := os.Chmod(path, 0o644); err != nil {
		t.Fatal(err)
	}
	x.trace("--pcap", path)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("%v, %v", info, err)
	}
}
