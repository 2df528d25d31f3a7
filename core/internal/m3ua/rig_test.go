package m3ua

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/need"
	"github.com/softswitch/softswitch/core/internal/transport"
)

const (
	patience = 30 * time.Second
	us       = 2 // the point code under test
)

// Messages as a peer writes them: class and type, then parameters.
const (
	aspup, aspupAck = "0301", "0304"
	aspdn, aspdnAck = "0302", "0305"
	aspac, aspacAck = "0401", "0403"
	aspia, aspiaAck = "0402", "0404"
	beat, beatAck   = "0303", "0306"
	duna, dava      = "0201", "0202"
	daud, scon      = "0203", "0204"
	dupu, drst      = "0205", "0206"
	ntfyInactive    = "0001 000d0008 00010002"
	ntfyActive      = "0001 000d0008 00010003"
	ntfyPending     = "0001 000d0008 00010004"
	ntfyAlternate   = "0001 000d0008 00020002"
	context7        = " 00060008 00000007"
	context8        = " 00060008 00000008"
)

func affected(code uint32) string { return fmt.Sprintf(" 00120008 %08x", code) }

// protocolData is ISUP on the national network.
func protocolData(from, to uint32, selection uint8, payload string) string {
	padding := strings.Repeat("00", -len(payload)&3)
	return fmt.Sprintf(" 0210%04x %08x %08x 050200%02x %x%s", 16+len(payload), from, to, selection, payload, padding)
}

func data(from, to uint32, selection uint8, payload string) string {
	return "0101" + protocolData(from, to, selection, payload)
}

func octets(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// encode adds the version and the length, without the product's encoder.
func encode(text string) []byte {
	b := octets(text)
	return slices.Concat([]byte{1, 0}, b[:2], be.AppendUint32(nil, uint32(6+len(b))), b[2:])
}

// rig makes the test the loop of a Network, whose clock moves only when told.
type rig struct {
	*testing.T
	*Network
	kind    transport.Kind
	time    time.Duration
	heard   []string // what the user part was told
	changes []string
	wire    [][]byte // every message that a peer took
}

func newRig(t *testing.T, kind transport.Kind, code mtp.PointCode) *rig {
	r := &rig{T: t, kind: kind}
	r.Network = newNetwork(t, Options{PointCode: code, Network: mtp.National, User: r, LinkChanged: func(name string, up bool, reason string) {
		r.changes = append(r.changes, strings.TrimSpace(fmt.Sprintln(name, up, reason)))
	}})
	r.clock = func() time.Duration { return r.time }
	return r
}

func newNetwork(tb testing.TB, options Options) *Network {
	n, err := New(options)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(n.Close)
	return n
}

// turn is one of the loop's, without the Flush.
func (r *rig) turn() {
	r.Wait(time.Millisecond, false)
	r.Handle()
}

func (r *rig) note(format string, a ...any) { r.heard = append(r.heard, fmt.Sprintf(format, a...)) }
func (r *rig) Pause(d mtp.PointCode)        { r.note("pause %d", d) }
func (r *rig) Resume(d mtp.PointCode)       { r.note("resume %d", d) }
func (r *rig) Congested(d mtp.PointCode)    { r.note("congested %d", d) }

func (r *rig) Transfer(s mtp.Service, origin mtp.PointCode, payload []byte) {
	r.note("service %d from %d: %s", s, origin, payload)
}

func (r *rig) UserUnavailable(d mtp.PointCode, s mtp.Service, cause mtp.Unavailability) {
	r.note("unavailable %d service %d cause %d", d, s, cause)
}

func (r *rig) until(what string, done func() bool) {
	r.Helper()
	deadline := time.Now().Add(patience)
	for r.Flush(); !done(); r.Flush() {
		if r.turn(); time.Now().After(deadline) {
			r.Fatalf("still waiting for %s; heard %.20q; links %+v", what, r.heard, r.Links())
		}
	}
}

// hears checks all that the user part was told since the last time.
func (r *rig) hears(want ...string) {
	r.Helper()
	r.until(fmt.Sprintf("%.30q", want), func() bool { return len(r.heard) >= len(want) })
	if !slices.Equal(r.heard, want) {
		r.Fatalf("the user part heard %q, want %q", r.heard, want)
	}
	r.heard = nil
}

func (r *rig) pass(d time.Duration) {
	r.time += d
	r.now = r.time
	r.tick()
	r.Flush()
}

func (r *rig) status(name string) LinkStatus {
	links := r.Links()
	return links[slices.IndexFunc(links, func(s LinkStatus) bool { return s.Name == name })]
}

func (r *rig) complains(name, text string) {
	r.Helper()
	r.until("the error "+text, func() bool { return strings.Contains(r.status(name).LastError, text) })
}

func (r *rig) isup(to mtp.PointCode, selection uint8, payload string) {
	r.Send(mtp.ISUP, to, selection, []byte(payload))
}

func equal[T comparable](r *rig, what string, got, want T) {
	r.Helper()
	if got != want {
		r.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}

// add fills in what a test leaves out: a link named a, which listens and reaches 1.
func (r *rig) add(c Config) string {
	r.Helper()
	c.Transport = string(r.kind)
	if c.Name == "" {
		c.Name = "a"
	}
	if c.Reaches == nil {
		c.Reaches = []mtp.PointCode{1}
	}
	if c.Connect == nil && c.Listen == nil {
		c.Listen = []string{"127.0.0.1:0"}
	}
	if err := r.Add(c); err != nil {
		r.Fatal(err)
	}
	return c.Name
}

// rawConn is a peer's socket. It shares no code with the product.
type rawConn interface {
	io.WriteCloser
	next() ([]byte, error)
}

type rawListener interface {
	io.Closer
	address() string
	accept() (rawConn, error)
}

type rawTCP struct{ net.Conn }

func (c rawTCP) next() ([]byte, error) {
	m := make([]byte, 8)
	if _, err := io.ReadFull(c, m); err != nil {
		return nil, err
	}
	m = append(m, make([]byte, be.Uint32(m[4:])-8)...)
	_, err := io.ReadFull(c, m[8:])
	return m, err
}

type rawTCPListener struct{ net.Listener }

func (l rawTCPListener) address() string { return l.Addr().String() }

func (l rawTCPListener) accept() (rawConn, error) {
	conn, err := l.Accept()
	return rawTCP{conn}, err
}

// peer is scripted by the test. It stops reading when the test does.
type peer struct {
	*rig
	conn  rawConn
	inbox chan []byte
	err   error // set before inbox is closed
}

func (r *rig) newPeer(conn rawConn, err error) *peer {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
	p := &peer{rig: r, conn: conn, inbox: make(chan []byte, 16)}
	r.Cleanup(func() { conn.Close() })
	ended := r.Context().Done()
	go func() {
		defer close(p.inbox)
		for {
			var m []byte
			if m, p.err = conn.next(); p.err != nil {
				conn.Close()
				return
			}
			select {
			case p.inbox <- m:
				r.Wake()
			case <-ended:
				return
			}
		}
	}()
	return p
}

func (r *rig) dialRaw(name string) (rawConn, error) {
	address := r.status(name).Local
	if r.kind == transport.SCTP {
		return dialRawSCTP(address, 17)
	}
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return nil, err
	}
	// A fixed size, or the kernel might grow it to swallow a whole backlog.
	return rawTCP{conn}, conn.(*net.TCPConn).SetReadBuffer(200 << 10)
}

func (r *rig) dial(name string) *peer { return r.newPeer(r.dialRaw(name)) }

// activate connects a peer to a listening link and brings it up.
func (r *rig) activate(name string) *peer {
	r.Helper()
	p := r.dial(name)
	p.says(aspup, aspac)
	for _, want := range []kind{kindASPUPAck, kindNTFY, kindASPACAck, kindNTFY} {
		equal(r, "answer", message(p.take()).kind(), want)
	}
	return p
}

// gateway adds a connecting link, and gives a way to accept its associations.
func (r *rig) gateway(c Config) func() *peer {
	var listener rawListener
	var err error
	if r.kind == transport.SCTP {
		listener, err = listenRawSCTP()
	} else {
		var tcp net.Listener
		tcp, err = net.Listen("tcp", "127.0.0.1:0")
		listener = rawTCPListener{tcp}
	}
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { listener.Close() })
	c.Connect = []string{listener.address()}
	r.add(c)
	return func() *peer {
		var conn rawConn
		result := make(chan error, 1)
		go func() {
			var err error
			conn, err = listener.accept()
			result <- err
		}()
		r.until("a connection", func() bool { return len(result) > 0 })
		return r.newPeer(conn, <-result)
	}
}

// admits plays a gateway that sends no NTFY.
func (p *peer) admits() *peer {
	p.Helper()
	p.gets(aspup)
	p.says(aspupAck)
	equal(p.rig, "request", message(p.take()).kind(), kindASPAC)
	p.says(aspacAck)
	p.getsNothing()
	return p
}

func (p *peer) writes(b []byte) {
	p.Helper()
	if _, err := p.conn.Write(b); err != nil {
		p.Fatal(err)
	}
}

func (p *peer) says(texts ...string) {
	p.Helper()
	for _, text := range texts {
		p.writes(encode(text))
	}
}

// poll gives nil when the connection has ended.
func (p *peer) poll() (m []byte) {
	p.Helper()
	deadline := time.After(patience)
	for {
		p.Flush()
		select {
		case m = <-p.inbox:
			return m
		case <-deadline:
			p.Fatalf("the peer is still waiting; links %+v", p.Links())
		default:
			p.turn()
		}
	}
}

func (p *peer) take() []byte {
	p.Helper()
	m := p.poll()
	if m == nil {
		p.Fatalf("the connection ended: %v; links %+v", p.err, p.Links())
	}
	p.wire = append(p.wire, m)
	return m
}

func (p *peer) gets(texts ...string) {
	p.Helper()
	for _, text := range texts {
		if got, want := p.take(), encode(text); !bytes.Equal(got, want) {
			p.Fatalf("the peer got\n%x, want\n%x", got, want)
		}
	}
}

func (p *peer) getsError(code int) {
	p.Helper()
	got := p.take()
	if want := octets(fmt.Sprintf("000c0008 %08x", code)); got[2]|got[3] != 0 || !bytes.HasPrefix(got[8:], want) {
		p.Fatalf("the peer got %x, want ERR %d", got, code)
	}
}

// getsNothing also proves that all the peer said has been handled.
func (p *peer) getsNothing() {
	p.Helper()
	p.says(beat + " 00090007 61626300")
	p.gets(beatAck + " 00090007 61626300")
}

func (p *peer) isClosed() {
	p.Helper()
	if m := p.poll(); m != nil {
		p.Fatalf("the peer got %x, want the end of the connection", m)
	}
}

func needSCTP(t *testing.T) { need.SCTP(t, transport.SCTP.Check()) }
