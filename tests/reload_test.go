package tests

import (
	"encoding/json"
	"fmt"
	"syscall"
	"testing"

	"github.com/softswitch/softswitch/core/isup"
)

const southCode = 4

func (x *exchange) reload() {
	x.t.Helper()
	before := x.stderr.count("reloaded")
	x.signal(syscall.SIGHUP)
	x.await("the reload", func() bool { return x.stderr.count("reloaded") > before })
}

// addSouth writes a link and a trunk of four circuits into the configuration.
func (x *exchange) addSouth() (port int) {
	port = freePort(x.t)
	writeFile(x.t, x.config, readFile(x.t, x.config)+fmt.Sprintf(`
[link.south]
transport = "tcp"
listen = %q
reaches = [%d]
[trunk.south]
point_code = %[2]d
circuits = "1-4"
`, loopback(port), southCode))
	return port
}

func TestHundredReloadsUnderLoadFailNoCall(t *testing.T) {
	isupload(t)
	const script = `local seen function route(call)
  if not seen then seen = true log.info("plan %d routes") end
  return dial("east")
end`
	x := runDialplan(t, fmt.Sprintf(script, 0), patient...)
	west, east := x.neighbours(sampleCircuits)
	west.conn.Close()
	east.conn.Close()
	// A reload counts only if the same run of isupload went on to use its plan.
	for plan, counted := 0, 0; counted < 100; {
		load := start(t, isupload(t), bearable("-a", x.west, "-b", x.east, "-timeout", patience.String(), "-window", "64", "-held", "100", "-duration", "2s")...)
		used := func() bool { return x.stderr.count(fmt.Sprintf("plan %d routes", plan)) > 0 }
		for first := true; counted < 100; first = false {
			if x.await("a call", func() bool { return used() || !load.running() }); !used() {
				break
			}
			if !first {
				counted++
			}
			plan++
			writeFile(t, dialplanOf(x.config), fmt.Sprintf(script, plan))
			x.reload()
		}
		var r loadReport
		if text := load.succeed(); json.Unmarshal([]byte(text), &r) != nil || !r.OK || r.Completed == 0 {
			t.Fatal(text)
		}
	}
}

func TestBadReloadIsRefusedAndALaterOneWorks(t *testing.T) {
	t.Parallel()
	x := runSample(t, patient...)
	west, east := x.neighbours(sampleCircuits)
	held := placeCall(west, 1, "5550000001", east)
	for i, bad := range []struct{ script, where string }{
		{"\nfunction route(call) return end end", "transit.lua:2"},
		{"function route(call) return reject(17) end\n\nerror('at the top')", "transit.lua:3"},
		{"function route(call)\n\n\nreturn dial('eats') end", "transit.lua:4"},
		{"function route(call) return reject(17) end\n\n\n\nlocal t = prefixes('absent.csv')", "transit.lua:5"},
	} {
		writeFile(t, dialplanOf(x.config), bad.script)
		x.signal(syscall.SIGHUP)
		x.awaitLine("reload failed", bad.where)
		placeCall(west, isup.CIC(2+i), "5550000002", east).release()
	}
	good := readFile(t, x.config)
	writeFile(t, dialplanOf(x.config), "function route(call) return reject(17) end")
	writeFile(t, x.config, "[exchnage]\n"+good)
	x.signal(syscall.SIGHUP)
	x.awaitLine("reload failed", "transit.toml:1")
	placeCall(west, 8, "5550000003", east).release()

	writeFile(t, x.config, good)
	x.reload()
	west.send(9, iam("5550000004"))
	west.expectRelease(9, isup.CauseUserBusy)
	held.release()
}

func TestReloadAddsAndRemovesATrunkAndItsLink(t *testing.T) {
	t.Parallel()
	x := runSample(t, patient...)
	west, east := x.neighbours(sampleCircuits)
	held := placeCall(west, 1, "5550000001", east)
	config, script := readFile(t, x.config), readFile(t, dialplanOf(x.config))

	port := x.addSouth()
	writeFile(t, dialplanOf(x.config), `function route(call) return dial("south") end`)
	x.reload()
	south := connect(t, loopback(port), southCode)
	south.acknowledgeResets(4)
	x.awaitReady("south")
	placeCall(west, 2, "5550000002", south)

	writeFile(t, x.config, config)
	writeFile(t, dialplanOf(x.config), script)
	x.reload()
	west.expectRelease(2, isup.CauseTemporaryFailure)
	placeCall(west, 3, "5550000003", east).release()
	held.release()
}

func TestDecisionsRunningAndQueuedOutliveAReload(t *testing.T) {
	t.Parallel()
	x := runDialplan(t, `function route(call)
  local free = trunks.east.free
  log.info("deciding")
  while trunks.east.free == free do end
  return dial("east")
end`, patient...)
	west, east := x.neighbours(sampleCircuits)
	west.send(1, iam("5550000001"))
	x.awaitLine("deciding")
	west.send(2, iam("5550000002"))
	west.sync()

	// The new link shows that the plans are swapped while the old one still runs.
	port := x.addSouth()
	writeFile(t, dialplanOf(x.config), `function route(call) return dial("east") end`)
	x.signal(syscall.SIGHUP)
	x.await("the new link", func() bool { return !tcpPortIsFree(port) })
	connect(t, loopback(port), southCode).acknowledgeResets(4)
	east.send(sampleCircuits, isup.New(isup.BLO))
	east.expect(sampleCircuits, isup.BLA)
	east.expect(anyCircuit, isup.IAM)
	east.expect(anyCircuit, isup.IAM)
	x.awaitLine("reloaded")
}

func TestRunawayScriptCostsOnlyItsOwnCall(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ code, budget string }{
		"endless loop":    {`while true do end`, "1s"},
		"deep recursion":  {`local function f() return 1 + f() end f()`, "30s"},
		"doubling string": {`local s = "x" while true do s = s .. s end`, "30s"},
		"growing table":   {`local t = {} while true do t[#t + 1] = ("x"):rep(10000) .. #t end`, "30s"},
		"slow pattern":    {`string.find(("a"):rep(5000), ("a*"):rep(20) .. "b")`, "1s"},
		"broken pattern":  {`string.find(call.called, "[" .. call.called)`, "30s"},
	} {
		t.Run(name, func(t *testing.T) {
			x := runDialplan(t, "function route(call)\nif call.called == '13' then "+c.code+" end\nreturn dial('east') end",
				patient[0], replace(t, patient[1], "30s", c.budget))
			west, east := x.neighbours(sampleCircuits)
			held := placeCall(west, 1, "5550000001", east)
			west.send(2, iam("13"))
			west.expectRelease(2, isup.CauseTemporaryFailure)
			x.awaitLine("hook failed", "transit.lua:2")
			placeCall(west, 3, "5550000002", east).release()
			held.release()
		})
	}
}
