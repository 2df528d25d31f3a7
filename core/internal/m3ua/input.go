package m3ua

import (
	"errors"
	"fmt"

	"github.com/softswitch/softswitch/core/internal/transport"
)

// batchSize is the most that one association is read in one turn of the loop, so
// a flood delays the other links by this much at most.
const batchSize = 64 << 10

var errFraming = fmt.Errorf("the peer sent what is not an M3UA message of at most %d octets", maxMessage)

// input is the loop's side of what an association receives.
type input struct {
	forget func() // ends the poller's watch
	framer streamFramer
	ended  error // why nothing more can be read
}

// read takes what the socket has, without waiting.
func (a *association) read() {
	var messages, misframed []byte
	var err error
	if buffer := a.link.network.buffer; a.link.kind == transport.SCTP {
		messages, misframed, err = a.fillWithMessages(buffer)
	} else {
		messages, misframed, err = a.framer.fill(a.conn, buffer)
	}
	if ends(err) && !errors.Is(err, errFraming) {
		a.ended = err
	}
	a.received(messages, misframed, err)
}

// ends says whether nothing can be read after this error.
func ends(err error) bool {
	return err != nil && !errors.Is(err, transport.ErrRestarted) && !errors.Is(err, transport.ErrTooLong)
}

// discardInput waits for the peer's close. Closing with input unread would
// reset the connection, and could cost the peer our last messages.
func (a *association) discardInput() error {
	buffer := make([]byte, maxMessage)
	err := a.ended
	for !ends(err) {
		_, err = a.conn.Receive(buffer, true)
	}
	return err
}

// fillWithMessages reads the SCTP messages that are ready. SCTP
// keeps their bounds, so one with a false length costs only itself.
func (a *association) fillWithMessages(buffer []byte) (messages, misframed []byte, err error) {
	used := 0
	for len(buffer)-used >= maxMessage {
		n, err := a.conn.Receive(buffer[used:used+maxMessage], false)
		if n == 0 {
			return buffer[:used], nil, err
		}
		m := buffer[used : used+n]
		if err != nil || n < headerSize {
			return buffer[:used], m, nil
		}
		// The length may leave out the last padding (3.1.4).
		size := int(min(be.Uint32(m[4:]), maxMessage+1))
		if size < headerSize || size != n && padded(size) != n {
			return buffer[:used], m, nil
		}
		used += size
	}
	return buffer[:used], nil, nil
}

// streamFramer cuts a TCP stream into messages by their length fields. After a
// bad header nothing says where the next one is, so it gives up.
type streamFramer struct {
	partial []byte // the start of a message, from the last read
	padding int    // how many zeros may precede the next message
}

func (f *streamFramer) fill(conn transport.Conn, buffer []byte) (messages, misframed []byte, err error) {
	end := copy(buffer, f.partial)
	n, err := conn.Receive(buffer[end:], false)
	end += n
	whole, next := 0, 0 // buffer[:whole] is framed, and buffer[next:end] is not yet
	for {
		// Padding that a length left out (3.1.4). No header starts with zero.
		for ; f.padding > 0 && next < end && buffer[next] == 0; f.padding-- {
			next++
		}
		if end-next < headerSize {
			break
		}
		size := int(min(be.Uint32(buffer[next+4:]), maxMessage+1))
		if buffer[next] != version || size < headerSize || size > maxMessage {
			return buffer[:whole], buffer[next:end], errFraming
		}
		if size > end-next {
			break
		}
		if next != whole {
			copy(buffer[whole:], buffer[next:next+size])
		}
		whole, next, f.padding = whole+size, next+size, -size&3
	}
	f.partial = append(f.partial[:0], buffer[next:end]...)
	return buffer[:whole], nil, err
}
