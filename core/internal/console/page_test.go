package console_test

import (
	"bufio"
	"context"
	"io"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/softswitch/softswitch/core/internal/console"
	"github.com/softswitch/softswitch/core/internal/demo"
)

const fitsWindow = "document.documentElement.scrollWidth <= document.documentElement.clientWidth"

// serveDemo gives the address that the demo prints.
func serveDemo(t *testing.T) string {
	ctx, cancel := context.WithCancel(context.Background())
	printed, out := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		ended <- demo.Serve(ctx, out, quiet)
		out.Close()
	}()
	t.Cleanup(func() {
		cancel()
		printed.Close()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	for lines := bufio.NewScanner(printed); lines.Scan(); {
		if line := strings.TrimSpace(lines.Text()); strings.HasPrefix(line, "http://") {
			return line
		}
	}
	t.Fatal("the demo printed no address")
	return ""
}

func TestPageShowsTheDemo(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	b.do(chromedp.Navigate(serveDemo(t)))
	b.see("#name", "transit")
	b.await(`!location.href.includes("token")`)
	b.see("#figure-links", "4 of 4")
	b.see("#figure-circuits", "of 420")
	b.see("#condition", "Running")
	b.see("#maps", "6 blocked here", "5 blocked by neighbour", "out of service")
	b.see("#alarm-list", "Locally blocked", "Remotely blocked")
	b.await(`parseFloat($("#rate strong").innerText) > 0 && parseFloat($("#ratio strong").innerText) > 0 && $("#ratio .curve")`)

	// The five shapes differ with their colours taken away.
	b.await(`new Set([...document.querySelectorAll("#legend canvas")].map(c =>
		c.getContext("2d").getImageData(0, 0, c.width, c.height).data.filter((_, i) => i % 4 === 3).join())).size === 5`)

	b.enter("#trial-called", "(305) 555-0100"+kb.Enter)
	b.see("#trial-result", "Routed to south", "transit.lua")
	b.enter("#trial-called", "9005550100"+kb.Enter)
	b.see("#trial-result", "Released: unallocated number")

	b.click("#call-list button")
	b.see("#ladder", "transit", "IAM", "REL")
	b.await(`$("#ladder .arrow").matches(".IAM.right")`)
	b.click("#ladder button")

	b.await(`$("#tracing").checked`)
	b.click("#tracing")
	b.await(`$("#trace-until").innerText === ""`)
	b.enter("#trace-number", "212 555"+kb.Tab)
	b.click("#tracing")
	b.see("#trace-until", "until")
	b.do(chromedp.Reload())
	b.await(`$("#tracing").checked && $("#trace-number").value === "212555"`)

	b.await(`$("#call-list button") && !$("section > .error:not(:empty)")`)
	b.do(chromedp.EmulateViewport(360, 800))
	b.await(fitsWindow)
}

func TestPageOfAnExchangeInTrouble(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	d := startExchange(t)
	b.do(chromedp.Navigate(d.Admin.URL()))
	b.see("#sign-in", "admin.token")
	b.enter("#token", "not the token"+kb.Enter)
	b.see("#sign-in-error", "does not accept")
	b.enter("#token", " "+d.Admin.Token()+kb.Enter)

	b.see("#name", markup)
	b.see("#maps", markup, "Unreachable", "4,000 out of service")
	b.see("#call-list", "No call has ended yet.")
	b.see("#link-list", "no link")
	b.see("#ratio", "No call was attempted")
	b.enter("#trial-called", "555"+kb.Enter)
	b.see("#trial-result .error", "no route for "+markup)
	b.see("#trial-result dl", markup)
	b.await(`!$("#planted") && $("#trial-from").value.includes("<img")`)

	// The second cell is past a gap in the numbers.
	b.enter("#maps canvas", kb.ArrowRight+kb.ArrowRight)
	b.see("#maps", "Circuit 17 Resetting")

	b.see("#page", "Trunks 1–8 of 21")
	b.click("#next")
	b.see("#page", "Trunks 9–16 of 21")
	b.enter("#trunk-match", "K-19")
	b.await(`$("#maps").children.length === 1 && $("#maps h3").innerText === "trunk-19"`)
	b.enter("#trunk-match", "nonesuch")
	b.see("#maps", "No trunk has that in its name.")

	b.enter("#trace-number", "<b>"+kb.Tab)
	b.click("#tracing")
	b.see("#trace-error", `"<b>" is not a number`)
	b.await(`!$("#tracing").checked`)

	raiseAlarms(t, d)
	b.see("#figure-alarms", "2,500")
	b.see("#alarm-list", "t:2499")
	b.see("#alarm-list", "2,400 older alarms")

	b.await(`($("#theme").value = "dark", $("#theme").dispatchEvent(new Event("change")),
		getComputedStyle(document.body).backgroundColor === "rgb(16, 19, 24)")`)

	b.click("#sign-out")
	b.await(`$("#sign-in").checkVisibility() && sessionStorage.length === 0 && $("#name").innerText === "Softswitch"`)
	b.await(`location.href = "` + console.Address(d.Admin.URL(), d.Admin.Token()) + `"`)
	b.see("#maps", markup)
	b.do(chromedp.EmulateViewport(360, 800))
	b.await(fitsWindow)

	if err := d.Close(); err != nil {
		t.Fatal(err)
	}
	b.see("#unreachable", "The exchange does not answer. The page shows its state at")
	b.see("#condition", "Unreachable")
}
