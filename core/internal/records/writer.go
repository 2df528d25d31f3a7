package records

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/softswitch/softswitch/core/policy"
)

const (
	defaultQueue = 128 << 20 // about a million records
	defaultTick  = 100 * time.Millisecond
	// Short bursts of writing disturb signalling less, where processors are few.
	flushesATick = 5
	ticksToSync  = 10
	ticksToPrune = 600
)

// Options is what a writer needs. All but Dir may be zero.
type Options struct {
	Dir         string
	RotateSize  int64 // a file is rotated once it has this many octets; 0 is never
	RotateDaily bool  // and at midnight UTC
	KeepDays    int   // rotated files are deleted after this long; 0 is never
	QueueSize   int   // octets of packed records that may wait for the disk
	Log         *slog.Logger
	// Alarm is told when records start and cease to fail, on the writer's goroutine.
	Alarm func(raised bool, detail string)

	now  func() time.Time
	tick time.Duration
	wrap func(*os.File) storage
}

// Stats counts records since Open.
type Stats struct {
	Submitted, Written, Dropped uint64
	Queued                      int // waiting in memory
	Rotations                   uint64
	Failing                     bool // the alarm is raised
}

// Writer appends records to calls.jsonl. Its methods may be called from any goroutine.
type Writer struct {
	Options

	queue                                           queue
	submitted, written, dropped, settled, rotations atomic.Uint64
	failing                                         atomic.Bool
	wake, stop                                      chan struct{}
	stopped                                         chan error
	close                                           func() error

	mu        sync.Mutex
	followers map[*Follower]bool

	// These belong to the writer's goroutine.
	file       *presentFile // nil if it could not be opened
	named      time.Time    // the newest rotated file
	encoder    encoder
	chunk      *chunk // being written
	unencoded  []byte // of that chunk
	stored     int    // its records that are in the file
	lines      []byte // encoded and not yet written
	handled    uint64 // records written or given up
	syncing    chan syncResult
	writeFault error
	syncFault  error
	reported   uint64 // dropped records that the log has had
}

type syncResult struct {
	handled uint64
	err     error
}

// Open starts a writer. It removes a last line that a crash has cut short.
func Open(o Options) (*Writer, error) {
	o.Log, o.tick = cmp.Or(o.Log, slog.New(slog.DiscardHandler)), cmp.Or(o.tick, defaultTick)
	if o.now == nil {
		o.now = time.Now
	}
	w := &Writer{
		Options: o, queue: queue{limit: cmp.Or(o.QueueSize, defaultQueue)}, followers: map[*Follower]bool{},
		wake: make(chan struct{}, 1), stop: make(chan struct{}), stopped: make(chan error, 1),
	}
	if err := w.open(); err != nil {
		return nil, fmt.Errorf("call records: %w", err)
	}
	w.close = sync.OnceValue(func() error {
		w.queue.close()
		close(w.stop)
		return <-w.stopped
	})
	go w.run()
	return w, nil
}

func (w *Writer) open() error {
	if err := os.MkdirAll(w.Dir, 0o750); err != nil {
		return err
	}
	if err := w.openFile(); err != nil {
		return err
	}
	// Backwards promises the disk, and a process that was killed may have left its lines in the cache.
	_ = w.file.Sync()
	return nil
}

// Backwards gives the id and release time of each record on disk, the last first,
// until each returns false. It comes before the first Submit.
func (w *Writer) Backwards(each func(id policy.CallID, released time.Time) bool) error {
	return folderBackwards(w.Dir, func(e *Entry) bool {
		id, err := strconv.ParseUint(e.ID, 36, 64)
		return err != nil || each(policy.CallID(id), e.ReleaseAt.Time)
	})
}

// Submit copies count packed records, and never waits for the disk. Records are
// written in the order of submission; those that find the queue full are dropped.
func (w *Writer) Submit(packed []byte, count int) {
	if count == 0 {
		return
	}
	w.submitted.Add(uint64(count))
	switch fits, filled := w.queue.put(packed, count); {
	case !fits:
		w.dropped.Add(uint64(count))
	case filled:
		select {
		case w.wake <- struct{}{}:
		default:
		}
	}
}

// Settled gives n such that each of the first n records submitted is either
// durable or given up. What Close could not write is never settled.
func (w *Writer) Settled() uint64 { return w.settled.Load() }

// Stats gives the counts.
func (w *Writer) Stats() Stats {
	queued, _ := w.queue.length()
	return Stats{
		Written: w.written.Load(), Dropped: w.dropped.Load(), Submitted: w.submitted.Load(),
		Queued: queued, Rotations: w.rotations.Load(), Failing: w.failing.Load(),
	}
}

// Close writes what it can. The error says how many records it could not.
func (w *Writer) Close() error { return w.close() }

func (w *Writer) run() {
	ticker, flushes := time.NewTicker(w.tick), time.NewTicker(w.tick/flushesATick)
	defer ticker.Stop()
	defer flushes.Stop()
	for ticks := 1; ; {
		select {
		case <-w.wake:
			w.flushUnlessFailing()
		case <-flushes.C:
			w.flushUnlessFailing()
		case result := <-w.syncing:
			w.synced(result)
		case <-ticker.C:
			if w.writeFault = w.flush(); ticks%ticksToSync == 0 {
				w.maintain()
			}
			if ticks%ticksToPrune == 0 {
				w.prune()
			}
			ticks++
		case <-w.stop:
			w.stopped <- w.finish()
			return
		}
	}
}

func (w *Writer) flushUnlessFailing() {
	if w.writeFault == nil {
		w.writeFault = w.flush()
	}
}

// flush writes the chunks that wait now. After an error it goes on where it stopped.
func (w *Writer) flush() error {
	_, chunks := w.queue.length()
	for w.chunk != nil || chunks > 0 {
		if w.chunk == nil {
			c, _ := w.queue.take()
			w.chunk, w.unencoded, w.stored = &c, c.packed, 0
			chunks--
		}
		if err := w.writeChunk(); err != nil {
			return err
		}
		if damaged := w.chunk.count - w.stored; damaged > 0 {
			w.Log.Error("damaged call records cannot be written", "records", damaged)
			w.dropped.Add(uint64(damaged))
			w.handled += uint64(damaged)
		}
		w.handled += uint64(w.chunk.refused)
		w.queue.done(*w.chunk)
		w.chunk = nil
	}
	return nil
}

func (w *Writer) writeChunk() error {
	for len(w.lines) > 0 || len(w.unencoded) > 0 {
		if w.file == nil {
			if err := w.openFile(); err != nil {
				return err
			}
		}
		if len(w.lines) == 0 && w.encode() {
			if err := w.rotate(); err != nil {
				return err
			}
			continue
		}
		n, err := w.file.append(w.lines)
		count := bytes.Count(w.lines[:n], []byte{'\n'})
		w.stored, w.handled = w.stored+count, w.handled+uint64(count)
		w.written.Add(uint64(count))
		if w.lines = w.lines[:copy(w.lines, w.lines[n:])]; err != nil {
			return err
		}
	}
	return nil
}

// encode makes the next lines for the present file, or reports that it is complete.
func (w *Writer) encode() (complete bool) {
	for len(w.unencoded) > 0 && len(w.lines) < chunkSize {
		_, rest, err := Next(w.unencoded)
		if err != nil {
			w.unencoded = nil
			break
		}
		record, size := w.unencoded[:len(w.unencoded)-len(rest)], w.file.size+int64(len(w.lines))
		released := millis(record, atRelease)
		if w.due(size, released) {
			return len(w.lines) == 0
		}
		if size == 0 {
			w.file.first = time.UnixMilli(released)
		}
		w.lines, _ = w.encoder.line(w.lines, record)
		w.unencoded = rest
	}
	return false
}

// maintain is the work of each second.
func (w *Writer) maintain() {
	// A quiet exchange too closes yesterday's file, once its last records have surely come.
	switch {
	case w.file == nil:
	case !isAt(w.file, w.path()):
		w.Log.Warn("the call records file was moved or deleted; starting a new one", "file", w.path())
		w.writeFault = cmp.Or(w.writeFault, w.rotate())
	case w.writeFault == nil && w.due(w.file.size, w.now().Add(-5*time.Second).UnixMilli()):
		w.writeFault = w.rotate()
	}
	// A slow fsync must not keep later records out of the file.
	if w.syncing == nil && w.file != nil && (w.handled > w.settled.Load() || w.syncFault != nil) {
		done, file, handled := make(chan syncResult, 1), w.file, w.handled
		w.syncing = done
		go func() { done <- syncResult{handled, file.Sync()} }()
	}
	w.report()
}

func (w *Writer) synced(result syncResult) {
	if w.syncing, w.syncFault = nil, result.err; result.err == nil {
		w.settled.Store(result.handled)
	} else if !w.failing.Load() {
		w.report() // the next fsync may succeed without having saved these
	}
}

// report brings the log and the alarm up to date.
func (w *Writer) report() {
	fault := cmp.Or(w.writeFault, w.syncFault)
	if dropped := w.dropped.Load(); dropped > w.reported {
		w.Log.Error("call records are lost", "records", dropped-w.reported, "total", dropped)
		w.reported, fault = dropped, cmp.Or(fault, errors.New("records are being dropped"))
	}
	failing, detail := fault != nil, ""
	if w.failing.Swap(failing) == failing {
		return
	}
	if failing {
		detail = fault.Error()
		w.Log.Error("call records cannot be written; they wait in memory while there is room", "error", fault)
	} else {
		w.Log.Info("call records are being written again", "lost", w.reported)
	}
	if w.Alarm != nil {
		w.Alarm(failing, detail)
	}
}

func (w *Writer) finish() error {
	w.Alarm = nil // whoever listened may have stopped
	err := cmp.Or(w.flush(), w.closeFile())
	if w.file != nil {
		w.file.Close()
	}
	if dropped := w.dropped.Load(); dropped > w.reported {
		w.Log.Error("call records are lost", "records", dropped-w.reported, "total", dropped)
	}
	if err == nil {
		return nil
	}
	left, _ := w.queue.length()
	if w.chunk != nil {
		left -= w.stored
	}
	w.dropped.Add(uint64(left))
	w.Log.Error("stopping with call records not written", "records", left, "error", err)
	return fmt.Errorf("%d call records are not written: %w", left, err)
}
