//go:build !386

package transport

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// sendBatch is the most messages given to one sendmmsg.
const sendBatch = 64

var errLost = errors.New("the association was lost")

// sctpConn keeps the arguments and results of its system calls in fields, so
// that neither direction allocates. The two directions share none.
type sctpConn struct {
	*socket
	local, remote Addresses
	protocol      Protocol
	streams       atomic.Int32

	in struct {
		call
		header unix.Msghdr
		vector unix.Iovec
		excess [1024]byte
		// A peer that stops in mid-message must not make the caller wait.
		size           int
		begun          []byte
		inNotification bool
	}
	out struct {
		call
		count    int
		headers  [sendBatch]messageHeader
		vectors  [sendBatch]unix.Iovec
		controls [sendBatch]sendControl
	}
}

// messageHeader is struct mmsghdr.
type messageHeader struct {
	unix.Msghdr
	sent uint32
}

type sendControl struct {
	header unix.Cmsghdr
	info   sctp.SndRcvInfo
}

func outcome(result, _ uintptr, errno unix.Errno) (int, error) {
	if errno != 0 {
		return 0, errno
	}
	return int(result), nil
}

// newSCTPConn takes over an established socket, and aborts it on failure.
func newSCTPConn(s *socket, protocol Protocol) (Conn, error) {
	c := &sctpConn{socket: s, protocol: protocol}
	if err := s.control(c.describe); err != nil {
		s.Abort()
		if errors.Is(err, unix.EINVAL) {
			return nil, errClosedAtOnce
		}
		return nil, err
	}
	c.in.header.Iov = &c.in.vector
	c.in.header.SetIovlen(1)
	c.in.bind("recvmsg", s, s.in, func(fd uintptr) (int, error) {
		return outcome(unix.Syscall(unix.SYS_RECVMSG, fd, uintptr(unsafe.Pointer(&c.in.header)), 0))
	})
	// The kernel copies the identifier to the wire as it lies in memory.
	ppid := binary.NativeEndian.Uint32(binary.BigEndian.AppendUint32(nil, protocol.PPID))
	for i := range sendBatch {
		control, header := &c.out.controls[i], &c.out.headers[i]
		control.header = unix.Cmsghdr{Level: sctp.SOL_SCTP, Type: sctp.SCTP_CMSG_SNDRCV}
		control.header.SetLen(unix.CmsgLen(int(unsafe.Sizeof(control.info))))
		control.info.PPID = ppid
		header.Iov, header.Control = &c.out.vectors[i], (*byte)(unsafe.Pointer(control))
		header.SetIovlen(1)
		header.SetControllen(int(unsafe.Sizeof(*control)))
	}
	c.out.bind("sendmmsg", s, s.out, func(fd uintptr) (int, error) {
		return outcome(unix.Syscall6(unix.SYS_SENDMMSG, fd, uintptr(unsafe.Pointer(&c.out.headers)),
			uintptr(c.out.count), unix.MSG_NOSIGNAL, 0, 0))
	})
	return c, nil
}

func (c *sctpConn) describe(fd int) error {
	s, err := status(fd)
	if err != nil {
		return err
	}
	c.streams.Store(int32(s.Ostreams))
	if c.local, err = addressList(fd, sctp.SCTP_GET_LOCAL_ADDRS); err != nil {
		return err
	}
	claimed, err := addressList(fd, sctp.SCTP_GET_PEER_ADDRS)
	primary, _ := rawAddress(s.PrimaryPeerAddr.Address[:])
	c.remote = append(Addresses{primary}, slices.DeleteFunc(claimed, func(a netip.AddrPort) bool { return a == primary })...)
	return err
}

func (c *sctpConn) Streams() int      { return int(c.streams.Load()) }
func (c *sctpConn) Local() Addresses  { return c.local }
func (c *sctpConn) Remote() Addresses { return c.remote }

// Receive joins the pieces in which the kernel may hand over a message, and
// keeps notifications from the caller.
func (c *sctpConn) Receive(p []byte, wait bool) (int, error) {
	copy(p, c.in.begun)
	c.in.begun = c.in.begun[:0]
	for {
		into := c.in.excess[:]
		if c.in.size < len(p) {
			into = p[c.in.size:]
		}
		c.in.vector.Base = &into[0]
		c.in.vector.SetLen(len(into))
		n, ready, err := c.in.make(wait)
		switch {
		case !ready:
			c.in.begun = append(c.in.begun, p[:min(c.in.size, len(p))]...)
			return 0, nil
		case err != nil:
			return 0, err
		case n == 0:
			return 0, io.EOF
		}
		complete := c.in.header.Flags&unix.MSG_EOR != 0
		if c.in.header.Flags&sctp.MSG_NOTIFICATION != 0 {
			first := !c.in.inNotification
			if c.in.inNotification = !complete; first {
				if err := c.notified(into[:n]); err != nil {
					c.in.size = 0
					return 0, err
				}
			}
			continue
		}
		if c.in.size += n; !complete {
			continue
		}
		if n, c.in.size = c.in.size, 0; n > len(p) {
			return len(p), ErrTooLong
		}
		return n, nil
	}
}

// notified reads struct sctp_assoc_change. It is the only sure word of the
// end: after a shutdown that we began, Linux leaves a reader waiting.
func (c *sctpConn) notified(notification []byte) error {
	native := binary.NativeEndian
	if len(notification) < 14 || native.Uint16(notification) != uint16(sctp.SCTP_ASSOC_CHANGE) {
		return nil
	}
	switch sctp.SCTPState(native.Uint16(notification[8:])) {
	case sctp.SCTP_RESTART:
		c.streams.Store(int32(native.Uint16(notification[12:]))) // agreed anew
		return ErrRestarted
	case sctp.SCTP_SHUTDOWN_COMP:
		return io.EOF
	case sctp.SCTP_COMM_LOST:
		// A writer may have been given the cause already.
		return cmp.Or(c.control(pendingError), errLost)
	}
	return nil
}

func (c *sctpConn) Send(messages []byte, wait bool) (int, error) {
	written := 0
	for written < len(messages) {
		c.prepare(messages[written:])
		sent, ready, err := c.out.make(wait && written == 0)
		clear(c.out.vectors[:c.out.count]) // or they would keep an old backlog alive
		if !ready || err != nil {
			return written, err
		}
		for i := range sent {
			written += int(c.out.headers[i].sent)
		}
	}
	return written, nil
}

func (c *sctpConn) prepare(messages []byte) {
	streams, i := c.Streams(), 0
	for ; i < sendBatch && len(messages) > 0; i++ {
		size, stream := c.protocol.Split(messages, streams)
		c.out.vectors[i].Base = &messages[0]
		c.out.vectors[i].SetLen(size)
		c.out.controls[i].info.Stream = uint16(stream)
		messages = messages[size:]
	}
	c.out.count = i
}
