package sccp

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/softswitch/softswitch/core/internal/capture"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/need"
)

var samples = []Message{
	{Type: CR, Source: 0x010203, Class: 3, Called: At(0x1234), Calling: At(2), Data: []byte{3}},
	{Type: CC, Destination: 0x040506, Source: 301, Class: 2},
	{Type: CREF, Destination: 1, Cause: 7},
	{Type: RLSD, Destination: 1, Source: 301, Cause: 13},
	{Type: RLC, Destination: 1, Source: 301},
	{Type: DT1, Destination: 1, More: true, Data: []byte{3, 2}},
	{Type: UDT, Return: true, Called: At(1), Calling: At(2), Data: []byte{3}},
	{Type: UDTS, Cause: 4, Called: At(1), Calling: Address{Subsystem: 3}, Data: []byte{3}},
	{Type: ERR, Destination: 1, Cause: 2},
	{Type: IT, Destination: 1, Source: 301, Class: 2},
}

func TestMessagesReadBackAndNoPrefixReads(t *testing.T) {
	for _, want := range samples {
		b := encode(t, want)
		if got, err := Parse(b); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%v reads as %v, %v", want, got, err)
		}
		for i := range b {
			if _, err := Parse(b[:i]); err == nil {
				t.Errorf("%v reads from %d of %d octets", want, i, len(b))
			}
		}
	}
}

func TestTheConnectionRequestParameter(t *testing.T) {
	want := Request{Reference: 0x030201, PointCode: 0x1234, Class: 2}
	for _, b := range [][]byte{{1, 2, 3, 0x34, 0xd2}, want.Bytes()} {
		if got, err := ParseRequest(b); err != nil || got != want {
			t.Errorf("%x: %+v, %v", b, got, err)
		}
	}
	for _, b := range [][]byte{nil, {1, 2, 3, 4}, {1, 2, 3, 4, 5, 1, 0}} {
		if _, err := ParseRequest(b); err == nil {
			t.Errorf("%x is taken", b)
		}
	}
}

func TestTsharkReadsTheSameFields(t *testing.T) {
	tshark := need.Program(t, "tshark")
	var file bytes.Buffer
	w, err := capture.NewWriter(&file)
	must(t, err)
	for _, m := range samples {
		must(t, w.Write(capture.Message{OPC: 1, DPC: 2, Service: mtp.SCCP, Payload: encode(t, m)}))
	}
	path := filepath.Join(t.TempDir(), "sccp.pcap")
	must(t, os.WriteFile(path, file.Bytes(), 0o600))
	args := []string{"-n", "-r", path, "-T", "fields", "-e", "_ws.malformed"}
	for name := range strings.FieldsSeq(`message_type dlr slr class handling more refusal_cause release_cause return_cause error_cause
		called.pc called.ssn calling.pc calling.ssn`) {
		args = append(args, "-e", "sccp."+name)
	}
	command := exec.Command(tshark, args...)
	command.Env = append(command.Environ(), "WIRESHARK_CONFIG_DIR="+t.TempDir())
	out, err := command.Output()
	must(t, err)
	var got []string
	for line := range strings.Lines(string(out)) {
		got = append(got, strings.Join(strings.Fields(line), " "))
	}
	want := []string{
		"0x01 0x010203 0x03 4660 3 2 3", "0x02 0x040506 0x00012d 0x02", "0x03 0x000001 0x07", "0x04 0x000001 0x00012d 0x0d",
		"0x05 0x000001 0x00012d", "0x06 0x000001 0x01", "0x09 0x00 0x08 1 3 2 3", "0x0a 0x04 1 3 3", "0x0f 0x000001 0x02",
		"0x10 0x000001 0x00012d 0x02",
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("tshark reads\n%s", strings.Join(got, "\n"))
	}
}

func FuzzParse(f *testing.F) {
	for _, m := range samples {
		f.Add(encode(f, m))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if r, err := ParseRequest(b); err == nil {
			if again, err := ParseRequest(r.Bytes()); err != nil || again != r {
				t.Errorf("%+v reads back as %+v, %v", r, again, err)
			}
		}
		m, err := Parse(b)
		if Describe(b) == "" || err != nil {
			return
		}
		if out, err := m.Append(nil); err == nil {
			if again, err := Parse(out); err != nil || !reflect.DeepEqual(again, m) {
				t.Errorf("%v reads back as %v, %v", m, again, err)
			}
		}
	})
}
