//go:build !386

package transport

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// The library's connections block a thread each, take no deadline and cannot
// be woken. So the sockets are our own, and it only binds and connects them.

const socketFlags = unix.SOCK_NONBLOCK | unix.SOCK_CLOEXEC

var errClosedAtOnce = errors.New("the peer closed the association at once")

func checkSCTP() error {
	fd, err := openSocket(unix.AF_INET)
	if err != nil {
		return err
	}
	return unix.Close(fd)
}

func openSocket(family int) (int, error) {
	fd, err := unix.Socket(family, unix.SOCK_STREAM|socketFlags, unix.IPPROTO_SCTP)
	if errors.Is(err, unix.EPROTONOSUPPORT) || errors.Is(err, unix.ESOCKTNOSUPPORT) {
		return -1, ErrNoSCTP
	}
	return fd, os.NewSyscallError("socket", err)
}

// newSocket makes a socket that suits both ends, binds it and starts it.
func newSocket(local, remote Addresses, protocol Protocol, start func(fd int) error) (*socket, error) {
	family := unix.AF_INET
	if slices.ContainsFunc(slices.Concat(local, remote), func(a netip.AddrPort) bool { return a.Addr().Is6() }) {
		family = unix.AF_INET6
	}
	fd, err := openSocket(family)
	if err != nil {
		return nil, err
	}
	err = configure(fd, protocol)
	if err == nil && len(local) > 0 {
		err = os.NewSyscallError("bind", sctp.SCTPBind(fd, libraryAddress(local), sctp.SCTP_BINDX_ADD_ADDR))
	}
	if err == nil {
		err = start(fd)
	}
	if err != nil {
		unix.Close(fd)
		return nil, err
	}
	return adopt(fd)
}

func libraryAddress(addresses Addresses) *sctp.SCTPAddr {
	converted := &sctp.SCTPAddr{Port: int(addresses[0].Port())}
	for _, a := range addresses {
		converted.IPAddrs = append(converted.IPAddrs, net.IPAddr{IP: a.Addr().AsSlice(), Zone: a.Addr().Zone()})
	}
	return converted
}

type sctpListener struct {
	*socket
	local    Addresses
	protocol Protocol
}

func listenSCTP(local Addresses, protocol Protocol) (Listener, error) {
	l := &sctpListener{protocol: protocol}
	var err error
	l.socket, err = newSocket(local, nil, protocol, func(fd int) error {
		if err := unix.Listen(fd, unix.SOMAXCONN); err != nil {
			return os.NewSyscallError("listen", err)
		}
		bound, err := unix.Getsockname(fd)
		for _, a := range local {
			l.local = append(l.local, netip.AddrPortFrom(a.Addr(), socketAddress(bound).Port()))
		}
		return os.NewSyscallError("getsockname", err)
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}

func (l *sctpListener) Local() Addresses { return l.local }

func (l *sctpListener) Accept() (Conn, error) {
	for {
		var fd int
		var acceptErr error
		err := l.in.pass(func(listener uintptr) bool {
			fd, _, acceptErr = unix.Accept4(int(listener), socketFlags)
			return !errors.Is(acceptErr, unix.EAGAIN)
		})
		switch {
		case err != nil:
			return nil, l.explain(err)
		case errors.Is(acceptErr, unix.EINTR), errors.Is(acceptErr, unix.ECONNABORTED):
			continue
		case acceptErr != nil:
			return nil, os.NewSyscallError("accept", acceptErr)
		}
		s, err := adopt(fd)
		if err != nil {
			return nil, err
		}
		if conn, err := newSCTPConn(s, l.protocol); !errors.Is(err, errClosedAtOnce) {
			return conn, err
		}
	}
}

func dialSCTP(ctx context.Context, local, remote Addresses, protocol Protocol) (Conn, error) {
	s, err := newSocket(local, remote, protocol, func(fd int) error {
		if _, err := sctp.SCTPConnect(fd, libraryAddress(remote)); !errors.Is(err, unix.EINPROGRESS) {
			return os.NewSyscallError("connect", err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	stop := context.AfterFunc(ctx, func() { _ = s.SetDeadline(time.Unix(1, 0)) })
	// However the handshake ends, a notification makes the socket readable.
	err = s.in.pass(func(fd uintptr) bool {
		for {
			ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
			if !errors.Is(err, unix.EINTR) {
				return ready > 0
			}
		}
	})
	if !stop() {
		err = ctx.Err()
	}
	if err == nil {
		err = s.control(pendingError)
	}
	if err != nil {
		s.Abort()
		return nil, err
	}
	return newSCTPConn(s, protocol)
}

func pendingError(fd int) error {
	code, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ERROR)
	if code != 0 {
		return unix.Errno(code)
	}
	return os.NewSyscallError("getsockopt", err)
}

func socketAddress(address unix.Sockaddr) netip.AddrPort {
	switch a := address.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	}
	return netip.AddrPort{}
}
