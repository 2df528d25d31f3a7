//go:build !portable

package transport

import (
	"cmp"
	"errors"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A gate lets a goroutine wait for one direction of a descriptor that is not on
// Go's poller. There, every packet would wake an idle thread for nothing, beside
// the one that waits in a Poller. What is on Go's poller instead is an epoll
// instance, which takes an interest in the descriptor only during a wait.
type gate struct {
	epoll          *os.File
	onEpoll, onFor syscall.RawConn
	events         uint32
	epollFD        int

	// A pass keeps its state here, so that it allocates nothing.
	attempt     func(fd uintptr) (done bool)
	done, armed bool
	err         error
	try         func(epoll uintptr) (over bool)
	disarm      func(epoll uintptr)
}

// openGates takes over a descriptor, and closes it on failure.
func openGates(fd int) (file *os.File, in, out *gate, err error) {
	// Package os leaves off the poller a descriptor that it finds blocking.
	err = unix.SetNonblock(fd, false)
	file = os.NewFile(uintptr(fd), "socket")
	if err = errors.Join(err, unix.SetNonblock(fd, true)); err == nil {
		in, err = newGate(file, fd, unix.EPOLLIN)
	}
	if err == nil {
		if out, err = newGate(file, fd, unix.EPOLLOUT); err != nil {
			in.close()
		}
	}
	if err != nil {
		file.Close()
	}
	return file, in, out, err
}

func newGate(file *os.File, fd int, events uint32) (*gate, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	if err := errors.Join(unix.SetNonblock(epoll, true), unix.EpollCtl(epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{})); err != nil {
		unix.Close(epoll)
		return nil, os.NewSyscallError("epoll_ctl", err)
	}
	g := &gate{epoll: os.NewFile(uintptr(epoll), "epoll"), epollFD: epoll, events: events}
	g.onEpoll, _ = g.epoll.SyscallConn() // these fail only for a nil file
	g.onFor, _ = file.SyscallConn()
	disarm := g.with(func(fd uintptr) { g.arm(fd, false) })
	g.try, g.disarm = g.with(g.tryOrArm), func(epoll uintptr) { disarm(epoll) }
	return g, nil
}

// with runs a step while neither descriptor can be closed.
func (g *gate) with(step func(fd uintptr)) func(epoll uintptr) (over bool) {
	return func(uintptr) bool {
		if err := g.onFor.Control(step); err != nil {
			g.err = err
		}
		return g.done || g.err != nil
	}
}

// pass repeats an attempt whenever the descriptor is ready, until it is done.
func (g *gate) pass(attempt func(fd uintptr) (done bool)) error {
	g.attempt, g.err = attempt, nil
	err := g.onEpoll.Read(g.try)
	err = cmp.Or(err, g.err)
	if g.armed {
		_ = g.onEpoll.Control(g.disarm) // fails only when closed
	}
	return err
}

func (g *gate) tryOrArm(fd uintptr) {
	if g.done = g.attempt(fd); !g.done && !g.armed {
		// What came between the attempt and the arming may wake nobody.
		g.arm(fd, true)
		g.done = g.attempt(fd)
	}
}

func (g *gate) arm(fd uintptr, armed bool) {
	var interest unix.EpollEvent
	if g.armed = armed; armed {
		interest.Events = g.events
	}
	g.err = os.NewSyscallError("epoll_ctl", unix.EpollCtl(g.epollFD, unix.EPOLL_CTL_MOD, int(fd), &interest))
}

func (g *gate) setDeadline(t time.Time) error { return g.epoll.SetReadDeadline(t) }
func (g *gate) close()                        { g.epoll.Close() }
