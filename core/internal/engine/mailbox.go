package engine

import (
	"sync"
	"sync/atomic"
)

// mailbox passes batches between goroutines, and never makes the sender wait.
// What can be in one is bounded at its source: decisions by call.MaxPending,
// bearer results by the circuits, and commands by the callers that wait for them.
type mailbox[T any] struct {
	mu     sync.Mutex
	items  []T
	filled atomic.Bool
	wake   func()
}

func newMailbox[T any](wake func()) *mailbox[T] { return &mailbox[T]{wake: wake} }

func (m *mailbox[T]) put(items ...T) {
	m.mu.Lock()
	m.items = append(m.items, items...)
	m.filled.Store(true)
	m.mu.Unlock()
	m.wake()
}

// take gives everything, in exchange for the slice that it gave last time.
func (m *mailbox[T]) take(used []T) []T {
	clear(used)
	if !m.filled.Load() {
		return used[:0]
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	items := m.items
	m.items = used[:0]
	m.filled.Store(false)
	return items
}
