package m3ua

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/transport"
)

var brokenFrames = map[string]int{
	"02000301 00000008": 1,
	"01000301 00000004": 7,
	"01000301 ffffffff": 7,
	"01000301 00004004": 7,
}

func TestBrokenFrameOnTCPCostsThatLinkAlone(t *testing.T) {
	r := newRig(t, transport.TCP, us)
	other := r.activate(r.add(Config{Name: "b", Reaches: []mtp.PointCode{3}}))
	r.hears("resume 3")
	r.add(Config{})
	for frame, code := range brokenFrames {
		p := r.activate("a")
		p.writes(slices.Concat(encode(data(1, us, 0, "before")), octets(frame), encode(data(1, us, 0, "after"))))
		p.getsError(code)
		p.isClosed()
		r.hears("resume 1", "service 5 from 1: before", "pause 1")
		other.getsNothing()
	}
	equal(r, "malformed", r.status("a").Malformed, uint64(len(brokenFrames)))
}

// memoryConn delivers its input in pieces of one size, and keeps its output.
type memoryConn struct {
	transport.Conn
	input, output []byte
	piece         int
}

func (c *memoryConn) Receive(p []byte, _ bool) (int, error) {
	if len(c.input) == 0 {
		return 0, io.EOF
	}
	n := copy(p, c.input[:min(c.piece, len(c.input))])
	c.input = c.input[n:]
	return n, nil
}

func (c *memoryConn) Send(p []byte, _ bool) (int, error) {
	c.output = append(c.output, p...)
	return len(p), nil
}

func (c *memoryConn) Remote() transport.Addresses { return nil }
func (c *memoryConn) Local() transport.Addresses  { return nil }
func (c *memoryConn) Abort()                      {}

// inMemory gives a Network an active link with no socket and no goroutine.
func inMemory(tb testing.TB, n *Network, c Config) (*association, *memoryConn) {
	c.Transport = "tcp"
	if c.Connect == nil {
		c.Listen = []string{"127.0.0.1:0"}
	}
	l, err := n.newLink(c)
	if err != nil {
		tb.Fatal(err)
	}
	l.ctx, l.cancel = n.ctx, func() {}
	n.links = append(n.links, l)
	n.addRoutes(l)
	conn := &memoryConn{}
	a := newAssociation(l, conn)
	l.adopt(a)
	a.enter(Active, "")
	return a, conn
}

func frame(stream []byte, piece int) (messages []byte, broken bool) {
	var framer streamFramer
	conn, buffer := &memoryConn{input: stream, piece: piece}, make([]byte, batchSize)
	for {
		batch, _, err := framer.fill(conn, buffer)
		messages = append(messages, batch...)
		if err != nil {
			return messages, errors.Is(err, errFraming)
		}
	}
}

// FuzzPeer gives both roles any stream. How it is cut must not matter, and
// whatever we answer must be sound.
func FuzzPeer(f *testing.F) {
	for _, m := range malformed {
		f.Add(encode(m.text), uint8(3))
	}
	for text := range brokenFrames {
		f.Add(octets(text), uint8(0))
	}
	var session []byte
	for _, text := range []string{
		data(1, us, 0, "x"), beat + " 00090005 63", duna + affected(1), dava + affected(1), daud + affected(us),
		scon + affected(1), dupu + affected(1) + " 02040008 00010005", ntfyAlternate, ntfyPending, aspacAck,
		aspia, aspdn, aspupAck, aspup, aspac + overrideMode + context7,
	} {
		session = append(session, encode(text)...)
	}
	f.Add(session, uint8(0))
	f.Add(octets("01000303 0000000d 00090005 63000000 01000301 00000008"), uint8(0))
	f.Fuzz(func(t *testing.T, stream []byte, piece uint8) {
		messages, broken := frame(stream, batchSize)
		if again, brokenAgain := frame(stream, 1+int(piece)); !bytes.Equal(again, messages) || broken != brokenAgain {
			t.Fatalf("framed as %x, but in pieces as %x", messages, again)
		}
		r := newRig(t, transport.TCP, us)
		for _, c := range []Config{{Name: "a"}, {Name: "b", Connect: []string{"127.0.0.1:1"}, RoutingContext: new(uint32(7))}} {
			c.Reaches = []mtp.PointCode{1}
			a, conn := inMemory(t, r.Network, c)
			r.isup(1, piece, "x")
			a.received(messages, nil, nil)
			conn.input, conn.piece = stream, 1+int(piece)
			for a.link.kind = transport.SCTP; !a.retired; {
				a.read()
			}
			r.pass(diversionDelay)
			for rest := conn.output; len(rest) > 0; rest = rest[len(first(rest)):] {
				if m := first(rest); len(m)%4 != 0 || new(parameters).parse(m) != accepted {
					t.Fatalf("we sent %x", m)
				}
			}
		}
	})
}
