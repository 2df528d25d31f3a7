package isup_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/softswitch/softswitch/core/internal/need"
	"github.com/softswitch/softswitch/core/isup"
)

func TestCapturesComeBackOctetForOctet(t *testing.T) {
	dir := need.Captures(t)
	type counts = map[string]int
	oneCall := counts{"IAM": 1, "CFN": 1, "ACM": 1, "ANM": 1, "REL": 1, "RLC": 1}
	for name, c := range map[string]struct {
		read func(*testing.T, []byte) [][]byte
		want counts
	}{
		"isup.hex":                 {hexLines(""), oneCall},
		"hepgen-call.hex":          {hexLines(""), counts{"IAM": 1, "ACM": 1, "CPG": 2, "REL": 1, "RLC": 1}},
		"osmo-ss7.hex":             {hexLines(""), counts{"GRS": 1, "IAM": 1}},
		"sip-i-iam.body.hex":       {hexLines("0100"), counts{"IAM": 1}},
		"isup.cap":                 {protocolData(0x0002, 1+4), oneCall},           // M3UA draft 6: SIO and label
		"bicc.pcap":                {protocolData(0x0210, 12+2), counts{"IAM": 1}}, // less half of BICC's CIC
		"isup_load_generator.pcap": {signalUnits, counts{"IAM": 1149, "ACM": 1145, "ANM": 747, "REL": 1113, "RLC": 1111}},
	} {
		t.Run(name, func(t *testing.T) {
			file, err := os.ReadFile(filepath.Join(dir, name))
			if err != nil {
				t.Fatal(err)
			}
			got := counts{}
			for _, wire := range c.read(t, file) {
				cic, m, err := isup.Parse(wire)
				if err != nil {
					t.Fatalf("%x: %v", wire, err)
				}
				if again, err := rebuild(m).Append(nil, cic); err != nil || !bytes.Equal(again, wire) {
					t.Fatalf("%x came back as %x, %v", wire, again, err)
				}
				got[m.Type().String()]++
			}
			if !maps.Equal(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

func hexLines(cic string) func(*testing.T, []byte) [][]byte {
	return func(_ *testing.T, file []byte) (all [][]byte) {
		for _, line := range strings.Fields(string(file)) {
			all = append(all, octets(cic+line))
		}
		return all
	}
}

func packets(t *testing.T, source gopacket.PacketDataSource, err error) (all [][]byte) {
	for err == nil {
		var packet []byte
		if packet, _, err = source.ReadPacketData(); err == nil {
			all = append(all, packet)
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return all
}

// signalUnits strips the MTP2 header, SIO, routing label and checksum.
func signalUnits(t *testing.T, file []byte) (all [][]byte) {
	reader, err := pcapgo.NewNgReader(bytes.NewReader(file), pcapgo.DefaultNgReaderOptions)
	for _, unit := range packets(t, reader, err) {
		all = append(all, unit[3+1+4:len(unit)-2])
	}
	return all
}

// protocolData reads an M3UA parameter from packets of one DATA chunk each.
func protocolData(tag uint16, label int) func(*testing.T, []byte) [][]byte {
	return func(t *testing.T, file []byte) (all [][]byte) {
		reader, err := pcapgo.NewReader(bytes.NewReader(file))
		for _, packet := range packets(t, reader, err) {
			chunk := gopacket.NewPacket(packet, layers.LayerTypeEthernet, gopacket.Default).Layer(layers.LayerTypeSCTP).LayerPayload()
			for body := chunk[16+8:]; ; {
				size := int(binary.BigEndian.Uint16(body[2:]))
				if binary.BigEndian.Uint16(body) == tag {
					all = append(all, body[4+label:size])
					break
				}
				body = body[(size+3)&^3:]
			}
		}
		return all
	}
}
