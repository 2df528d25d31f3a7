package engine

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/journal"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/isup"
)

// Records is the writer of call records. The engine closes it.
type Records interface {
	journal.Records
	Close() error
}

// openJournal takes up what the last run left. It comes before any link is opened.
func (e *Engine) openJournal(c *config.Config, records Records) error {
	store, err := journal.OpenFiles(filepath.Join(c.DataDir, "journal"), c.JournalSync)
	if err != nil {
		return err
	}
	j, state, err := journal.Open(journal.Options{Store: store, Records: records, Failing: e.journalFailing, SaveCalls: e.saveCalls})
	if err != nil {
		return errors.Join(err, store.Close())
	}
	e.journal, e.records, e.inherited = j, records, state.Notes
	x := e.exchange
	also := x.Calls.Ended
	if x.Calls.Ended = j.Ended; also != nil {
		x.Calls.Ended = func(r *call.Record) { j.Ended(r); also(r) }
	}
	if state.Damage != nil {
		x.Alarms.Raise(alarm.JournalDamaged, c.Exchange.Name, state.Damage.Error())
	}
	e.restoreBlocks(state.Notes)
	x.Calls.Saved = j.Call
	e.restoreCalls(state)
	j.Start()
	return nil
}

// restoreCalls goes from the newest, which has the better claim to a circuit.
func (e *Engine) restoreCalls(state *journal.State) {
	ids := slices.Sorted(maps.Keys(state.Calls))
	restored := 0
	for _, id := range slices.Backward(ids) {
		if err := e.exchange.Restore(id, state.Calls[id]); err != nil {
			e.worker.complain("call not restored", "call", id.String(), "error", err.Error())
		} else {
			restored++
		}
	}
	if len(ids)+state.Records > 0 {
		e.log.Info("journal read", "calls_restored", restored, "calls_lost", len(ids)-restored, "records_rewritten", state.Records)
	}
}

// savedAtOnce is the number of calls that a compaction saves in one turn of the loop.
const savedAtOnce = 1024

func (e *Engine) saveCalls() (more func() bool) {
	if e.saving != nil {
		e.saving.Close()
	}
	e.saving = e.exchange.Calls.Walk()
	return func() bool {
		for range savedAtOnce {
			c := e.saving.Next()
			if c == nil {
				e.saving.Close()
				return false
			}
			c.Save()
		}
		return true
	}
}

func (e *Engine) journalFailing(err error) {
	e.exchange.Alarms.Set(err != nil, alarm.JournalFailing, "journal", fmt.Sprint(err))
}

// A local block is a note whose key has the neighbour and the circuit, so that it
// outlives a trunk's name, and whose value is a bit for each type.
const (
	blockKey         = "block/%d/%d"
	blockMaintenance = 1
	blockHardware    = 2
)

func (e *Engine) restoreBlocks(notes map[string][]byte) {
	node := e.exchange.Circuits
	for key, value := range notes {
		var neighbour mtp.PointCode
		var cic isup.CIC
		if _, err := fmt.Sscanf(key, blockKey, &neighbour, &cic); err != nil {
			continue
		}
		if !node.RestoreBlocks(neighbour, cic, value[0]&blockMaintenance != 0, value[0]&blockHardware != 0) {
			e.journal.Note(key, nil)
		}
	}
	node.BlocksChanged = func(neighbour mtp.PointCode, cic isup.CIC, maintenance, hardware bool) {
		var bits byte
		if maintenance {
			bits |= blockMaintenance
		}
		if hardware {
			bits |= blockHardware
		}
		e.journal.Note(fmt.Sprintf(blockKey, neighbour, cic), bytes.TrimLeft([]byte{bits}, "\x00"))
	}
}

// closeJournal comes last, so that it notes all that the writer has settled.
func (e *Engine) closeJournal() error {
	if e.journal == nil {
		return nil
	}
	return errors.Join(e.records.Close(), e.journal.Close())
}
