package sandbox

import (
	"reflect"
	"runtime/metrics"
	"unsafe"

	lua "github.com/yuin/gopher-lua"
)

// Go cannot say how much of its heap is one script's. So the machine watches
// the whole heap, which is cheap, and counts what the script can reach only
// when that has grown.
type memory struct {
	limit    int
	polls    int
	baseline uint64 // the smallest live heap since the last census
	held     int    // by the last census
	untidy   bool   // a census has run since the last Tidy
	sample   [1]metrics.Sample
}

// Holder is implemented by userdata that holds memory of its own, or tables.
type Holder interface {
	Holds() (bytes int, tables []*lua.LTable)
}

// SetMemoryLimit replaces MaxMemory for this machine.
func (m *Machine) SetMemoryLimit(bytes int) { m.limit = bytes }

func (m *Machine) outgrown() bool {
	if m.polls++; m.polls%32 != 0 {
		return false
	}
	m.sample[0].Name = "/gc/heap/live:bytes"
	metrics.Read(m.sample[:])
	live := m.sample[0].Value.Uint64()
	if m.baseline = min(m.baseline, live); live-m.baseline < uint64(max(m.limit/4, m.held/2)) {
		return false
	}
	m.baseline, m.untidy = live, true
	m.held = m.census(false)
	return m.held > m.limit
}

// Tidy is called between calls. It frees what removed keys leave behind, and
// reports whether the script is within its memory limit.
func (m *Machine) Tidy() bool {
	if !m.untidy {
		return true
	}
	allowed := m.limit
	if m.held > m.limit {
		// A call has just failed. If little of the memory was its own, more would.
		allowed -= m.limit / 4
	}
	m.untidy, m.held = false, m.census(true)
	return m.held <= allowed
}

// The approximate sizes in gopher-lua, in bytes.
const (
	objectBytes = 96
	slotBytes   = 16
	keyBytes    = 160
	hashBytes   = 1200 // a table's first named field allocates for 32
)

type census struct {
	bytes   int
	seen    map[unsafe.Pointer]struct{}
	pending []lua.LValue
}

// census estimates the memory that the script can reach. It stops early once
// that is over the limit.
func (m *Machine) census(compact bool) int {
	c := census{seen: map[unsafe.Pointer]struct{}{}}
	c.add(m.Globals)
	c.add(m.kept)
	for thread := range m.threads {
		c.addStack(thread)
	}
	parked := len(m.threads) > len(m.idle)
	for len(c.pending) > 0 && c.bytes <= m.limit {
		last := len(c.pending) - 1
		value := c.pending[last]
		c.pending = c.pending[:last]
		switch v := value.(type) {
		case *lua.LTable:
			c.addTable(v, compact, parked)
		case *lua.LFunction:
			for _, upvalue := range v.Upvalues {
				if c.bytes += objectBytes / 2; upvalue != nil {
					c.add(upvalue.Value())
				}
			}
		}
	}
	return c.bytes
}

func (c *census) first(p unsafe.Pointer) bool {
	_, seen := c.seen[p]
	c.seen[p] = struct{}{}
	return !seen
}

func (c *census) addString(s string) {
	if len(s) < 256 || c.first(unsafe.Pointer(unsafe.StringData(s))) {
		c.bytes += slotBytes + len(s)
	}
}

func (c *census) add(value lua.LValue) {
	switch v := value.(type) {
	case lua.LString:
		c.addString(string(v))
	case *lua.LTable, *lua.LFunction:
		if c.first(reflect.ValueOf(v).UnsafePointer()) {
			c.bytes += objectBytes
			c.pending = append(c.pending, v)
		}
	case *lua.LUserData:
		if c.first(unsafe.Pointer(v)) {
			c.bytes += 2 * objectBytes
			if holder, ok := v.Value.(Holder); ok {
				c.addHeld(holder.Holds())
			}
		}
	}
}

func (c *census) addHeld(bytes int, tables []*lua.LTable) {
	c.bytes += bytes
	for _, t := range tables {
		if t != nil {
			c.add(t)
		}
	}
}

// addStack reads the registers directly: the debug interface hides variable
// arguments and the frames behind a tail call.
func (c *census) addStack(thread *lua.LState) {
	for _, value := range threadRegisters.of(thread) {
		c.add(value)
	}
}

// addTable also mends a leak: gopher-lua remembers every key that a table ever
// had, so a table of recent callers would grow for ever.
func (c *census) addTable(t *lua.LTable, compact, parked bool) {
	items, keys := tableItems.of(t), tableKeys.of(t)
	c.bytes += slotBytes * cap(items)
	c.add(t.Metatable)
	for _, item := range items {
		c.add(item)
	}
	if len(keys) > 0 {
		c.bytes += hashBytes
	}
	removed := 0
	for _, key := range keys {
		if value := t.RawGetH(key); value != lua.LNil {
			c.bytes += keyBytes
			c.add(key)
			c.add(value)
		} else if removed += keyBytes; key.Type() == lua.LTString {
			removed += len(key.String())
		}
	}
	// A parked call may be in the middle of a traversal, at a key that it has
	// removed. It would then see some keys twice, so that waits for real need.
	if !compact || removed < 1<<12 || parked && removed < 1<<22 {
		c.bytes += removed
		return
	}
	fresh := NewTable(0, 0)
	for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = t.Next(key) {
		fresh.RawSet(key, value)
	}
	fresh.Metatable = t.Metatable
	*t = *fresh
}
