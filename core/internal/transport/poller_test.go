package transport

import (
	"errors"
	"fmt"
	"io"
	"testing"
	"time"
)

// forever is a wait that only a fault lets run out.
const forever = time.Hour

func newPoller(t *testing.T) *Poller {
	p, err := NewPoller()
	check(t, err)
	t.Cleanup(p.Close)
	return p
}

func watch(t *testing.T, p *Poller, c Conn, read func()) (forget func()) {
	forget, err := p.Watch(c, read)
	check(t, err)
	return forget
}

// pollUntil fails if a wait misses its wake-up.
func pollUntil(t *testing.T, p *Poller, hold bool, done func() bool) {
	t.Helper()
	late := time.AfterFunc(patience, p.Wake)
	for !done() {
		late.Reset(patience)
		if p.Wait(forever, hold); !late.Stop() {
			t.Fatal("the poller slept through its input")
		}
		p.Dispatch()
	}
	late.Stop()
}

var pollerCases = map[string]func(t *testing.T, kind Kind, hold bool){
	"no wake-up is lost on either side": func(t *testing.T, kind Kind, hold bool) {
		const rounds = 2000
		p, echoed, buffer := newPoller(t), 0, make([]byte, 256)
		client, server := pair(t, kind)
		watch(t, p, server, func() {
			n, err := server.Receive(buffer, false)
			check(t, err)
			_, err = server.Send(buffer[:n], false)
			check(t, err)
			echoed += n
		})
		asking := background(func() (err error) {
			for i, answer := 0, make([]byte, 256); i < rounds && err == nil; i++ {
				if _, err = client.Send([]byte{1}, true); err == nil {
					_, err = client.Receive(answer, true)
				}
			}
			return err
		})
		pollUntil(t, p, hold, func() bool { return echoed == rounds })
		failsWith(t, asking, nil)
	},
	"each wake ends a wait": func(t *testing.T, _ Kind, hold bool) {
		p, work := newPoller(t), make(chan int, 1)
		go func() {
			for i := range 2000 {
				work <- i
				p.Wake()
			}
		}()
		for range 2000 {
			pollUntil(t, p, hold, func() bool { return len(work) > 0 })
			<-work
		}
	},
	"the peer's close is reported, and not once forgotten": func(t *testing.T, kind Kind, hold bool) {
		p := newPoller(t)
		client, server := pair(t, kind)
		var err error
		forget := watch(t, p, server, func() { _, err = server.Receive(make([]byte, 256), false) })
		check(t, client.Close())
		if pollUntil(t, p, hold, func() bool { return err != nil }); !errors.Is(err, io.EOF) {
			t.Fatalf("got %v, want the end", err)
		}
		forget()
		if p.Wait(time.Millisecond, hold); p.Dispatch() || len(p.watchers) > 0 {
			t.Fatal("a forgotten connection was served")
		}
	},
	"more than one wait reports all have their turn": func(t *testing.T, kind Kind, hold bool) {
		p, listener, served := newPoller(t), listen(t, kind, "127.0.0.1:0"), map[int]bool{}
		for i := range maxReady + 6 {
			client, server := connect(t, kind, listener, nil)
			watch(t, p, server, func() { served[i] = true }) // never read, so always ready
			_, err := client.Send([]byte{1}, true)
			check(t, err)
		}
		deadline := time.Now().Add(patience)
		if pollUntil(t, p, hold, func() bool { return len(served) == maxReady+6 || time.Now().After(deadline) }); len(served) != maxReady+6 {
			t.Fatalf("only %d were served", len(served))
		}
	},
}

func runPollerCases(t *testing.T, kind Kind) {
	for name, test := range pollerCases {
		for _, hold := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", hold ", hold), func(t *testing.T) { test(t, kind, hold) })
		}
	}
}

func TestPollerOnTCP(t *testing.T) { runPollerCases(t, TCP) }

func TestPollerOnSCTP(t *testing.T) {
	needSCTP(t)
	runPollerCases(t, SCTP)
}
