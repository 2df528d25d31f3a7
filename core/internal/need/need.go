// Package need gives tests what this project does not supply. A test that lacks
// something skips and says so, unless the environment requires it: see tests/README.md.
package need

import (
	"os"
	"os/exec"
	"testing"
)

// Program gives the path of an outside program.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, "SOFTSWITCH_REQUIRE_PEERS", name+" is not installed")
	}
	return path
}

// SCTP takes the result of trying to open an SCTP socket.
func SCTP(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		missing(t, "SOFTSWITCH_REQUIRE_SCTP", "no kernel SCTP: run with -exec tests/lab/with-sctp")
	}
}

// Captures gives the folder of third-party captures.
func Captures(t testing.TB) string {
	t.Helper()
	folder := os.Getenv("SOFTSWITCH_CAPTURES")
	if folder == "" {
		t.Skip("SOFTSWITCH_CAPTURES names no folder of captures")
	}
	return folder
}

func missing(t testing.TB, required, why string) {
	t.Helper()
	if os.Getenv(required) == "1" {
		t.Fatal(why)
	}
	t.Skip(why)
}
