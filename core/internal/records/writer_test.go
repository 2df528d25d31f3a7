package records

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/policy"
)

func TestRecordsKeepTheirOrderAcrossRotation(t *testing.T) {
	r := newRig(t, Options{RotateSize: 200_000})
	r.submit(1, 5000)
	r.settle()
	same(t, idsIn(t, r.Dir), span(1, 5000))
	must(t, r.Close())
	names, line := r.rotated(), int64(len(lineOf(ordinary(5000))))
	same(t, r.Stats(), Stats{Submitted: 5000, Written: 5000, Rotations: uint64(len(names))})
	same(t, names[:2], []string{"calls-20301225T120000.000Z.jsonl", "calls-20301225T120000.001Z.jsonl"})
	for _, name := range names {
		info, err := os.Stat(filepath.Join(r.Dir, name))
		must(t, err)
		if size := info.Size(); size < 200_000 || size >= 200_000+line || info.Mode().Perm()&0o027 != 0 {
			t.Errorf("%s has %d octets and mode %v", name, size, info.Mode())
		}
	}
	recent, err := Recent(r.Dir, 1200)
	must(t, err)
	same(t, len(recent), 1200)
	for i, e := range recent {
		same(t, idOf(e), 5000-i)
	}
}

func TestEachDayHasItsFile(t *testing.T) {
	first := newRig(t, Options{RotateDaily: true})
	first.submit(1, 1)
	must(t, first.Close())

	r := newRig(t, Options{Dir: first.Dir, RotateDaily: true})
	before, after := ordinary(2), ordinary(3)
	before.ReleaseAt, after.ReleaseAt = noon.Add(12*time.Hour-time.Millisecond), noon.Add(12*time.Hour)
	r.Submit(Pack(Pack(nil, before), after), 2)
	r.settle()
	r.later.Store(int64(37 * time.Hour))
	await(t, "a quiet day's rotation", func() bool { return r.Stats().Rotations == 2 })
	must(t, r.Close())
	same(t, idsIn(t, filepath.Join(r.Dir, "calls-20301225T120000.000Z.jsonl")), []int{1, 2})
	same(t, idsIn(t, filepath.Join(r.Dir, "calls-20301226T000000.000Z.jsonl")), []int{3})
	holds(t, r.path(), nil)
	same(t, idsBackwards(t, newRig(t, Options{Dir: r.Dir}).Writer), []int{3, 2, 1})
}

func idsBackwards(t *testing.T, w *Writer) []int {
	ids := []int{}
	must(t, w.Backwards(func(id policy.CallID, _ time.Time) bool {
		ids = append(ids, int(id))
		return true
	}))
	return ids
}

func TestOpenMendsALineTornAnywhere(t *testing.T) {
	whole := linesOf(1, 2)
	for size := 0; size <= len(whole); size += len(whole) / 2 {
		for _, torn := range [][]byte{nil, whole[:1], whole[:len(whole)/2-1], make([]byte, 100_000)} {
			dir, count := t.TempDir(), size/(len(whole)/2)
			must(t, os.WriteFile(filepath.Join(dir, FileName), append(whole[:size:size], torn...), 0o600))
			r := newRig(t, Options{Dir: dir})
			same(t, idsBackwards(t, r.Writer), []int{2, 1}[2-count:])
			r.submit(count+1, 3)
			must(t, r.Close())
			holds(t, r.path(), linesOf(1, 3))
		}
	}
}

func TestFullDiskLosesNothingWhileTheQueueHasRoom(t *testing.T) {
	for _, cutFails := range []bool{false, true} {
		r := newRig(t, Options{})
		r.cutFails.Store(cutFails)
		r.room.Store(int64(len(linesOf(1, 3)) + 100))
		r.submit(1, 10)
		await(t, "the alarm", r.alarmed.Load)
		await(t, "the whole lines to settle", func() bool { return r.Settled() == 3 })
		if !cutFails {
			holds(t, r.path(), linesOf(1, 3))
		}
		r.submit(11, 3000)
		r.cutFails.Store(false)
		r.room.Store(1 << 40)
		r.settle()
		await(t, "the alarm to clear", func() bool { return !r.alarmed.Load() })
		holds(t, r.path(), linesOf(1, 3000))
		same(t, r.Stats(), Stats{Submitted: 3000, Written: 3000})
	}
}

func TestFullQueueCountsWhatItDrops(t *testing.T) {
	r := newRig(t, Options{QueueSize: 20 * len(Pack(nil, ordinary(1)))})
	r.room.Store(0)
	r.submit(1, 50)
	r.awaitLog("total=30")
	same(t, r.Settled(), 0) // the dropped ones come after some that still wait
	same(t, r.Stats().Queued, 20)
	r.room.Store(1 << 40)
	r.settle()
	r.submit(51, 52)
	r.settle()
	await(t, "the alarm to clear", func() bool { return !r.alarmed.Load() })
	same(t, idsIn(t, r.Dir), append(span(1, 20), 51, 52))
	same(t, r.Stats(), Stats{Submitted: 52, Written: 22, Dropped: 30})
}

func TestCloseOnAFullDiskLeavesTheRestUnsettled(t *testing.T) {
	r := newRig(t, Options{})
	r.room.Store(int64(len(linesOf(1, 2)) + 1))
	r.submit(1, 5)
	fails(t, r.Close(), "3 call records are not written: no space left")
	same(t, r.Settled(), 2)
	holds(t, r.path(), linesOf(1, 2))
}

func TestOnlyWhatIsDurableIsSettled(t *testing.T) {
	r := newRig(t, Options{})
	r.syncGate.Lock()
	for id := 1; id <= 30; id++ { // a slow fsync holds no record back
		r.submit(id, id)
		await(t, "the record", func() bool { return r.Stats().Written == uint64(id) })
	}
	r.syncFails.Store(true)
	r.syncGate.Unlock()
	await(t, "the alarm", r.alarmed.Load)
	same(t, r.Settled(), 0)
	r.syncFails.Store(false)
	r.settle()
}

func TestDamagedRecordIsCounted(t *testing.T) {
	r := newRig(t, Options{})
	packed := Pack(nil, ordinary(1))
	packed[fixedSize] = 0x7f
	r.Submit(Pack(packed, ordinary(2)), 2)
	r.settle()
	same(t, idsIn(t, r.Dir), []int{2})
	same(t, r.Stats().Dropped, 1)
}

func TestFileThatIsMovedAwayIsReplaced(t *testing.T) {
	r := newRig(t, Options{})
	r.submit(1, 2)
	r.settle()
	must(t, os.Rename(r.path(), r.path()+".1"))
	r.awaitLog("moved or deleted")
	r.submit(3, 4)
	r.settle()
	holds(t, r.path()+".1", linesOf(1, 2))
	holds(t, r.path(), linesOf(3, 4))
}
