package journal

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/records"
	"github.com/softswitch/softswitch/core/policy"
)

// writer stands in for the records file.
type writer struct {
	file    []policy.CallID
	looked  int
	ids     []policy.CallID
	settled uint64
}

// released puts the calls' ends in the order of their identifiers.
func released(id policy.CallID) time.Time { return time.Unix(1000+int64(id), 0) }

func (w *writer) Backwards(each func(policy.CallID, time.Time) bool) error {
	for _, id := range slices.Backward(w.file) {
		if w.looked++; !each(id, released(id)) {
			break
		}
	}
	return nil
}

func (w *writer) Settled() uint64 { return w.settled }
func (w *writer) Submit(packed []byte, count int) {
	for range count {
		id, rest, _ := records.Next(packed)
		w.ids, packed = append(w.ids, id), rest
	}
}

type opened struct {
	*Journal
	*State
	writer  *writer
	live    map[policy.CallID][]byte
	failure error
}

func open(t testing.TB, dir string, file ids, wrap ...func(Store) Store) *opened {
	t.Helper()
	files, err := OpenFiles(dir, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	var store Store = files
	for _, w := range wrap {
		store = w(store)
	}
	o := &opened{writer: &writer{file: file}}
	o.Journal, o.State, err = Open(Options{
		Store: store, Records: o.writer, Failing: func(err error) { o.failure = err },
		SaveCalls: func() func() bool {
			return func() bool {
				for id, state := range o.live {
					o.Call(id, state)
				}
				return false
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	o.live = maps.Clone(o.Calls)
	o.Start()
	o.Commit()
	return o
}

func (o *opened) answer(id policy.CallID) {
	o.live[id] = []byte{byte(id)}
	o.Call(id, o.live[id])
	o.Commit()
}

func (o *opened) end(ids ...policy.CallID) {
	for _, id := range ids {
		delete(o.live, id)
		o.Ended(&call.Record{ID: id, Cause: 16, ReleasedBy: call.ByCaller, SetupAt: time.Unix(1, 0), ReleaseAt: released(id)})
	}
	o.Commit()
}

// crash leaves the files as they are.
func (o *opened) crash() { _ = o.Store.Close() }

func (o *opened) expect(t *testing.T, calls, rewritten []policy.CallID) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(o.Calls)); !slices.Equal(got, calls) || !slices.Equal(o.writer.ids, rewritten) {
		t.Fatalf("calls %d and records %d, want %d and %d", got, o.writer.ids, calls, rewritten)
	}
}

type ids = []policy.CallID

func TestEachRecordIsWrittenOnce(t *testing.T) {
	for name, c := range map[string]struct {
		settled uint64
		file    ids
		want    ids
	}{
		"none was written":                    {0, nil, ids{1, 2, 3}},
		"the file has only those of old runs": {0, ids{0}, ids{1, 2, 3}},
		"one was written and not synced":      {0, ids{1}, ids{2, 3}},
		"all were written":                    {1, ids{1, 2, 3}, nil},
		"the file is ahead":                   {0, ids{1, 2, 3, 5, 6}, nil},
		"the file was moved away":             {2, nil, ids{3}},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			o := open(t, dir, nil)
			o.answer(2)
			o.answer(4)
			o.end(1, 2)
			o.end(3)
			o.writer.settled = c.settled
			o.Tick()
			o.Commit()
			o.crash()
			for range 2 { // a second crash before anything is written changes nothing
				o = open(t, dir, c.file)
				o.expect(t, ids{4}, c.want)
				o.crash()
			}
		})
	}
}

// A power cut, damage or a full disk takes the journal's end, and leaves the records.
func TestACallWithARecordIsNeverRestored(t *testing.T) {
	dir, file := t.TempDir(), ids{1, 2, 3, 4, 5}
	o := open(t, dir, file)
	o.answer(6)
	o.answer(8)
	o.answer(20)
	o.crash()

	o = open(t, dir, append(file, 6, 7, 8, 9))
	if o.expect(t, ids{20}, nil); o.writer.looked > 6 {
		t.Errorf("%d records were read, for 4 that the journal lacks", o.writer.looked)
	}
	o.end(10)
	o.crash() // before the first segment has gone

	o = open(t, dir, append(file, 6, 7, 8, 9, 10))
	defer o.crash()
	o.expect(t, ids{20}, nil)
}

func TestCompactionWaitsForTheRecords(t *testing.T) {
	dir := t.TempDir()
	o := open(t, dir, nil)
	o.Note("kept", []byte("yes"))
	o.Note("removed", []byte("yes"))
	o.Note("removed", nil)
	o.answer(7)
	o.end(1)
	o.crash()
	for settled, segments := range []int{2, 1} {
		o = open(t, dir, nil)
		o.expect(t, ids{7}, ids{1})
		o.writer.settled = uint64(settled)
		o.Tick()
		if err := o.Close(); err != nil {
			t.Fatal(err)
		}
		if found, _ := os.ReadDir(dir); len(found) != segments {
			t.Fatalf("%d segments with %d records settled, want %d", len(found), settled, segments)
		}
	}
	o = open(t, dir, nil)
	defer o.crash()
	if o.expect(t, ids{7}, nil); len(o.Notes) != 1 || string(o.Notes["kept"]) != "yes" {
		t.Errorf("notes: %q", o.Notes)
	}
}

func sample(t testing.TB) (name string, data []byte) {
	dir := t.TempDir()
	o := open(t, dir, nil)
	for id := range policy.CallID(5) {
		o.answer(id + 1)
	}
	o.Note("key", []byte("value"))
	o.end(9)
	o.crash()
	name = "0000000000000001.log"
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return name, data
}

func TestDamageAnywhereKeepsWhatCameBefore(t *testing.T) {
	name, whole := sample(t)
	before := 0
	for at := 0; at < len(whole); at += 3 {
		spoilt := bytes.Clone(whole)
		spoilt[at] ^= 0x10
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, name), spoilt, 0o600); err != nil {
			t.Fatal(err)
		}
		o := open(t, dir, nil)
		if !errors.Is(o.Damage, ErrDamaged) || len(o.Calls) < before || len(o.Notes) > 0 {
			t.Fatalf("octet %d: %d calls after %d, notes %q, damage %v", at, len(o.Calls), before, o.Notes, o.Damage)
		}
		before = len(o.Calls)
		o.answer(50)
		o.crash()
		if o = open(t, dir, nil); o.Damage != nil || len(o.Calls) != before+1 {
			t.Fatalf("octet %d, the next run: %d calls, damage %v", at, len(o.Calls), o.Damage)
		}
		o.crash()
	}
	if before != 5 {
		t.Errorf("damage to the last batch left %d of 5 calls", before)
	}
}

func TestATornEndIsDamage(t *testing.T) {
	_, whole := sample(t)
	r := newReader()
	if _, err := readSegment(whole[:len(whole)-1], r.apply); !errors.Is(err, ErrDamaged) || len(r.calls) != 5 {
		t.Errorf("%d calls, %v", len(r.calls), err)
	}
}

func TestALaterVersionIsRefusedAndLeftAlone(t *testing.T) {
	dir := t.TempDir()
	path, data := filepath.Join(dir, "0000000000000001.log"), append([]byte(magic), 2, ^byte(2), 1, 2, 3)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	files, _ := OpenFiles(dir, time.Hour)
	defer files.Close()
	_, _, err := Open(Options{Store: files})
	if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), "version 2") || !bytes.Equal(after, data) {
		t.Errorf("error %v, file %q", err, after)
	}
}

type fullDisk struct {
	Store
	full *bool
}

func (d fullDisk) Append(batch []byte) error {
	if *d.full {
		return errors.New("no space left")
	}
	return d.Store.Append(batch)
}

func TestAFullDiskIsReportedAndOutlived(t *testing.T) {
	dir, full := t.TempDir(), false
	o := open(t, dir, nil, func(s Store) Store { return fullDisk{s, &full} })
	o.answer(1)
	full = true
	o.answer(2)
	o.end(1)
	if o.failure == nil || !slices.Equal(o.writer.ids, ids{1}) {
		t.Fatalf("failure %v, records %d", o.failure, o.writer.ids)
	}
	full, o.writer.settled = false, 1
	for range retryTicks + 1 {
		o.Tick()
		o.Commit()
	}
	if o.crash(); o.failure != nil {
		t.Fatalf("still failing: %v", o.failure)
	}
	o = open(t, dir, nil)
	defer o.crash()
	o.expect(t, ids{2}, nil)
}

func TestASecondLockIsRefused(t *testing.T) {
	dir := t.TempDir()
	unlock, err := Lock(dir)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Lock(dir); err == nil || !strings.Contains(err.Error(), "another exchange") {
		t.Errorf("the second lock: %v", err)
	}
	_ = unlock()
	if unlock, err = Lock(dir); err != nil {
		t.Fatal(err)
	}
	_ = unlock()
}

// FuzzJournal reads its input as a segment and, since few inputs get past a
// checksum, as a batch too.
func FuzzJournal(f *testing.F) {
	_, whole := sample(f)
	f.Add(whole)
	_, _ = readSegment(whole, func(batch []byte) error { f.Add(batch); return nil })
	f.Fuzz(func(t *testing.T, data []byte) {
		r := newReader()
		sound, _ := readSegment(data, r.apply)
		if n, err := readSegment(data[:min(sound, len(data))], newReader().apply); err != nil || n != sound {
			t.Fatalf("the sound part, %d octets, reads as %d: %v", sound, n, err)
		}
		if err := r.apply(data); err != nil && !errors.Is(err, ErrDamaged) {
			t.Fatal(err)
		}
		if _, err := r.reconcile(&writer{file: ids{1, 9}}); err != nil {
			t.Fatal(err)
		}
	})
}
