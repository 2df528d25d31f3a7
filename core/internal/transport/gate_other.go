//go:build !linux || portable

package transport

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// A gate lets a goroutine wait for one direction of a descriptor, on Go's poller.
type gate struct {
	// pass repeats an attempt whenever the descriptor is ready, until it is done.
	pass        func(attempt func(fd uintptr) (done bool)) error
	setDeadline func(time.Time) error
}

// openGates takes over a descriptor, and closes it on failure.
func openGates(fd int) (file *os.File, in, out *gate, err error) {
	if err := unix.SetNonblock(fd, true); err != nil {
		unix.Close(fd)
		return nil, nil, nil, os.NewSyscallError("fcntl", err)
	}
	file = os.NewFile(uintptr(fd), "socket")
	raw, _ := file.SyscallConn() // fails only for a nil file
	return file, &gate{raw.Read, file.SetReadDeadline}, &gate{raw.Write, file.SetWriteDeadline}, nil
}

func (*gate) close() {}
