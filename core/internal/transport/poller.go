package transport

import (
	"sync/atomic"
	"time"
)

// Poller lets one goroutine wait for many connections, so that it can read them
// itself and no message has to pass between threads. Only Wake is for others.
type Poller struct {
	set      *pollSet
	watchers map[int32]func()
	lastKey  int32
	ready    []int32
	state    atomic.Int32
}

const (
	awake = iota
	asleep
	woken
)

// maxReady is the most connections that one Wait reports. The rest have the next turn.
const maxReady = 64

// NewPoller makes a Poller. Close it when done.
func NewPoller() (*Poller, error) {
	set, err := newPollSet()
	if err != nil {
		return nil, err
	}
	return &Poller{set: set, watchers: map[int32]func(){}}, nil
}

// Watch has Dispatch call read while a connection has input, or has failed. A
// Close of our own and a deadline go unreported.
func (p *Poller) Watch(c Conn, read func()) (forget func(), err error) {
	for p.lastKey++; p.lastKey == wakeKey || p.watchers[p.lastKey] != nil; {
		p.lastKey++
	}
	key, s := p.lastKey, c.base()
	if err := s.control(func(fd int) error { return p.set.add(fd, key) }); err != nil {
		return nil, err
	}
	p.watchers[key] = read
	return func() {
		delete(p.watchers, key)
		p.set.remove(s, key)
	}, nil
}

// wakeKey is that of the descriptor through which Wake ends a wait.
const wakeKey = 0

// Wait returns when a connection is ready, after a Wake, or when the time is up.
// With hold it keeps its thread, which then answers soonest, but other goroutines
// are short of one processor meanwhile.
func (p *Poller) Wait(limit time.Duration, hold bool) {
	if limit <= 0 || !p.state.CompareAndSwap(awake, asleep) {
		limit = 0
	}
	p.ready = p.set.wait(p.ready[:0], limit, hold)
	p.state.Store(awake)
}

// Dispatch serves the connections that the last Wait found ready, and says if there was one.
func (p *Poller) Dispatch() (served bool) {
	for _, key := range p.ready {
		if read := p.watchers[key]; read != nil {
			read()
			served = true
		}
	}
	p.ready = p.ready[:0]
	return served
}

// Wake ends the present Wait, or else the next.
func (p *Poller) Wake() {
	if p.state.Swap(woken) == asleep {
		p.set.wake()
	}
}

// Close leaves the connections open.
func (p *Poller) Close() { p.set.close() }

// milliseconds rounds up, or a short wait would spin.
func milliseconds(d time.Duration) int { return int((d + time.Millisecond - 1) / time.Millisecond) }
