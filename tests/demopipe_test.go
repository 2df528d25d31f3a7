package tests

import (
	"regexp"
	"syscall"
	"testing"
)

// A write to a client that has gone raises SIGPIPE, as one to a closed "| head" does.
func TestTheServedDemoOutlivesItsClients(t *testing.T) {
	t.Parallel()
	p := start(t, softswitch(t), "demo", "--serve")
	p.awaitLine("Ctrl-C")
	config := regexp.MustCompile(`-c (.+?) status`).FindStringSubmatch(p.stdout.String())[1]
	p.signal(syscall.SIGPIPE)
	for range 2 {
		start(t, softswitch(t), "-c", config, "trace", "--count", "1").succeed()
	}
	start(t, softswitch(t), "-c", config, "status").succeed()
	p.signal(syscall.SIGINT)
	p.succeed()
}
