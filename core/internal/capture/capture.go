// Package capture reads the ISUP messages of a pcap or pcapng file, and writes
// messages as a pcap file. Routing labels are ITU-T's, with 14-bit point codes.
package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/softswitch/softswitch/core/internal/mtp"
)

// Message is a user part's message with its routing label.
type Message struct {
	Frame    int // counted from 1, as Wireshark does
	Time     time.Time
	OPC, DPC mtp.PointCode
	Network  mtp.Network
	Service  mtp.Service
	SLS      uint8
	Payload  []byte // for ISUP, from the CIC on; it is not checked, and may be kept
}

var errNotCapture = errors.New("not a pcap or pcapng file")

// maxPacket is the largest snapshot length of tcpdump and Wireshark.
const maxPacket = 256 << 10

const ngMagic, gzipMagic = "\x0a\x0d\x0d\x0a", "\x1f\x8b"

// Is reports whether a file's first four octets are those of a capture, or of a
// gzip file, which may hold one.
func Is(head []byte) bool {
	switch string(head[:min(len(head), 4)]) {
	case ngMagic, "\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1":
		return true
	}
	return bytes.HasPrefix(head, []byte(gzipMagic))
}

// Reader reads a capture as a stream, so the file may have any size.
type Reader struct {
	// Also, if set, chooses messages of other user parts to give as well.
	Also func(Message) bool

	Summary // of what has been read so far

	next    func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error)
	now     time.Time
	found   []Message // in the present frame
	packets packetState
	sctp    sctpState
	tcp     tcpState
}

// NewReader reads a capture's header.
func NewReader(from io.Reader) (*Reader, error) {
	in := bufio.NewReader(from)
	head, err := in.Peek(4)
	if bytes.HasPrefix(head, []byte(gzipMagic)) {
		var plain *gzip.Reader
		if plain, err = gzip.NewReader(in); err != nil {
			return nil, fmt.Errorf("the gzip header is damaged: %w", err)
		}
		in = bufio.NewReader(plain)
		head, err = in.Peek(4)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if !Is(head) || bytes.HasPrefix(head, []byte(gzipMagic)) {
		return nil, errNotCapture
	}
	r := &Reader{}
	if string(head) == ngMagic {
		err = r.openNg(in)
	} else {
		err = r.openClassic(in)
	}
	if err != nil {
		return nil, fmt.Errorf("the capture's header is damaged: %w", err)
	}
	return r, nil
}

func (r *Reader) openClassic(in *bufio.Reader) error {
	file, err := pcapgo.NewReader(in)
	if err != nil {
		return err
	}
	file.SetSnaplen(maxPacket) // some writers state less than they write
	r.next = func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
		data, info, err := file.ReadPacketData()
		if errors.Is(err, io.EOF) && info.CaptureLength > 0 {
			err = io.ErrUnexpectedEOF
		}
		return data, info, file.LinkType(), err
	}
	return nil
}

func (r *Reader) openNg(in *bufio.Reader) error {
	blocks := &ngBlocks{in: in}
	file, err := pcapgo.NewNgReader(blocks, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	r.next = func() (data []byte, info gopacket.CaptureInfo, link layers.LinkType, err error) {
		if data, info, err = file.ReadPacketData(); err == nil {
			link, _ = info.AncillaryData[0].(layers.LinkType)
		} else if blocks.cut {
			err = io.ErrUnexpectedEOF
		}
		return data, info, link, err
	}
	return err
}

// Messages yields the ISUP messages in order. A damaged file gives those before
// the damage, and then one error.
func (r *Reader) Messages() iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		for {
			r.found = r.found[:0]
			err := r.readFrame()
			if err != nil {
				r.finishTCP()
				r.Incomplete += len(r.sctp.partial)
			}
			for _, m := range r.found {
				if !yield(m, nil) {
					return
				}
			}
			switch {
			case err == nil:
				continue
			case errors.Is(err, io.ErrUnexpectedEOF):
				yield(Message{}, fmt.Errorf("the capture is cut short after frame %d", r.Frames))
			case !errors.Is(err, io.EOF):
				yield(Message{}, fmt.Errorf("the capture is damaged after frame %d: %w", r.Frames, err))
			}
			return
		}
	}
}

func (r *Reader) readFrame() error {
	data, info, link, err := r.next()
	if err != nil {
		return err
	}
	r.Frames++
	r.now = info.Timestamp.UTC()
	if info.CaptureLength < info.Length {
		r.Snapped++
	}
	r.frame(link, data)
	return nil
}

func (r *Reader) deliver(m Message) {
	also := m.Service != mtp.ISUP && r.Also != nil && r.Also(m)
	if !also {
		r.Services[m.Service&0x0f]++
	}
	if m.Service == mtp.ISUP || also {
		m.Frame, m.Time, m.Payload = r.Frames, r.now, bytes.Clone(m.Payload)
		r.found = append(r.found, m)
	}
}
