//go:build !386

package transport

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"runtime/pprof"
	"strings"
	"testing"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

func (s *socket) must(t *testing.T, use func(fd int) error) {
	t.Helper()
	check(t, s.control(use))
}

// deafen makes a socket lose the packets sent to an address, as a cut cable would.
func (s *socket) deafen(t *testing.T, address [4]byte) (heal func()) {
	const destination = 1<<32 - 0x100000 + 16 // SKF_NET_OFF, then the offset in the IP header
	program := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: destination},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: binary.BigEndian.Uint32(address[:]), Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K},
		{Code: unix.BPF_RET | unix.BPF_K, K: 1 << 30},
	}
	s.must(t, func(fd int) error {
		return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: 4, Filter: &program[0]})
	})
	return func() {
		s.must(t, func(fd int) error { return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DETACH_FILTER, 0) })
	}
}

var loopback = [4]byte{127, 0, 0, 1}

func TestSCTPOptionsOfBothEnds(t *testing.T) {
	needSCTP(t)
	client, server := pair(t, SCTP)
	for _, conn := range []Conn{client, server} {
		conn.(*sctpConn).must(t, func(fd int) error {
			noDelay, err1 := unix.GetsockoptInt(fd, sctp.SOL_SCTP, sctp.SCTP_NODELAY)
			flags, err2 := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0)
			rto, path := make([]byte, 16), make([]byte, 152)
			err := errors.Join(err1, err2, getOption(fd, sctp.SCTP_RTOINFO, rto), getOption(fd, sctp.SCTP_PEER_ADDR_PARAMS, path))
			native := binary.NativeEndian
			got := [...]int{
				noDelay, flags & unix.FD_CLOEXEC, conn.Streams(), int(native.Uint32(rto[8:])), int(native.Uint32(rto[12:])),
				int(native.Uint32(path[132:])), int(native.Uint16(path[136:])),
			}
			if want := [...]int{1, 1, 17, 1000, 300, 1000, 2}; got != want {
				t.Errorf("no delay, close on exec, streams, RTO max and min, heartbeat, path retries: got %v, want %v", got, want)
			}
			return err
		})
	}
}

func TestSCTPIdentifierAndStreamOnTheWire(t *testing.T) {
	needSCTP(t)
	client, server := pair(t, SCTP)
	reader := server.(*sctpConn)
	reader.must(t, func(fd int) error { return setOption(fd, sctp.SCTP_EVENTS, sctp.EventSubscribe{DataIO: 1}) })
	client.(*sctpConn).protocol.Split = func(m []byte, streams int) (int, int) { return 1, int(m[0]) % streams }
	var messages []byte
	for i := range 2*sendBatch + 1 {
		messages = append(messages, byte(i))
	}
	for rest := messages; len(rest) > 0; {
		n, err := client.Send(rest, true)
		check(t, err)
		rest = rest[n:]
	}
	seen := map[byte]bool{}
	for buffer, control := make([]byte, 256), make([]byte, 256); len(seen) < len(messages); {
		var n, flags int
		var err error
		check(t, reader.socket.in.pass(func(fd uintptr) bool {
			n, _, flags, _, err = unix.Recvmsg(int(fd), buffer, control, 0)
			return !errors.Is(err, unix.EAGAIN)
		}))
		check(t, err)
		if flags&sctp.MSG_NOTIFICATION != 0 {
			continue
		}
		info := control[unix.CmsgLen(0):]
		if stream := binary.NativeEndian.Uint16(info); n != 1 || stream != uint16(buffer[0]%17) || string(info[8:12]) != "\x00\x00\x00\x03" {
			t.Fatalf("%x came on stream %d with PPID %x", buffer[:n], stream, info[8:12])
		}
		seen[buffer[0]] = true
	}
}

func TestSCTPReadersCostNoThreads(t *testing.T) {
	needSCTP(t)
	listener := listen(t, SCTP, "127.0.0.1:0")
	before := pprof.Lookup("threadcreate").Count()
	for range 50 {
		client, server := connect(t, SCTP, listener, nil)
		receiving(server)
		passes(t, server, client, "the reader has had its turn")
	}
	if more := pprof.Lookup("threadcreate").Count() - before; more >= 40 {
		t.Fatalf("50 blocked readers took %d threads", more)
	}
}

func TestSCTPLongMessageIsNeverPassedOffAsTwo(t *testing.T) {
	needSCTP(t)
	client, server := pair(t, SCTP)
	buffer := make([]byte, 4000)
	for size, want := range map[int]error{4000: nil, 4001: ErrTooLong, 100_000: ErrTooLong} {
		message := bytes.Repeat([]byte{byte(size)}, size)
		sending := background(func() error { _, err := client.Send(message, true); return err })
		if n, err := server.Receive(buffer, true); !errors.Is(err, want) || !bytes.Equal(buffer[:n], message[:4000]) {
			t.Fatalf("%d octets: got %d, %v", size, n, err)
		}
		failsWith(t, sending, nil)
		passes(t, client, server, "next")
	}
}

func TestSCTPDialFails(t *testing.T) {
	needSCTP(t)
	listener := listen(t, SCTP, "127.0.0.1:0")
	dialling := func(ctx context.Context) <-chan error {
		return background(func() error {
			_, err := SCTP.Dial(ctx, nil, []string{listener.Local().String()}, whole)
			return err
		})
	}
	listener.(*sctpListener).deafen(t, loopback)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	failsWith(t, dialling(ctx), context.DeadlineExceeded)
	check(t, listener.Close())
	failsWith(t, dialling(t.Context()), unix.ECONNREFUSED)
}

func TestSCTPSurvivesTheLossOfAPath(t *testing.T) {
	needSCTP(t)
	from, err := SCTP.ParseLocal([]string{"127.0.0.3:0", "127.0.0.4:0"})
	check(t, err)
	client, server := connect(t, SCTP, listen(t, SCTP, "127.0.0.1:0", "127.0.0.2:0"), from)
	if len(client.Remote()) != 2 || len(server.Remote()) != 2 {
		t.Fatalf("the ends are %s and %s", client.Remote(), server.Remote())
	}
	server.(*sctpConn).deafen(t, client.Remote()[0].Addr().As4())
	passes(t, client, server, "by the other path")
}

func TestSCTPRestartIsReported(t *testing.T) {
	needSCTP(t)
	listener := listen(t, SCTP, "127.0.0.1:0")
	from, err := SCTP.ParseLocal([]string{"127.0.0.1:0"})
	check(t, err)
	client, server := connect(t, SCTP, listener, from)
	// No heartbeat may find out first that the peer has gone.
	server.(*sctpConn).must(t, func(fd int) error {
		const disableHeartbeat = 2
		return setOption(fd, sctp.SCTP_PEER_ADDR_PARAMS, pathParameters{Flags: disableHeartbeat})
	})
	heal := server.(*sctpConn).deafen(t, loopback)
	client.Abort()
	heal()
	client = dial(t, SCTP, listener, client.Local())
	failsWith(t, receiving(server), ErrRestarted)
	passes(t, client, server, "the same association")
}

func TestSCTPOverIPv6(t *testing.T) {
	needSCTP(t)
	local, err := SCTP.ParseLocal([]string{"[::1]:0", "127.0.0.1:0"})
	check(t, err)
	listener, err := SCTP.Listen(local, whole)
	if errors.Is(err, unix.EAFNOSUPPORT) || errors.Is(err, unix.EADDRNOTAVAIL) {
		t.Skip("no IPv6 on loopback")
	}
	check(t, err)
	defer listener.Close()
	client, server := connect(t, SCTP, listener, local)
	passes(t, client, server, "both families")
	if remote := server.Remote().String(); !strings.Contains(remote, "[::1]:") || !strings.Contains(remote, "127.0.0.1:") {
		t.Fatalf("the peer is %s", remote)
	}
}

// The kernel hands over in pieces a message that does not fit its buffer.
func TestSCTPMessageInPiecesIsJoinedWithoutWaiting(t *testing.T) {
	needSCTP(t)
	client, server := pair(t, SCTP)
	const partialDeliveryPoint = 19
	server.(*sctpConn).must(t, func(fd int) error { return setOption(fd, partialDeliveryPoint, int32(1)) })
	message := make([]byte, 200_000)
	for i := range message {
		message[i] = byte(i % 251)
	}
	sending := background(func() error { _, err := client.Send(message, true); return err })
	for buffer := make([]byte, len(message)); ; clear(buffer) {
		n, err := server.Receive(buffer, false)
		if check(t, err); n == 0 {
			continue
		}
		if !bytes.Equal(buffer[:n], message) {
			t.Fatalf("got %d octets that are not the message", n)
		}
		break
	}
	failsWith(t, sending, nil)
	passes(t, client, server, "next")
}
