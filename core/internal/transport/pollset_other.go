//go:build !linux || portable

package transport

import (
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// pollSet is a list for poll(2), which always holds its thread. The tag
// "portable" builds it on Linux, to be tested.
type pollSet struct {
	fds          []unix.PollFd
	keys         []int32
	wakes, waker *os.File
	next         int // where the report starts, so that all have their turn
}

func newPollSet() (*pollSet, error) {
	wakes, waker, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	p := &pollSet{wakes: wakes, waker: waker}
	return p, p.add(int(wakes.Fd()), wakeKey)
}

func (p *pollSet) add(fd int, key int32) error {
	p.fds, p.keys = append(p.fds, unix.PollFd{Fd: int32(fd), Events: unix.POLLIN}), append(p.keys, key)
	return nil
}

func (p *pollSet) remove(_ *socket, key int32) {
	if i := slices.Index(p.keys, key); i >= 0 {
		p.fds, p.keys = slices.Delete(p.fds, i, i+1), slices.Delete(p.keys, i, i+1)
	}
}

func (p *pollSet) wait(ready []int32, limit time.Duration, _ bool) []int32 {
	if n, _ := unix.Poll(p.fds, milliseconds(limit)); n <= 0 { // a signal only ends it early
		return ready
	}
	if p.fds[0].Revents != 0 {
		var wakes [16]byte
		_, _ = p.wakes.Read(wakes[:])
	}
	for left := len(p.fds); left > 0 && len(ready) < maxReady; left-- {
		if p.next = (p.next + 1) % len(p.fds); p.fds[p.next].Revents != 0 {
			ready = append(ready, p.keys[p.next])
		}
	}
	return ready
}

func (p *pollSet) wake() { _, _ = p.waker.Write([]byte{0}) } // fails only when closed

func (p *pollSet) close() {
	p.waker.Close()
	p.wakes.Close()
}
