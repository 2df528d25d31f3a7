package sip

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

const (
	// maxUnsent is how much may wait for a connection. Then it is closed.
	maxUnsent = 8 << 20
	// patience is the time for connecting, for the handshake and for each write.
	patience = 10 * time.Second
)

// stream is a TCP or TLS connection. Nobody waits for it but its own goroutines.
type stream struct {
	socket *socket
	far    netip.AddrPort
	wake   chan struct{}
	ended  atomic.Bool
	// These are set before it runs.
	dialler  string // the trunk that made it, if we did
	stranger bool

	mu     sync.Mutex
	unsent []byte
}

func newStream(s *socket, far netip.AddrPort) *stream {
	return &stream{socket: s, far: far, wake: make(chan struct{}, 1)}
}

// dial connects to a trunk's peer from the trunk's own address.
func dial(t *setup) *stream {
	c := newStream(t.socket, t.addresses[0])
	c.dialler = t.Name
	go func() {
		dialer := net.Dialer{Timeout: patience, LocalAddr: net.TCPAddrFromAddrPort(netip.AddrPortFrom(t.host, 0))}
		conn, err := dialer.Dial("tcp", c.far.String())
		if err != nil {
			c.finish(err)
			return
		}
		if t.socket.adopt(c); t.tls != nil {
			conn = tls.Client(conn, t.tls)
		}
		c.run(conn)
	}()
	return c
}

func (c *stream) write(data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.unsent) > maxUnsent {
		c.ended.Store(true)
	}
	if !c.ended.Load() {
		c.unsent = append(c.unsent, data...)
	}
	c.stir()
}

// close ends the connection once what waits has been written.
func (c *stream) close() {
	c.ended.Store(true)
	c.stir()
}

func (c *stream) stir() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func (c *stream) run(conn net.Conn) {
	var err error
	if secure, ok := conn.(*tls.Conn); ok {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		err = secure.HandshakeContext(ctx)
		cancel()
	}
	if err == nil {
		go c.read(conn)
	}
	for last := false; err == nil && !last; {
		<-c.wake
		last = c.ended.Load()
		c.mu.Lock()
		data := c.unsent
		c.unsent = nil
		c.mu.Unlock()
		if err = conn.SetWriteDeadline(time.Now().Add(patience)); err == nil && len(data) > 0 {
			_, err = conn.Write(data)
		}
	}
	_ = conn.Close()
	c.finish(err)
}

func (c *stream) read(conn net.Conn) {
	defer c.close()
	messages := parser.NewSIPStream()
	defer messages.Close()
	buffer, pending := make([]byte, 16<<10), messages.Buffer()
	between, allowance := true, strangerParameters
	for {
		n, err := conn.Read(buffer)
		if c.stranger {
			allowance -= parameters(buffer[:n])
		}
		if err != nil || allowance < 0 {
			return
		}
		for pending.Write(buffer[:n]); err == nil; {
			if between { // the parser would count keep-alives towards the next message's size
				if pending.Next(pending.Len() - len(bytes.TrimLeft(pending.Bytes(), "\r\n"))); pending.Len() == 0 {
					break
				}
			}
			var m sipgo.Message
			m, _, err = messages.ParseNext()
			if between = err == nil; between {
				c.socket.deliver(m, path{c.socket, c.far, c})
			} else if !errors.Is(err, io.ErrUnexpectedEOF) {
				c.socket.unreadable(c.far, err)
				return
			}
		}
	}
}

func (c *stream) finish(err error) {
	s, u := c.socket, c.socket.unit
	c.ended.Store(true)
	s.mu.Lock()
	delete(s.streams, c)
	s.mu.Unlock()
	if c.stranger {
		return
	}
	if err != nil {
		u.warn("a SIP connection failed", "peer", c.far.String(), "error", err)
	}
	u.do(func() { u.lost(c) })
}
