package conformance

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/softswitch/softswitch/core/internal/need"
	"github.com/softswitch/softswitch/core/internal/sccp"
	"github.com/softswitch/softswitch/core/isup"
)

// objections gives the messages that tshark calls malformed, or finds an error in.
func objections(t *testing.T, tshark, protocol string, messages []string) map[string]bool {
	t.Helper()
	const userLinkType, severityError = 147, 0x800000
	var capture bytes.Buffer
	writer := pcapgo.NewWriter(&capture)
	err := writer.WriteFileHeader(1<<16, userLinkType)
	for _, m := range messages {
		if err == nil {
			err = writer.WritePacket(gopacket.CaptureInfo{CaptureLength: len(m), Length: len(m)}, []byte(m))
		}
	}
	path := filepath.Join(t.TempDir(), "flows.pcap")
	if err == nil {
		err = os.WriteFile(path, capture.Bytes(), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), tshark, "-n", "-r", path, "-o", `uat:user_dlts:"User 0 (DLT=147)","`+protocol+`","0","","0",""`,
		"-T", "fields", "-e", "_ws.malformed", "-e", "_ws.expert.severity").Output()
	lines := slices.Collect(strings.Lines(string(out)))
	if err != nil || len(lines) != len(messages) {
		t.Fatalf("tshark read %d of %d messages: %v", len(lines), len(messages), err)
	}
	faulty := map[string]bool{}
	for i, line := range lines {
		malformed, severities, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		faulty[messages[i]] = malformed != "" || slices.Contains(strings.Split(severities, ","), strconv.Itoa(severityError))
	}
	return faulty
}

// A flow may relay what tshark objects to only if it was given such a message
// of that type.
func TestTsharkReadsAllThatTheFlowsSend(t *testing.T) {
	tshark := need.Program(t, "tshark")
	const typeAt = 2 // after the CIC
	undecoded := []isup.Type{isup.CMR, isup.CMC, isup.CMRJ, isup.DRS}
	cutShort := string([]byte{1, 0, byte(isup.IAM), 0})
	flows, all := allFlows(t), []string{cutShort}
	sent, received := make([][]string, len(flows)), make([][]string, len(flows))
	var sentSCCP []string
	for i, f := range flows {
		w := newWorld()
		w.tapSCCP = func(payload []byte) { sentSCCP = append(sentSCCP, string(payload)) }
		w.tap = func(ours bool, payload []byte) {
			switch {
			case len(payload) <= typeAt || slices.Contains(undecoded, isup.Type(payload[typeAt])):
			case ours:
				sent[i] = append(sent[i], string(payload))
			default:
				received[i] = append(received[i], string(payload))
			}
		}
		if err := f.play(w); err != nil {
			t.Error(err)
		}
		w.close()
		all = append(append(all, sent[i]...), received[i]...)
	}
	faulty := objections(t, tshark, "isup", slices.Compact(slices.Sorted(slices.Values(all))))
	if !faulty[cutShort] {
		t.Fatal("tshark does not object to an IAM that is cut short")
	}
	checkSCCP(t, tshark, slices.Compact(slices.Sorted(slices.Values(sentSCCP))))
	count := 0
	for i, f := range flows {
		for _, m := range sent[i] {
			switch count++; {
			case !faulty[m]:
			case slices.ContainsFunc(received[i], func(given string) bool { return faulty[given] && given[typeAt] == m[typeAt] }):
				t.Logf("%s:%d relays the odd message %X", f.File, f.Line, m)
			default:
				t.Errorf("%s:%d: tshark objects to %X", f.File, f.Line, m)
			}
		}
	}
	if t.Logf("%d messages were sent", count); count < len(flows) {
		t.Error("that is too few to be all of them")
	}
}

// checkSCCP requires every type that an exchange can send. Its requests are
// embedded, so CR is not among them.
func checkSCCP(t *testing.T, tshark string, sent []string) {
	t.Helper()
	cutShort := string([]byte{byte(sccp.RLSD), 1, 0})
	faulty := objections(t, tshark, "sccp", append([]string{cutShort}, sent...))
	if !faulty[cutShort] {
		t.Fatal("tshark does not object to an RLSD that is cut short")
	}
	seen := map[sccp.Type]bool{sccp.CR: true}
	for _, m := range sent {
		if seen[sccp.Type(m[0])] = true; faulty[m] {
			t.Errorf("tshark objects to the SCCP message %X", m)
		}
	}
	for kind := range sccp.TypeCount {
		if kind.Known() && !seen[kind] {
			t.Errorf("no flow sends %v", kind)
		}
	}
}
