//go:build !portable

package transport

import (
	"encoding/binary"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// pollSet is an epoll instance.
type pollSet struct {
	fd          int
	file, waker *os.File
	gate        *gate
	events      [maxReady]unix.EpollEvent
	found       int
	look        func(uintptr) bool
}

func newPollSet() (*pollSet, error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	p := &pollSet{fd: fd, file: os.NewFile(uintptr(fd), "epoll")}
	p.look = func(uintptr) bool { return p.poll(0) }
	if p.gate, err = newGate(p.file, fd, unix.EPOLLIN); err != nil {
		p.file.Close()
		return nil, err
	}
	waker, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
	if err == nil {
		// Each write is an edge, so it never has to be read.
		p.waker = os.NewFile(uintptr(waker), "eventfd")
		err = unix.EpollCtl(fd, unix.EPOLL_CTL_ADD, waker, &unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLET, Fd: wakeKey})
	}
	if err != nil {
		p.close()
		return nil, os.NewSyscallError("eventfd", err)
	}
	return p, nil
}

func (p *pollSet) add(fd int, key int32) error {
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(p.fd, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: key}))
}

func (p *pollSet) remove(s *socket, _ int32) {
	// This fails for a closed socket, which the kernel has removed.
	_ = s.control(func(fd int) error { return unix.EpollCtl(p.fd, unix.EPOLL_CTL_DEL, fd, nil) })
}

func (p *pollSet) wait(ready []int32, limit time.Duration, hold bool) []int32 {
	if hold || limit == 0 {
		p.poll(milliseconds(limit))
	} else {
		p.found = 0
		_ = p.gate.setDeadline(time.Now().Add(limit)) // the only failure is that the time is up
		_ = p.gate.pass(p.look)
	}
	for _, event := range p.events[:p.found] {
		ready = append(ready, event.Fd)
	}
	return ready
}

func (p *pollSet) poll(milliseconds int) bool {
	n, _ := unix.EpollWait(p.fd, p.events[:], milliseconds) // a signal only ends it early
	p.found = max(n, 0)
	return n > 0
}

var one = binary.NativeEndian.AppendUint64(nil, 1)

func (p *pollSet) wake() { _, _ = p.waker.Write(one) } // fails only when closed

func (p *pollSet) close() {
	p.gate.close()
	p.waker.Close()
	p.file.Close()
}
