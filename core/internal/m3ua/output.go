package m3ua

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// Past congestionMark, the user part hears of congestion once in each
	// congestionInterval. Past backlogLimit, or after stallTimeout in which the
	// peer took nothing, the association is aborted.
	congestionMark     = 256 << 10
	congestionInterval = 300 * time.Millisecond
	backlogLimit       = 16 << 20
	stallTimeout       = 30 * time.Second
	// keptBuffer is the largest buffer kept for reuse after a burst.
	keptBuffer = 1 << 20
)

var errBacklogFull = fmt.Errorf("the peer does not keep up: more than %d MiB wait for it", backlogLimit>>20)

// output is the loop's side of what an association sends.
type output struct {
	pending     []byte // whole messages, since the last Flush
	pendingData uint64 // how many of them are DATA
	dirty       bool   // it is in Network.dirty
	flushed     int64  // octets, ever

	progress     int64 // backlog.written, as it was at progressedAt
	progressedAt time.Duration
	congestedDue time.Duration
}

// backlog is what the socket would not take at once. While there is any, the
// writer goroutine has the socket to itself.
type backlog struct {
	written atomic.Int64 // octets that the socket has taken, ever
	wake    chan struct{}

	mu       sync.Mutex
	messages []byte // whole ones
	skip     int    // octets of the first that are written already
}

func (a *association) send(k kind, encoded ...[]byte) {
	if len(a.pending) <= backlogLimit {
		a.pending = appendMessage(a.pending, k, encoded...)
		a.touch()
	}
}

func (a *association) touch() {
	if !a.dirty {
		a.dirty = true
		a.link.network.dirty = append(a.link.network.dirty, a)
	}
}

func (a *association) queued() int64 { return a.flushed - a.backlog.written.Load() }

func (a *association) flush() {
	a.dirty = false
	switch {
	case a.failure != nil: // a read is about to report; DATA waits to be retrieved
	case a.queued()+int64(len(a.pending)) > backlogLimit:
		a.failure = errBacklogFull
		a.link.counters.Dropped.Unsent += a.pendingData
		a.pending, a.pendingData = nil, 0
		a.conn.Abort()
		a.endSoon()
		a.link.network.tickDue = a.link.network.now
	case len(a.pending) > 0:
		a.writePending()
	}
	if a.retired {
		a.link.counters.Dropped.Unsent += a.pendingData
		a.pending, a.pendingData = nil, 0
		a.cancel()
	}
}

func (a *association) writePending() {
	n, written := a.link.network, 0
	if a.queued() == 0 {
		var err error
		if written, err = a.conn.Send(a.pending, false); err != nil && written == 0 {
			a.failure = err
			a.endSoon() // not at once: the peer's last messages may be unread
			return
		}
		a.progress, a.progressedAt = a.backlog.written.Add(int64(written)), n.now
	}
	a.flushed += int64(len(a.pending))
	a.link.counters.Sent += a.pendingData
	if written < len(a.pending) {
		a.backlog.add(unwritten(a.pending, written))
		if a.queued() > congestionMark && n.now >= a.congestedDue {
			n.tickDue = n.now
		}
	}
	a.pending, a.pendingData = reusable(a.pending), 0
}

// unwritten drops the messages that are wholly written.
func unwritten(messages []byte, written int) (rest []byte, skip int) {
	for len(messages) > 0 && len(first(messages)) <= written {
		size := len(first(messages))
		messages, written = messages[size:], written-size
	}
	return messages, written
}

func reusable(buffer []byte) []byte {
	if cap(buffer) > keptBuffer {
		return nil
	}
	return buffer[:0]
}

// add takes a skip only when the backlog is empty.
func (b *backlog) add(messages []byte, skip int) {
	b.mu.Lock()
	b.messages, b.skip = append(b.messages, messages...), b.skip+skip
	b.mu.Unlock()
	select {
	case b.wake <- struct{}{}:
	default:
	}
}

func (b *backlog) take(spare []byte) (messages []byte, skip int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	messages, skip = b.messages, b.skip
	b.messages, b.skip = reusable(spare), 0
	return messages, skip
}

// write is the writer goroutine. After a failure it counts what it is given.
func (a *association) write() (err error) {
	var messages []byte
	for last := false; !last; {
		select {
		case <-a.backlog.wake:
		case <-a.ctx.Done():
			last = true
		}
		var done int
		messages, done = a.backlog.take(messages)
		for done < len(messages) && err == nil {
			var n int
			if n, err = a.conn.Send(messages[done:], true); err != nil {
				a.endSoon()
			}
			done += n
			a.backlog.written.Add(int64(n))
		}
		if done < len(messages) {
			a.abandon(messages, done)
		}
	}
	if err != nil {
		return err
	}
	_ = a.conn.CloseWrite() // fails if the peer has gone, which a read sees
	return nil
}

func (a *association) abandon(messages []byte, written int) {
	var lost uint64
	for rest, _ := unwritten(messages, written); len(rest) > 0; rest = rest[len(first(rest)):] {
		if first(rest).kind() == kindDATA {
			lost++
		}
	}
	a.link.abandoned.Add(lost)
}

func (a *association) watchBacklog() {
	l, n := a.link, a.link.network
	if written := a.backlog.written.Load(); written != a.progress || written == a.flushed {
		a.progress, a.progressedAt = written, n.now
	} else if n.now-a.progressedAt >= stallTimeout {
		a.abort(fmt.Sprintf("the peer has read nothing for %v", stallTimeout))
		return
	}
	if a.queued() <= congestionMark || n.now < a.congestedDue {
		return
	}
	a.congestedDue = n.now + congestionInterval
	for _, r := range l.routes {
		if r.usable() {
			n.options.User.Congested(r.destination.code)
		}
	}
}
