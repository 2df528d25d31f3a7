// Package transport opens the TCP and SCTP sockets that carry signalling.
// Both kinds cost no thread, honour deadlines, and wake their callers when
// closed. A Poller lets one goroutine read many.
package transport

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"
)

// Kind names a transport protocol.
type Kind string

// The kinds.
const (
	SCTP Kind = "sctp"
	TCP  Kind = "tcp"
)

var (
	// ErrNoSCTP says that the kernel cannot open an SCTP socket.
	ErrNoSCTP = errors.New(`this kernel has no SCTP: load the module (modprobe sctp, on Linux), or set transport = "tcp"`)
	// ErrTooLong says that an SCTP message did not fit. Its end is discarded,
	// and the association goes on.
	ErrTooLong = errors.New("message too long")
	// ErrRestarted says that the peer lost its state and opened the same SCTP
	// association anew. The association goes on.
	ErrRestarted = errors.New("the peer restarted the association")
)

// Protocol is what SCTP needs to know of the layer above.
type Protocol struct {
	PPID    uint32
	Streams uint16 // asked for; the peer may grant fewer
	// Split gives the size of the first message in a buffer, and which of the
	// granted streams carries it.
	Split func(messages []byte, streams int) (size, stream int)
}

// Conn is a TCP connection or an SCTP association. One goroutine may receive
// while another sends; the other methods are safe at any time.
type Conn interface {
	// Receive reads one SCTP message, or what has come of a TCP stream.
	// Unless told to wait it returns 0 and no error when there is nothing.
	Receive(p []byte, wait bool) (int, error)
	// Send writes as much as the socket takes: whole messages on SCTP. If told
	// to wait it writes something or fails.
	Send(messages []byte, wait bool) (int, error)
	// Streams is the number of outgoing SCTP streams, and 0 on TCP.
	Streams() int
	Local() Addresses
	// Remote starts with the address that completed the handshake. The rest
	// are only the peer's word.
	Remote() Addresses
	SetDeadline(time.Time) error
	// CloseWrite tells the peer that nothing follows what was sent.
	CloseWrite() error
	// Close leaves the kernel to deliver what was sent.
	Close() error
	// Abort discards what was not delivered, and frees the port at once.
	Abort()

	base() *socket
}

// Listener accepts connections.
type Listener interface {
	// Accept fails with net.ErrClosed after Close.
	Accept() (Conn, error)
	Local() Addresses
	Close() error
}

// Check says whether this machine has the transport.
func (k Kind) Check() error {
	switch k {
	case TCP:
		return nil
	case SCTP:
		return checkSCTP()
	}
	return fmt.Errorf(`unknown transport %q: write "sctp" or "tcp"`, string(k))
}

// Listen binds addresses that came from ParseLocal.
func (k Kind) Listen(local Addresses, protocol Protocol) (Listener, error) {
	if k == TCP {
		return listenTCP(local[0])
	}
	listener, err := listenSCTP(local, protocol)
	if err != nil {
		return nil, fmt.Errorf("listen sctp %s: %w", local, err)
	}
	return listener, nil
}

// Dial connects to addresses that passed CheckRemote, looking names up anew.
// The local addresses may be empty.
func (k Kind) Dial(ctx context.Context, local Addresses, remote []string, protocol Protocol) (Conn, error) {
	if k == TCP {
		return dialTCP(ctx, local, remote[0])
	}
	peer, err := resolve(ctx, remote)
	if err != nil {
		return nil, err
	}
	conn, err := dialSCTP(ctx, local, peer, protocol)
	if err != nil {
		return nil, fmt.Errorf("dial sctp %s: %w", peer, err)
	}
	return conn, nil
}

// unmap gives an IPv4 peer of an IPv6 socket its plain address.
func unmap(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}
