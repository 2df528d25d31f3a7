package transport

import (
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// socket is a descriptor that never blocks. Closing it twice is harmless.
type socket struct {
	file     *os.File
	in, out  *gate
	closed   atomic.Bool
	withFile func(func(fd uintptr)) error
}

// adopt takes over a descriptor, and closes it on failure.
func adopt(fd int) (*socket, error) {
	file, in, out, err := openGates(fd)
	if err != nil {
		return nil, err
	}
	raw, _ := file.SyscallConn() // fails only for a nil file
	return &socket{file: file, in: in, out: out, withFile: raw.Control}, nil
}

func (s *socket) base() *socket { return s }

func (s *socket) SetDeadline(t time.Time) error {
	return errors.Join(s.in.setDeadline(t), s.out.setDeadline(t))
}

func (s *socket) CloseWrite() error {
	return s.control(func(fd int) error { return os.NewSyscallError("shutdown", unix.Shutdown(fd, unix.SHUT_WR)) })
}

func (s *socket) Close() error {
	s.closed.Store(true)
	s.in.close()
	s.out.close()
	return s.file.Close()
}

func (s *socket) Abort() {
	_ = s.control(func(fd int) error { // fails only when already closed
		return unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1})
	})
	s.Close()
}

// explain tells our own Close from a failure, as package net does.
func (s *socket) explain(err error) error {
	if err != nil && s.closed.Load() {
		return net.ErrClosed
	}
	return err
}

func (s *socket) control(use func(fd int) error) error {
	var useErr error
	if err := s.withFile(func(fd uintptr) { useErr = use(int(fd)) }); err != nil {
		return s.explain(err)
	}
	return useErr
}

// call is a system call on a socket. Its arguments and results are fields,
// because a closure over them would be allocated every time.
type call struct {
	name    string
	socket  *socket
	gate    *gate
	attempt func(fd uintptr) (done bool)
	wait    bool
	result  int
	err     error
}

func (c *call) bind(name string, s *socket, g *gate, system func(fd uintptr) (int, error)) {
	c.name, c.socket, c.gate = name, s, g
	c.attempt = func(fd uintptr) bool {
		for {
			if c.result, c.err = system(fd); c.err == nil || !errors.Is(c.err, unix.EINTR) {
				return !c.wait || !errors.Is(c.err, unix.EAGAIN)
			}
		}
	}
}

// make gives the call's result. Unless it may wait, it may find the socket not ready.
func (c *call) make(wait bool) (result int, ready bool, err error) {
	c.wait = wait
	switch err := c.gate.pass(c.attempt); {
	case err != nil:
		return 0, true, c.socket.explain(err)
	case c.err == nil:
		return c.result, true, nil
	case errors.Is(c.err, unix.EAGAIN):
		return 0, false, nil
	}
	return 0, true, os.NewSyscallError(c.name, c.err)
}
