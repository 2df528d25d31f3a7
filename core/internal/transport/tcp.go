package transport

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

type tcpListener struct{ *net.TCPListener }

func listenTCP(local netip.AddrPort) (Listener, error) {
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(local))
	if err != nil {
		return nil, err
	}
	return tcpListener{listener}, nil
}

func (l tcpListener) Local() Addresses { return tcpAddress(l.Addr()) }

func (l tcpListener) Accept() (Conn, error) {
	conn, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	return newTCPConn(conn)
}

func dialTCP(ctx context.Context, local Addresses, remote string) (Conn, error) {
	var dialer net.Dialer
	if len(local) > 0 {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(local[0])
		dialer.Control = reuseAddress
	}
	conn, err := dialer.DialContext(ctx, "tcp", remote)
	if err != nil {
		return nil, err
	}
	return newTCPConn(conn.(*net.TCPConn))
}

// tcpConn keeps the options that package net sets: no Nagle delay, and keep-alive probes.
type tcpConn struct {
	*socket
	local, remote Addresses
	in, out       struct {
		call
		p []byte
	}
}

// newTCPConn takes the socket away from package net.
func newTCPConn(conn *net.TCPConn) (Conn, error) {
	c := &tcpConn{local: tcpAddress(conn.LocalAddr()), remote: tcpAddress(conn.RemoteAddr())}
	var fd int
	raw, err := conn.SyscallConn()
	if err == nil {
		var dupErr error
		err = raw.Control(func(theirs uintptr) { fd, dupErr = unix.FcntlInt(theirs, unix.F_DUPFD_CLOEXEC, 0) })
		err = errors.Join(err, os.NewSyscallError("fcntl", dupErr))
	}
	if conn.Close(); err != nil {
		return nil, err
	}
	if c.socket, err = adopt(fd); err != nil {
		return nil, err
	}
	c.in.bind("read", c.socket, c.socket.in, func(fd uintptr) (int, error) { return unix.Read(int(fd), c.in.p) })
	c.out.bind("write", c.socket, c.socket.out, func(fd uintptr) (int, error) { return unix.Write(int(fd), c.out.p) })
	return c, nil
}

func (c *tcpConn) Receive(p []byte, wait bool) (int, error) {
	c.in.p = p
	n, ready, err := c.in.make(wait)
	if ready && n == 0 && err == nil {
		err = io.EOF
	}
	return n, err
}

func (c *tcpConn) Send(messages []byte, wait bool) (int, error) {
	c.out.p = messages
	n, _, err := c.out.make(wait)
	c.out.p = nil // or it would keep an old backlog alive
	return n, err
}

func (c *tcpConn) Streams() int      { return 0 }
func (c *tcpConn) Local() Addresses  { return c.local }
func (c *tcpConn) Remote() Addresses { return c.remote }

// reuseAddress frees a fixed source port from the last connection's TIME_WAIT.
func reuseAddress(_, _ string, raw syscall.RawConn) error {
	var optionErr error
	err := raw.Control(func(fd uintptr) {
		optionErr = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_REUSEADDR, 1)
	})
	return errors.Join(err, optionErr)
}

func tcpAddress(address net.Addr) Addresses {
	tcp, _ := address.(*net.TCPAddr)
	return Addresses{unmap(tcp.AddrPort())}
}
