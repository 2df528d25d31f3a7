package m3ua

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/need"
	"github.com/softswitch/softswitch/core/internal/transport"
)

// TestTsharkReadsWhatWeSend takes a second opinion on every kind of message that we send.
func TestTsharkReadsWhatWeSend(t *testing.T) {
	need.Program(t, "tshark")
	need.Program(t, "text2pcap")
	var dump strings.Builder
	for _, scenario := range []func(*rig){
		listeningLinkAnswersEachState, connectingLinkNeedsNoNTFY, wrongContextOrModeIsRefused, heartbeatFindsADeadPeer,
		auditFromTheGatewayIsAnswered, unavailableDestinationsAreAudited, closeSendsWhatIsQueued,
	} {
		r := newRig(t, transport.TCP, us)
		scenario(r)
		for _, m := range r.wire {
			fmt.Fprintf(&dump, "000000 % x\n", m)
		}
	}
	capture := filepath.Join(t.TempDir(), "m3ua.pcap")
	convert := exec.Command("text2pcap", "-q", "-S", "2905,2905,3", "-", capture)
	convert.Stdin = strings.NewReader(dump.String())
	if out, err := convert.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	out, err := exec.Command("tshark", "-n", "-r", capture, "--disable-protocol", "isup", "-V").Output()
	if err != nil || bytes.Contains(out, []byte("Malformed")) {
		t.Fatalf("%v: %s", err, out)
	}
	for _, want := range []string{
		"(ERR)", "(NTFY)", "(DATA)", "(DUNA)", "(DAVA)", "(DAUD)", "(ASPUP)", "(ASPUP_ACK)", "(ASPDN)", "(ASPDN_ACK)",
		"(ASPAC)", "(ASPAC_ACK)", "(ASPIA_ACK)", "(BEAT)", "(BEAT_ACK)", "Routing context: 7", "OPC: 2", "DPC: 1", "SLS: 3",
		"Invalid routing context", "Unsupported traffic handling mode", "Unexpected message", "Application server active",
	} {
		if !bytes.Contains(out, []byte(want)) {
			t.Errorf("tshark did not find %q", want)
		}
	}
}

// startSTP runs the lab's configuration on free ports. It gives the port that
// osmo-stp listens on, and then the source port of each node.
func startSTP(t *testing.T) (ports [4]uint16) {
	config, err := os.ReadFile("../../../tests/lab/osmo-stp.cfg")
	if err != nil {
		t.Fatal(err)
	}
	// The console's port is fixed, so it gets an address of its own.
	changes := []string{"bind 127.0.0.1", fmt.Sprintf("bind 127.1.%d.%d", rand.N(256), 1+rand.N(254))}
	local, _ := transport.SCTP.ParseLocal([]string{":0"})
	var held []transport.Listener
	for i, fixed := range []string{"2905", "3001", "3002", "3003"} {
		listener, err := transport.SCTP.Listen(local, overSCTP)
		if err != nil {
			t.Fatal(err)
		}
		held, ports[i] = append(held, listener), listener.Local()[0].Port()
		changes = append(changes, fixed, fmt.Sprint(ports[i]))
	}
	for _, listener := range held {
		listener.Close()
	}
	path := filepath.Join(t.TempDir(), "osmo-stp.cfg")
	if err := os.WriteFile(path, []byte(strings.NewReplacer(changes...).Replace(string(config))), 0o600); err != nil {
		t.Fatal(err)
	}
	var log bytes.Buffer
	stp := exec.CommandContext(t.Context(), "osmo-stp", "-c", path)
	stp.Stderr = &log
	if err := stp.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := stp.Wait(); t.Failed() {
			t.Logf("osmo-stp: %v\n%s", err, &log)
		}
	})
	return ports
}

func TestSCTPThroughOsmoSTP(t *testing.T) {
	needSCTP(t)
	need.Program(t, "osmo-stp")
	ports := startSTP(t)
	both := func(port uint16) []string {
		return []string{fmt.Sprint("127.0.0.1:", port), fmt.Sprint("127.0.0.2:", port)}
	}
	join := func(node, other mtp.PointCode) *rig {
		r := newRig(t, transport.SCTP, node)
		began := time.Now()
		r.clock = func() time.Duration { return time.Since(began) }
		r.add(Config{
			Connect: both(ports[0]), Bind: both(ports[node]), Reaches: []mtp.PointCode{other},
			RoutingContext: new(uint32(node)), TrafficMode: "override",
		})
		r.hears(fmt.Sprintf("resume %d", other))
		return r
	}
	one, two := join(1, 2), join(2, 1)
	if remote := one.status("a").Remote; !strings.Contains(remote, "127.0.0.1:") || !strings.Contains(remote, "127.0.0.2:") {
		t.Errorf("the association is not multihomed: %s", remote)
	}

	var want []string
	for i := range 160 {
		one.isup(2, uint8(i), fmt.Sprintf("%02d %03d", i%16, i))
		want = append(want, fmt.Sprintf("service 5 from 1: %02d %03d", i%16, i))
	}
	one.Flush()
	two.until("every message", func() bool { return len(two.heard) == len(want) })
	bySelection := func(a, b string) int { return strings.Compare(a[:len(a)-3], b[:len(b)-3]) }
	slices.SortStableFunc(want, bySelection)
	slices.SortStableFunc(two.heard, bySelection)
	two.hears(want...)

	two.Close()
	one.hears("pause 2")
	two = join(2, 1) // from the same source port
	one.hears("resume 2")
	two.isup(1, 0, "back")
	two.Flush()
	one.hears("service 5 from 2: back")
	equal(one, "problems", one.status("a").Malformed+one.status("a").Reconnects, 0)
}
