package transport

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/need"
)

const patience = 30 * time.Second

// whole sends each buffer as one message, on the stream that its first octet names.
var whole = Protocol{PPID: 3, Streams: 17, Split: func(m []byte, streams int) (int, int) {
	return len(m), int(m[0]) % streams
}}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func needSCTP(t *testing.T) { need.SCTP(t, SCTP.Check()) }

func listen(t *testing.T, kind Kind, texts ...string) Listener {
	t.Helper()
	local, err := kind.ParseLocal(texts)
	check(t, err)
	listener, err := kind.Listen(local, whole)
	check(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

func dial(t *testing.T, kind Kind, listener Listener, from Addresses) Conn {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	conn, err := kind.Dial(ctx, from, strings.Split(listener.Local().String(), ","), whole)
	check(t, err)
	t.Cleanup(conn.Abort)
	check(t, conn.SetDeadline(time.Now().Add(patience)))
	return conn
}

func connect(t *testing.T, kind Kind, listener Listener, from Addresses) (client, server Conn) {
	t.Helper()
	client = dial(t, kind, listener, from)
	server, err := listener.Accept()
	check(t, err)
	t.Cleanup(server.Abort)
	check(t, server.SetDeadline(time.Now().Add(patience)))
	return client, server
}

func pair(t *testing.T, kind Kind) (client, server Conn) {
	return connect(t, kind, listen(t, kind, "127.0.0.1:0"), nil)
}

func passes(t *testing.T, from, to Conn, text string) {
	t.Helper()
	_, err := from.Send([]byte(text), true)
	check(t, err)
	buffer := make([]byte, 256)
	if n, err := to.Receive(buffer, true); err != nil || string(buffer[:n]) != text {
		t.Fatalf("got %q, %v; want %q", buffer[:n], err, text)
	}
}

func background(work func() error) <-chan error {
	result := make(chan error, 1)
	go func() { result <- work() }()
	return result
}

func failsWith(t *testing.T, result <-chan error, want error) {
	t.Helper()
	select {
	case err := <-result:
		if !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
	case <-time.After(patience):
		t.Fatalf("still blocked, want %v", want)
	}
}

func receiving(conn Conn) <-chan error {
	return background(func() error {
		_, err := conn.Receive(make([]byte, 256), true)
		return err
	})
}

// fill writes until the socket takes no more without waiting.
func fill(t *testing.T, conn Conn) {
	for n, err := 1, error(nil); n > 0; {
		n, err = conn.Send(make([]byte, 8000), false)
		check(t, err)
	}
}

var cases = map[string]func(*testing.T, Kind){
	"deadline": func(t *testing.T, kind Kind) {
		client, _ := pair(t, kind)
		if n, err := client.Receive(make([]byte, 256), false); n != 0 || err != nil {
			t.Fatalf("an idle socket gave %d, %v", n, err)
		}
		check(t, client.SetDeadline(time.Now().Add(10*time.Millisecond)))
		failsWith(t, receiving(client), os.ErrDeadlineExceeded)
	},
	"close wakes accept": func(t *testing.T, kind Kind) {
		listener := listen(t, kind, "127.0.0.1:0")
		accepting := background(func() error { _, err := listener.Accept(); return err })
		time.Sleep(10 * time.Millisecond)
		check(t, listener.Close())
		failsWith(t, accepting, net.ErrClosed)
	},
	"second close spares the descriptor's next owner": func(t *testing.T, kind Kind) {
		old := listen(t, kind, "127.0.0.1:0")
		check(t, old.Close())
		heir := listen(t, kind, "127.0.0.1:0")
		old.Close()
		connect(t, kind, heir, nil)
	},
	"our close differs from the peer's": func(t *testing.T, kind Kind) {
		client, server := pair(t, kind)
		ours, theirs := receiving(client), receiving(server)
		check(t, client.Close())
		failsWith(t, ours, net.ErrClosed)
		failsWith(t, receiving(client), net.ErrClosed)
		failsWith(t, theirs, io.EOF)
	},
	"orderly close ends both readers": func(t *testing.T, kind Kind) {
		client, server := pair(t, kind)
		check(t, client.CloseWrite())
		failsWith(t, receiving(server), io.EOF)
		check(t, server.Close())
		failsWith(t, receiving(client), io.EOF)
	},
	"close wakes a blocked writer": func(t *testing.T, kind Kind) {
		client, _ := pair(t, kind)
		fill(t, client)
		writing := background(func() (err error) {
			for err == nil {
				_, err = client.Send(make([]byte, 8000), true)
			}
			return err
		})
		time.Sleep(10 * time.Millisecond)
		client.Abort()
		failsWith(t, writing, net.ErrClosed)
	},
	"abort resets, and frees the source port": func(t *testing.T, kind Kind) {
		listener := listen(t, kind, "127.0.0.1:0")
		// An address of its own, so that no other program is given the port meanwhile.
		from, err := kind.ParseLocal([]string{"127.0.0.77:0"})
		check(t, err)
		if runtime.GOOS != "linux" {
			t.Skip("needs all of 127.0.0.0/8")
		}
		client, server := connect(t, kind, listener, from)
		client.Abort()
		failsWith(t, receiving(server), syscall.ECONNRESET)
		if _, server = connect(t, kind, listener, client.Local()); server.Remote()[0] != client.Local()[0] {
			t.Fatalf("came from %s, want %s", server.Remote(), client.Local())
		}
	},
	"rebinding beside an accepted connection": func(t *testing.T, kind Kind) {
		listener := listen(t, kind, "127.0.0.1:0")
		client, server := connect(t, kind, listener, nil)
		check(t, listener.Close())
		connect(t, kind, listen(t, kind, listener.Local().String()), nil)
		passes(t, client, server, "still here")
	},
	"no allocation": func(t *testing.T, kind Kind) {
		client, server := pair(t, kind)
		message, buffer := []byte("message"), make([]byte, 256)
		allocations := testing.AllocsPerRun(100, func() {
			_, err := client.Send(message, false)
			check(t, err)
			n, err := server.Receive(buffer, true)
			if err != nil || !bytes.Equal(buffer[:n], message) {
				t.Fatalf("got %q, %v", buffer[:n], err)
			}
		})
		if allocations != 0 {
			t.Fatalf("%v allocations", allocations)
		}
	},
}

func runCases(t *testing.T, kind Kind) {
	for name, test := range cases {
		t.Run(name, func(t *testing.T) { test(t, kind) })
	}
}

func TestTCP(t *testing.T) { runCases(t, TCP) }

func TestSCTP(t *testing.T) {
	needSCTP(t)
	runCases(t, SCTP)
}
