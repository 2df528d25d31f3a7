// Package journal keeps what must outlive the process: answered calls, notes
// such as local blocks, and the call records that are not yet safely written.
// The loop owns a Journal, and commits it before each batch of messages leaves.
package journal

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/records"
	"github.com/softswitch/softswitch/core/policy"
)

// An entry is its kind, its length in four octets with the low one first, and its body.
const (
	kindNote    = 1 // the key's length as a varint, the key, the value; no value removes it
	kindCall    = 2 // the call's identifier in eight octets, then its state; no state forgets it
	kindRecords = 3 // the first one's number in eight octets, then packed records; each ends its call
	kindSettled = 4 // in eight octets, the number of the first record that may not be written

	entryHeader = 5
)

// horizonKey is that of the journal's own note: in eight octets, the release time
// of the last record that it has seen, in Unix milliseconds.
const horizonKey = "horizon"

// Records is where the call records go.
type Records interface {
	Backwards(each func(id policy.CallID, released time.Time) bool) error
	Submit(packed []byte, count int)
	Settled() uint64
}

// Options is what a journal works with.
type Options struct {
	Store   Store
	Records Records
	// Failing is told when the store starts to fail, and with nil when it works again.
	Failing func(error)
	// SaveCalls starts a pass over the answered calls. Each use of the function that it
	// returns gives some more of them to Call, until it returns false.
	SaveCalls func() (more func() bool)
}

const (
	// minGrowth is the least that is appended between two compactions.
	minGrowth = 16 << 20
	// retryTicks is the number of ticks between attempts on a store that fails.
	retryTicks = 10
)

// Journal is an open journal.
type Journal struct {
	Options
	notes map[string][]byte
	batch []byte

	records             []byte
	count               int
	horizon             int64
	base, next, settled uint64 // record numbers: the writer's first, the next to give, the last mark

	size, compactAt int
	more            func() bool // the pass in progress
	trimAfter       *uint64     // the records that must be settled first
	failed          bool
	ticks           int
}

// Open reads the store, and gives the writer the records that it lacks. The
// caller restores the state and then calls Start.
func Open(o Options) (*Journal, *State, error) {
	r := newReader()
	damage := o.Store.Replay(r.apply)
	if damage != nil && !errors.Is(damage, ErrDamaged) {
		return nil, nil, damage
	}
	recorded, err := r.reconcile(o.Records)
	if err != nil {
		return nil, nil, fmt.Errorf("call records: %w", err)
	}
	unwritten := r.unsettled
	for _, record := range unwritten {
		o.Records.Submit(record.packed, 1)
	}
	base := r.next - uint64(len(unwritten))
	j := &Journal{Options: o, notes: r.notes, base: base, settled: base, next: r.next, horizon: r.horizon}
	for _, id := range recorded { // the earlier segments still have them
		j.Call(id, nil)
	}
	return j, &State{Notes: maps.Clone(r.notes), Calls: r.calls, Records: len(unwritten), Damage: damage}, nil
}

// Start begins a new part of the store. The old one goes once all that it holds
// has been saved again.
func (j *Journal) Start() { j.compact() }

func (j *Journal) begin(kind byte) (start int) {
	j.batch = append(j.batch, kind, 0, 0, 0, 0)
	return len(j.batch)
}

func (j *Journal) finish(start int) {
	binary.LittleEndian.PutUint32(j.batch[start-4:], uint32(len(j.batch)-start))
}

func (j *Journal) numbered(kind byte, number uint64, body []byte) {
	start := j.begin(kind)
	j.batch = append(binary.LittleEndian.AppendUint64(j.batch, number), body...)
	j.finish(start)
}

// Note keeps a value under a key, or removes the key if the value is empty.
func (j *Journal) Note(key string, value []byte) {
	switch {
	case bytes.Equal(j.notes[key], value):
		return
	case len(value) == 0:
		delete(j.notes, key)
	default:
		j.notes[key] = bytes.Clone(value)
	}
	j.appendNote(key, value)
}

func (j *Journal) appendNote(key string, value []byte) {
	start := j.begin(kindNote)
	j.batch = append(append(binary.AppendUvarint(j.batch, uint64(len(key))), key...), value...)
	j.finish(start)
}

// Call keeps the state of an answered call, in place of any earlier one.
func (j *Journal) Call(id policy.CallID, state []byte) { j.numbered(kindCall, uint64(id), state) }

// Ended keeps a call's record, and forgets its state.
func (j *Journal) Ended(r *call.Record) {
	j.records = records.Pack(j.records, r)
	j.count++
	j.horizon = r.ReleaseAt.UnixMilli()
}

// Commit hands the batch to the store, and only then its records to the writer,
// so that no call with a record is ever restored.
func (j *Journal) Commit() {
	if j.more != nil && !j.more() {
		j.more, j.trimAfter = nil, new(j.next+uint64(j.count))
		j.compactAt = max(minGrowth, 3*j.size)
	}
	if j.count > 0 {
		j.numbered(kindRecords, j.next, j.records)
	}
	if len(j.batch) > 0 && !j.failed {
		j.size += len(j.batch)
		if err := j.Store.Append(j.batch); err != nil {
			j.fail(err)
		}
	}
	if j.count > 0 {
		j.Records.Submit(j.records, j.count)
		j.next += uint64(j.count)
	}
	j.batch, j.records, j.count = j.batch[:0], j.records[:0], 0
}

// fail gives up until the next compaction, which saves everything afresh. Calls go on.
func (j *Journal) fail(err error) {
	j.failed, j.more, j.trimAfter = true, nil, nil
	j.Failing(err)
}

// Tick does the upkeep, and is due ten times a second.
func (j *Journal) Tick() {
	j.markSettled()
	switch j.ticks++; {
	case j.failed:
		if j.ticks%retryTicks == 0 {
			j.compact()
		}
	case j.more != nil:
	case j.trimAfter != nil && j.settled >= *j.trimAfter:
		j.trimAfter = nil
		j.Store.Trim()
		j.Failing(nil)
	case j.trimAfter == nil && j.size > j.compactAt:
		j.compact()
	}
}

func (j *Journal) markSettled() {
	if settled := j.base + j.Records.Settled(); settled != j.settled {
		j.settled = settled
		j.numbered(kindSettled, settled, nil)
	}
}

// compact saves what is live after a cut. The calls go a few in each batch, so
// that the loop never stops for all of them.
func (j *Journal) compact() {
	if err := j.Store.Cut(); err != nil {
		j.fail(err)
		return
	}
	j.failed, j.size, j.more = false, 0, j.SaveCalls()
	j.numbered(kindSettled, j.settled, nil)
	j.appendNote(horizonKey, binary.LittleEndian.AppendUint64(nil, uint64(j.horizon)))
	for key, value := range j.notes {
		j.appendNote(key, value)
	}
}

// Close notes which records the writer has settled, so it comes after the writer's.
func (j *Journal) Close() error {
	j.more = nil
	j.markSettled()
	j.Commit()
	return j.Store.Close()
}
