package sccp

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
)

// network joins points 1, 2 and 3, whose references start at 101, 201 and 301.
// It writes down what each sends and what each user hears.
type network struct {
	t       testing.TB
	wheel   *timer.Wheel
	a, b, c *point
	points  map[mtp.PointCode]*point
	queue   []func()
	log     []string
	lossy   bool
}

type point struct {
	*SCCP
	net      *network
	code     mtp.PointCode
	received []byte
}

func newNetwork(t testing.TB) *network {
	n := &network{t: t, wheel: timer.NewWheel(time.Time{}), points: map[mtp.PointCode]*point{}}
	defaults := new(timer.Values).For(isup.Edition1999)
	for code := mtp.PointCode(1); code <= 3; code++ {
		p := &point{net: n, code: code}
		p.SCCP = New(Config{PointCode: code, Wheel: n.wheel, Sender: p, User: p, LastReference: Reference(100 * code), Limit: 4,
			Timers: func() *timer.Values { return defaults }})
		n.points[code] = p
	}
	n.a, n.b, n.c, n.wheel.After = n.points[1], n.points[2], n.points[3], n.deliver
	return n
}

func (p *point) note(text string) { p.net.log = append(p.net.log, fmt.Sprint(uint32(p.code), text)) }

func (p *point) Send(service mtp.Service, to mtp.PointCode, _ uint8, payload []byte) {
	if _, err := Parse(payload); err != nil || service != mtp.SCCP {
		p.net.t.Errorf("sent %x: %v", payload, err)
	}
	p.note(fmt.Sprintf(">%d %s", uint32(to), Describe(payload)))
	if far, copied := p.net.points[to], slices.Clone(payload); far != nil && !p.net.lossy {
		p.net.queue = append(p.net.queue, func() { far.Receive(p.code, copied) })
	}
}

func (p *point) Unit(_ mtp.PointCode, data []byte) { p.note(" unit " + string(data)) }
func (p *point) Confirmed(*Connection)             { p.note(" confirmed") }

func (p *point) Returned(_ mtp.PointCode, cause uint8, data []byte) {
	p.note(fmt.Sprintf(" returned %d %s", cause, data))
}

func (p *point) Data(_ *Connection, data []byte) {
	p.received = slices.Clone(data)
	p.note(fmt.Sprint(" data ", len(data)))
}

func (p *point) Disconnected(_ *Connection, why Reason) { p.note(fmt.Sprint(" ended ", why)) }

func (p *point) inject(from mtp.PointCode, m Message) {
	p.Receive(from, encode(p.net.t, m))
}

func encode(t testing.TB, m Message) []byte {
	b, err := m.Append(nil)
	must(t, err)
	return b
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (n *network) deliver() {
	for len(n.queue) > 0 {
		next := n.queue[0]
		n.queue = n.queue[1:]
		next()
	}
}

func (n *network) wait(d time.Duration) { n.wheel.Advance(n.wheel.Elapsed() + d) }

// expect delivers what is queued, and checks all that has happened since the last check.
func (n *network) expect(want ...string) {
	n.t.Helper()
	if n.deliver(); !slices.Equal(n.log, want) {
		n.t.Fatalf("got\n%s\nwant\n%s", strings.Join(n.log, "\n"), strings.Join(want, "\n"))
	}
	n.log = nil
}

func (n *network) expectIdle() {
	n.t.Helper()
	if left := n.a.Connections() + n.b.Connections() + n.c.Connections(); left+n.wheel.Running() != 0 {
		n.t.Fatalf("%d sections and %d timers are left", left, n.wheel.Running())
	}
}

func (n *network) open() (*Connection, Request) {
	c, r, err := n.a.Open(n.a)
	must(n.t, err)
	return c, r
}

// direct connects 101 at point 1 to 301 at point 3.
func (n *network) direct() (near, far *Connection) {
	near, r := n.open()
	far, err := n.c.Accept(r, n.c)
	must(n.t, err)
	n.expect("3>1 CC dlr=101 slr=301 class=2", "1 confirmed")
	return near, far
}

// coupled has point 2 take a request of point 1, and gives the one that goes on.
func (n *network) coupled() (near, relay *Connection, next Request) {
	near, r := n.open()
	relay, next, err := n.b.Couple(r)
	must(n.t, err)
	return near, relay, next
}
