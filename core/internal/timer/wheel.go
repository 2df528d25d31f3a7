package timer

import "time"

// Tick is the resolution of a wheel. A timer is never early, and at most one
// tick late.
const Tick = 10 * time.Millisecond

// slots is the length of one turn in ticks. A longer timer stays in its slot
// and is passed over once a turn, which is every 82 seconds.
const slots = 1 << 13

// Owner is told when its timer expires.
type Owner interface{ Expired(ID) }

// Timer is embedded in its owner, so starting and stopping allocate nothing.
// The zero value is stopped. A running timer must not be copied.
type Timer struct {
	next  *Timer
	from  **Timer // the pointer that points here
	owner Owner
	due   int64 // the tick, shifted left to make room for the ID
}

// Running reports whether the timer is started.
func (t *Timer) Running() bool { return t.from != nil }

// ID gives what the timer is running as, or 0 if it is stopped.
func (t *Timer) ID() ID {
	if t.from == nil {
		return 0
	}
	return ID(t.due)
}

// Wheel is a clock with timers that start and stop in constant time. Time
// moves only when Advance is called.
type Wheel struct {
	slots   [slots]*Timer
	due     *Timer // those of the current tick that are yet to expire
	start   time.Time
	now     time.Duration // since start
	tick    int64
	running int

	// After, if set, runs after each expiry.
	After func()
	// Expiries counts the expiries of each timer.
	Expiries [Line + 1]uint64
}

// NewWheel makes a wheel whose clock reads start.
func NewWheel(start time.Time) *Wheel { return &Wheel{start: start} }

// Now reads the clock.
func (w *Wheel) Now() time.Time { return w.start.Add(w.now) }

// SetNow corrects the time of day. Timers are not affected.
func (w *Wheel) SetNow(now time.Time) { w.start = now.Add(-w.now) }

// Elapsed gives the time since the wheel was made.
func (w *Wheel) Elapsed() time.Duration { return w.now }

// Running counts the started timers.
func (w *Wheel) Running() int { return w.running }

// remaining gives the time that a running timer has left.
func (w *Wheel) remaining(t *Timer) time.Duration { return time.Duration(t.due>>8)*Tick - w.now }

// Start starts a timer, or starts it again.
func (w *Wheel) Start(t *Timer, owner Owner, id ID, after time.Duration) {
	w.Stop(t)
	due := max(int64((w.now+after+Tick-1)/Tick), w.tick+1)
	t.owner, t.due = owner, due<<8|int64(id)
	w.link(t, &w.slots[due%slots])
}

func (w *Wheel) link(t *Timer, head **Timer) {
	t.next, t.from = *head, head
	if t.next != nil {
		t.next.from = &t.next
	}
	*head = t
	w.running++
}

// Stop stops a timer if it is running.
func (w *Wheel) Stop(t *Timer) {
	if t.from == nil {
		return
	}
	*t.from = t.next
	if t.next != nil {
		t.next.from = t.from
	}
	t.next, t.from = nil, nil
	w.running--
}

// Advance moves the clock to a time since the start, and expires timers on the
// way, each with the clock at its own tick.
func (w *Wheel) Advance(to time.Duration) {
	for last := int64(to / Tick); w.tick < last; {
		w.tick++
		if w.slots[w.tick%slots] != nil {
			w.now = time.Duration(w.tick) * Tick
			w.expire(&w.slots[w.tick%slots])
		}
	}
	w.now = max(w.now, to)
}

func (w *Wheel) expire(slot **Timer) {
	// An owner may stop any timer, so those that are due get a list of their own.
	// Moving them also puts them back in the order in which they started.
	for t := *slot; t != nil; {
		next := t.next
		if t.due>>8 <= w.tick {
			w.Stop(t)
			w.link(t, &w.due)
		}
		t = next
	}
	for w.due != nil {
		t, id := w.due, w.due.ID()
		w.Stop(t)
		w.Expiries[id]++
		t.owner.Expired(id)
		if w.After != nil {
			w.After()
		}
	}
}

// Reading is a running timer, as maintenance sees it.
type Reading struct {
	Name        string `json:"name"`
	RemainingMS int64  `json:"remaining_ms"`
}

// Read gives a reading of each of the timers that is running.
func (w *Wheel) Read(timers ...*Timer) []Reading {
	readings := []Reading{}
	for _, t := range timers {
		if t.Running() {
			readings = append(readings, Reading{t.ID().String(), w.remaining(t).Milliseconds()})
		}
	}
	return readings
}
