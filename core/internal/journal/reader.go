package journal

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/softswitch/softswitch/core/internal/records"
	"github.com/softswitch/softswitch/core/policy"
)

// State is what a journal held.
type State struct {
	Notes map[string][]byte
	Calls map[policy.CallID][]byte
	// Records counts those that were given to the writer again.
	Records int
	// Damage says where reading stopped, if that was before the end.
	Damage error
}

type record struct {
	number uint64
	id     policy.CallID
	packed []byte
}

// reader folds batches into the state that they leave.
type reader struct {
	notes     map[string][]byte
	calls     map[policy.CallID][]byte
	unsettled []record
	next      uint64
	horizon   int64 // see horizonKey
}

// noHorizon is that of a journal that has neither a record nor the note.
const noHorizon = math.MaxInt64

func newReader() *reader {
	return &reader{notes: map[string][]byte{}, calls: map[policy.CallID][]byte{}, horizon: noHorizon}
}

var errEntry = fmt.Errorf("%w: an entry makes no sense", ErrDamaged)

func (r *reader) apply(batch []byte) error {
	for len(batch) > 0 {
		if len(batch) < entryHeader || uint64(binary.LittleEndian.Uint32(batch[1:])) > uint64(len(batch)-entryHeader) {
			return errEntry
		}
		body := batch[entryHeader:][:binary.LittleEndian.Uint32(batch[1:])]
		if !r.entry(batch[0], body) {
			return errEntry
		}
		batch = batch[entryHeader+len(body):]
	}
	return nil
}

func (r *reader) entry(kind byte, body []byte) (sound bool) {
	if kind == kindNote {
		return r.note(body)
	}
	if len(body) < 8 {
		return false
	}
	number, rest := binary.LittleEndian.Uint64(body), body[8:]
	switch kind {
	case kindCall:
		if r.calls[policy.CallID(number)] = rest; len(rest) == 0 {
			delete(r.calls, policy.CallID(number))
		}
	case kindRecords:
		return r.records(number, rest)
	case kindSettled:
		r.next = max(r.next, number)
		for len(r.unsettled) > 0 && r.unsettled[0].number < number {
			r.unsettled = r.unsettled[1:]
		}
	default:
		return false
	}
	return true
}

func (r *reader) note(body []byte) bool {
	length, n := binary.Uvarint(body)
	if n <= 0 || length > uint64(len(body)-n) {
		return false
	}
	switch key, value := string(body[n:][:length]), body[n:][length:]; {
	case key == horizonKey && len(value) == 8:
		r.horizon = int64(binary.LittleEndian.Uint64(value))
	case len(value) == 0:
		delete(r.notes, key)
	default:
		r.notes[key] = bytes.Clone(value)
	}
	return true
}

func (r *reader) records(number uint64, packed []byte) bool {
	for ; len(packed) > 0; number++ {
		id, rest, err := records.Next(packed)
		if err != nil {
			return false
		}
		delete(r.calls, id)
		r.horizon = records.Released(packed)
		r.unsettled = append(r.unsettled, record{number, id, packed[:len(packed)-len(rest)]})
		packed = rest
	}
	r.next = max(r.next, number)
	return true
}

// reconcile drops what the record files already have, and names the calls that it
// dropped. The files have the records in the journal's order. They are usually
// behind it, but are ahead if it lost its end: to a power cut, damage or a full disk.
func (r *reader) reconcile(written Records) (recorded []policy.CallID, err error) {
	place := make(map[policy.CallID]int, len(r.unsettled))
	for i, each := range r.unsettled {
		place[each.id] = i
	}
	var newest int64
	err = written.Backwards(func(id policy.CallID, released time.Time) bool {
		newest = max(newest, released.UnixMilli())
		if i, known := place[id]; known {
			r.unsettled = r.unsettled[i+1:]
			return false
		}
		if _, live := r.calls[id]; live {
			delete(r.calls, id)
			recorded = append(recorded, id)
		}
		return released.UnixMilli() >= r.horizon && len(r.calls)+len(r.unsettled) > 0
	})
	if r.horizon == noHorizon || newest > r.horizon {
		r.horizon = newest
	}
	return recorded, err
}
