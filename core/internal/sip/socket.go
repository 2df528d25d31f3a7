package sip

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"

	sipgo "github.com/emiago/sipgo/sip"
)

// The sockets are our own, around sipgo's parser and transactions. Its layers
// give each message a goroutine, which lets a 200 overtake its 180, and they
// write and dial in the caller's goroutine.
const (
	// maxMessage is the size of the largest SIP message. A larger datagram is
	// dropped, and a connection that carries one is closed.
	maxMessage = 32 << 10
	// strangerParameters is the most semicolons in a stranger's datagram or
	// connection. The parser's time grows with the square of a header's parameters,
	// to a third of a second, during which the peers would not be heard.
	strangerParameters = 256
	datagramBuffer     = 4 << 20
)

var parser = sipgo.NewParser(func(p *sipgo.Parser) { p.MaxMessageLength = maxMessage })

func parameters(data []byte) int { return bytes.Count(data, []byte{';'}) }

type socketKey struct{ transport, listen, owner string }

// socket is a local address, which trunks may share.
type socket struct {
	unit      *Unit
	transport string // as Via has it
	address   netip.AddrPort
	udp       *net.UDPConn
	listener  net.Listener
	trunks    atomic.Pointer[[]*setup]

	mu      sync.Mutex
	streams map[*stream]bool
	closed  bool
}

// arrival is a message and the way back to its sender.
type arrival struct {
	message sipgo.Message
	path    path
}

// path is the way to a far end, and the sipgo.Connection of its transactions.
type path struct {
	socket *socket
	far    netip.AddrPort
	stream *stream // nil for UDP
}

func (p path) write(data []byte) {
	if p.stream != nil {
		p.stream.write(data)
	} else if _, err := p.socket.udp.WriteToUDPAddrPort(data, p.far); err != nil && !errors.Is(err, net.ErrClosed) {
		p.socket.unit.warn("a SIP message could not be sent", "to", p.far.String(), "error", err)
	}
}

func encode(m sipgo.Message) []byte {
	b := bytes.NewBuffer(make([]byte, 0, 640+len(m.Body())))
	m.StringWrite(b)
	return b.Bytes()
}

// WriteMsg never waits or fails: a message that is lost is a matter for the timers.
func (p path) WriteMsg(m sipgo.Message) error { p.write(encode(m)); return nil }

func (p path) LocalAddr() net.Addr  { return net.UDPAddrFromAddrPort(p.socket.address) }
func (path) Ref(int) int            { return 1 }
func (path) TryClose() (int, error) { return 1, nil }
func (path) Close() error           { return nil }

func addressOf(a net.Addr) netip.AddrPort {
	address, _ := netip.ParseAddrPort(a.String()) // that of a socket is well formed
	return netip.AddrPortFrom(address.Addr().Unmap(), address.Port())
}

func listen(u *Unit, key socketKey) (*socket, error) {
	s := &socket{unit: u, transport: strings.ToUpper(key.transport), streams: map[*stream]bool{}}
	if key.transport != "udp" {
		listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", key.listen)
		if err != nil {
			return nil, err
		}
		s.listener, s.address = listener, addressOf(listener.Addr())
		return s, nil
	}
	address, err := net.ResolveUDPAddr("udp", key.listen)
	if err == nil {
		s.udp, err = net.ListenUDP("udp", address)
	}
	if err != nil {
		return nil, err
	}
	_ = s.udp.SetReadBuffer(datagramBuffer) // the system's limit will do
	s.address = addressOf(s.udp.LocalAddr())
	return s, nil
}

// serve sets the socket's trunks, and starts to read if it is new.
func (s *socket) serve(trunks []*setup, fresh bool) {
	switch s.trunks.Store(&trunks); {
	case !fresh:
	case s.udp != nil:
		go s.readDatagrams()
	default:
		go s.accept()
	}
}

// owner gives the trunk whose peer is at an address, or nil. A connection comes
// from any port.
func (s *socket) owner(from netip.AddrPort) *setup {
	for _, t := range *s.trunks.Load() {
		for _, a := range t.addresses {
			if a == from || s.udp == nil && a.Addr() == from.Addr() {
				return t
			}
		}
	}
	return nil
}

func (s *socket) readDatagrams() {
	buffer := make([]byte, maxMessage+1)
	for {
		n, from, err := s.udp.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil || len(bytes.Trim(buffer[:n], "\r\n\x00 ")) == 0 { // a keep-alive
			continue
		}
		from = netip.AddrPortFrom(from.Addr().Unmap(), from.Port())
		if s.owner(from) == nil && parameters(buffer[:n]) > strangerParameters {
			s.unreadable(from, errors.New("it is from no trunk's peer, and has too many parameters"))
		} else if m, err := parser.ParseSIP(buffer[:n]); err != nil {
			s.unreadable(from, err)
		} else {
			s.deliver(m, path{socket: s, far: from})
		}
	}
}

func (s *socket) unreadable(from netip.AddrPort, err error) {
	s.unit.warn("a SIP message could not be read", "from", from.String(), "error", fmt.Sprintf("%.200s", err.Error()))
}

// deliver refuses a stranger at once, so that the unit keeps nothing for one.
func (s *socket) deliver(m sipgo.Message, from path) {
	m.SetTransport(s.transport)
	m.SetSource(from.far.String())
	if s.owner(from.far) == nil {
		if request, ok := m.(*sipgo.Request); ok {
			s.unit.warn("a SIP request came from an address that is no trunk's peer", "from", from.far.String(), "listen", s.address.String())
			refuse(request, from, sipgo.StatusForbidden)
		}
		return
	}
	select {
	case s.unit.arrivals <- arrival{m, from}:
	case <-s.unit.quit:
	}
}

func (s *socket) close() {
	if s.udp != nil {
		_ = s.udp.Close()
		return
	}
	_ = s.listener.Close()
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.prune()
}
