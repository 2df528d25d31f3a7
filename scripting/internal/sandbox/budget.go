package sandbox

import (
	"fmt"
	"time"

	lua "github.com/yuin/gopher-lua"
)

// The clock is read once in a stride of steps, so that a short hook never reads
// it. A stride takes microseconds. One that takes longer than maxSlice was
// stalled by the host, and is charged only that much; in case its steps really
// are slow, the next strides are shorter.
const (
	maxStride = 256
	maxSlice  = time.Millisecond
)

var epoch = time.Now()

// Account is what one call into Lua may spend, and has spent.
type Account struct {
	budget, used time.Duration
	lastRead     time.Duration // since epoch; 0 before the first reading
	nested       int
	stopped      error
}

type meter struct {
	Account
	stride, left int
}

// Start opens the account for the next calls.
func (m *Machine) Start(budget time.Duration) { m.Account = Account{budget: budget} }

// Suspend sets the running call's account aside, while others use the machine.
func (m *Machine) Suspend() Account { return m.Account }

// Resume goes on with an account. The time since Suspend is not charged.
func (m *Machine) Resume(a Account) {
	a.lastRead = 0
	m.Account = a
}

// Spend accounts for the work of a Go function, in steps of about one
// instruction. It fails the script if the budget has run out.
func (m *Machine) Spend(l *lua.LState, steps int) {
	if m.left -= steps; m.left < 0 && m.exhausted() {
		Raise(l, m.stopped)
	}
}

// reserve accounts for a string before it is made.
func (m *Machine) reserve(l *lua.LState, size int) {
	checkSize(l, size)
	m.Spend(l, size/16)
}

func checkSize(l *lua.LState, size int) {
	if size > maxString {
		l.RaiseError("a string may have at most %d bytes", maxString)
	}
}

func (m *Machine) exhausted() bool {
	if m.stopped != nil {
		return true
	}
	now := time.Since(epoch)
	if m.lastRead != 0 {
		slice := now - m.lastRead
		if m.used += min(slice, maxSlice); slice > maxSlice {
			m.stride /= 16
		} else {
			m.stride = min(2*m.stride+1, maxStride)
		}
	}
	m.lastRead = now
	switch {
	case m.used > m.budget:
		m.stopped = fmt.Errorf("the script ran for longer than its budget of %v", m.budget)
	case m.outgrown():
		m.stopped = fmt.Errorf("the script holds more than %d MB of memory", m.limit>>20)
	default:
		m.left = m.stride
	}
	return m.stopped != nil
}

// interrupter is the context that gopher-lua polls before each instruction.
type interrupter struct{ m *Machine }

var closed = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

func (i interrupter) Done() <-chan struct{} {
	if i.m.left--; i.m.left < 0 && i.m.exhausted() {
		return closed
	}
	return nil
}

func (i interrupter) Err() error                { return i.m.stopped }
func (interrupter) Deadline() (time.Time, bool) { return time.Time{}, false }
func (interrupter) Value(any) any               { return nil }
