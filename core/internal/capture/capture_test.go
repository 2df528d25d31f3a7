package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/need"
)

var start = time.Date(2024, 1, 2, 3, 4, 5, 0, time.UTC)

func classic(link layers.LinkType, frames ...[]byte) []byte {
	var b bytes.Buffer
	w := pcapgo.NewWriter(&b)
	_ = w.WriteFileHeader(65535, link)
	for _, f := range frames {
		_ = w.WritePacket(gopacket.CaptureInfo{Timestamp: start, CaptureLength: len(f), Length: len(f)}, f)
	}
	return b.Bytes()
}

func ng(link layers.LinkType, frames ...[]byte) []byte {
	var b bytes.Buffer
	w, _ := pcapgo.NewNgWriter(&b, link)
	for _, f := range frames {
		_ = w.WritePacket(gopacket.CaptureInfo{Timestamp: start, CaptureLength: len(f), Length: len(f)}, f)
	}
	_ = w.Flush()
	return b.Bytes()
}

func zipped(plain []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(plain)
	_ = w.Close()
	return b.Bytes()
}

func rlc(cic byte) []byte { return []byte{cic, 0, 0x10, 0} }

// msu goes from point code 1 to 2.
func msu(payload []byte) []byte { return append([]byte{0x85, 0x02, 0x40, 0, 0}, payload...) }

func be32(n int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(n)) }

func tlv(tag int, value []byte) []byte {
	return slices.Concat(be32(tag<<16|len(value)+4), value, make([]byte, -len(value)&3))
}

func ua(class byte, body ...[]byte) []byte {
	all := slices.Concat(body...)
	return slices.Concat([]byte{1, 0, class, 1}, be32(8+len(all)), all)
}

func m3ua(cic byte) []byte {
	return ua(1, tlv(6, be32(7)), tlv(0x210, slices.Concat(be32(1), be32(2), []byte{5, 2, 0, 0}, rlc(cic))))
}

func chunk(flags, tsn int, data []byte) []byte {
	return tlv(flags, slices.Concat(be32(tsn), be32(0), be32(3), data))
}

func sctp(chunks ...[]byte) []byte {
	return slices.Concat(be32(2905<<16|2905), be32(9), be32(0), slices.Concat(chunks...))
}

func ipv4(protocol byte, fragment int, payload []byte) []byte {
	return slices.Concat(be32(0x4500<<16|20+len(payload)), be32(1<<16|fragment), []byte{64, protocol, 0, 0, 127, 0, 0, 1, 127, 0, 0, 2}, payload)
}

func overSCTP(chunks ...[]byte) []byte { return ipv4(132, 0, sctp(chunks...)) }

func overTCP(stream []byte, from, to int) []byte {
	return ipv4(6, 0, slices.Concat(be32(40000<<16|3000), be32(1000+from), be32(0), be32(0x5018<<16|512), be32(0), stream[from:to]))
}

func signalUnit(payload []byte, checked bool) []byte {
	frame := append([]byte{1, 1, byte(min(len(payload)+5, 63))}, msu(payload)...)
	if checked {
		frame = binary.LittleEndian.AppendUint16(frame, checkSequence(frame))
	}
	return frame
}

type sample struct {
	file []byte
	want [][]byte
	note string
}

func samples() map[string]sample {
	one, two := [][]byte{rlc(1)}, [][]byte{rlc(1), rlc(2)}
	raw, whole := layers.LinkTypeRaw, overSCTP(chunk(3, 1, m3ua(1)))
	stream, size := slices.Concat(m3ua(1), ua(3), m3ua(2)), len(m3ua(1))
	long := append(rlc(1), make([]byte, 100)...)
	packet := sctp(chunk(3, 1, m3ua(1)))
	return map[string]sample{
		"bundled":       {file: classic(raw, overSCTP(tlv(0x300, make([]byte, 12)), chunk(3, 1, m3ua(1)), chunk(3, 2, m3ua(2)))), want: two},
		"retransmitted": {classic(raw, whole, whole), one, "retransmissions left out: 1"},
		"fragments":     {file: classic(raw, overSCTP(chunk(2, 1, m3ua(1)[:9])), overSCTP(chunk(1, 2, m3ua(1)[9:]))), want: one},
		"lost fragment": {classic(raw, overSCTP(chunk(2, 1, m3ua(1)[:9]))), nil, "part missing: 1"},
		"IP fragments":  {file: classic(raw, ipv4(132, 0x2000, packet[:32]), ipv4(132, 4, packet[32:])), want: one},
		"IPv6":          {file: classic(raw, slices.Concat(be32(6<<28), be32(len(packet)<<16|132<<8), net.IPv6loopback, net.IPv6loopback, packet)), want: one},
		"UDP":           {file: classic(raw, ipv4(17, 0, slices.Concat(be32(9899<<16|9899), be32((8+len(packet))<<16), packet))), want: one},
		"VLAN":          {file: ng(layers.LinkTypeEthernet, slices.Concat(make([]byte, 12), []byte{0x81, 0, 0, 5, 8, 0}, whole)), want: one},
		"cooked, gzip":  {file: zipped(ng(layers.LinkTypeLinuxSLL, slices.Concat(make([]byte, 14), []byte{8, 0}, whole))), want: one},
		"draft 6":       {file: classic(raw, overSCTP(chunk(3, 1, ua(1, tlv(2, msu(rlc(1))))))), want: one},
		"M2UA":          {file: classic(raw, overSCTP(chunk(3, 1, ua(6, tlv(1, be32(0)), tlv(0x300, msu(rlc(1))))))), want: one},
		"M2PA":          {file: classic(raw, overSCTP(chunk(3, 1, ua(11, make([]byte, 8))), chunk(3, 2, ua(11, make([]byte, 9), msu(rlc(1)))))), want: one},
		"TCP":           {file: classic(raw, overTCP(stream, 0, 3), overTCP(stream, 20, len(stream)), overTCP(stream, 3, 20), overTCP(stream, 0, 20)), want: two},
		"TCP, joined":   {file: classic(raw, overTCP(stream, 11, len(stream))), want: two[1:]},
		"TCP, a gap":    {classic(raw, overTCP(stream, 0, size), overTCP(stream, size+4, len(stream))), two, "part missing: 1"},
		"MTP2": {
			file: classic(layers.LinkTypeMTP2, []byte{1, 1, 0}, signalUnit(rlc(1), true), signalUnit(rlc(2), false), signalUnit(long, true), signalUnit(long, false)),
			want: [][]byte{rlc(1), rlc(2), long, long},
		},
		"MTP2, Annex A":       {file: classic(layers.LinkTypeMTP2, append([]byte{1, 0, 1, 0, 9, 0}, msu(rlc(1))...)), want: one},
		"MTP2, pseudo-header": {file: classic(layers.LinkTypeMTP2Phdr, append(be32(0), signalUnit(rlc(1), false)...)), want: one},
		"BICC":                {classic(layers.LinkTypeMTP3, []byte{0x8d, 0, 0, 0, 0, 1}), nil, "BICC, not ISUP: 1"},
		"radio":               {classic(layers.LinkTypeIEEE802_11, whole), nil, "such as 105"},
	}
}

func readAll(file []byte) (all []Message, notes string, err error) {
	r, err := NewReader(bytes.NewReader(file))
	if err != nil {
		return nil, "", err
	}
	for m, err := range r.Messages() {
		if err != nil {
			return all, "", err
		}
		all = append(all, m)
	}
	return all, strings.Join(r.Notes(), "\n"), nil
}

func TestEveryStack(t *testing.T) {
	for name, s := range samples() {
		all, notes, err := readAll(s.file)
		same := slices.EqualFunc(all, s.want, func(m Message, want []byte) bool {
			return m.OPC == 1 && m.DPC == 2 && m.Network == mtp.National && m.Time.Equal(start) && bytes.Equal(m.Payload, want)
		})
		if err != nil || !same || !strings.Contains(notes, s.note) || s.note == "" && notes != "" {
			t.Errorf("%s: %v, %q, %v", name, all, notes, err)
		}
	}
}

func TestCheckSequence(t *testing.T) {
	if sum := checkSequence([]byte("123456789")); sum != 0x906e {
		t.Errorf("%x", sum)
	}
}

func TestAFileCutAnywhereSaysSo(t *testing.T) {
	for _, format := range []func(layers.LinkType, ...[]byte) []byte{classic, ng} {
		first, both := format(layers.LinkTypeMTP3, msu(rlc(1))), format(layers.LinkTypeMTP3, msu(rlc(1)), msu(rlc(2)))
		for end := len(first) + 1; end < len(both); end++ {
			if all, _, err := readAll(both[:end]); len(all) != 1 || err == nil || !strings.Contains(err.Error(), "cut short after frame 1") {
				t.Errorf("%d of %d octets: %d messages, %v", end, len(both), len(all), err)
			}
		}
	}
	for _, file := range [][]byte{nil, []byte("01 00 10 00"), zipped([]byte("some text"))} {
		if _, _, err := readAll(file); !errors.Is(err, errNotCapture) {
			t.Errorf("%q: %v", file, err)
		}
	}
}

func TestWhatIsWrittenIsRead(t *testing.T) {
	want := Message{Frame: 1, Time: start, OPC: 16383, DPC: 4660, Network: mtp.NationalSpare, Service: mtp.ISUP, SLS: 9, Payload: rlc(9)}
	var file bytes.Buffer
	w, err := NewWriter(&file)
	if err = errors.Join(err, w.Write(want), w.Write(Message{Time: start, Service: mtp.SCCP})); err != nil {
		t.Fatal(err)
	}
	if all, notes, err := readAll(file.Bytes()); err != nil || fmt.Sprint(all) != fmt.Sprint([]Message{want}) || !strings.Contains(notes, "SCCP") {
		t.Errorf("%v, %q, %v", all, notes, err)
	}
}

func TestPublicCaptures(t *testing.T) {
	folder := need.Captures(t)
	for name, want := range map[string]int{"isup.cap": 6, "isup_load_generator.pcap": 5265, "bicc.pcap": 0} {
		file, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			t.Fatal(err)
		}
		if all, notes, err := readAll(file); err != nil || len(all) != want {
			t.Errorf("%s: %d messages, %q, %v", name, len(all), notes, err)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, s := range samples() {
		f.Add(s.file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		all, _, _ := readAll(file)
		for _, m := range all {
			if m.Service != mtp.ISUP || m.Frame < 1 {
				t.Fatalf("%+v", m)
			}
		}
	})
}
