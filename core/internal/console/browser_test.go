package console_test

import (
	"context"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/softswitch/softswitch/core/internal/need"
)

// patience bounds every wait. Only a failing test uses it up.
const patience = 90 * time.Second

// tab is a page in a headless Chromium of its own.
type tab struct {
	t   *testing.T
	ctx context.Context
}

// openBrowser fails the test if a script throws or the content policy is broken.
func openBrowser(t *testing.T) *tab {
	if testing.Short() {
		t.Skip("a browser is too heavy for -short")
	}
	program := need.Program(t, "chromium")
	// Not t.TempDir, which fails if a child of the browser still writes as it ends.
	profile, err := os.MkdirTemp("", "softswitch-browser-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(profile) })
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(program), chromedp.UserDataDir(profile), chromedp.Headless, chromedp.WindowSize(1280, 1400),
		chromedp.StartTimeout(patience), chromedp.WSURLReadTimeout(patience), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	}
	for _, flag := range []string{
		"disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-component-update",
		"disable-sync", "disable-extensions", "disable-dev-shm-usage",
	} {
		options = append(options, chromedp.Flag(flag, true))
	}
	allocator, free := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(free)
	ctx, quit := chromedp.NewContext(allocator)
	if err := chromedp.Do(ctx); err != nil {
		quit()
		t.Fatal(err)
	}
	messages, read := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(read)
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.IsException() || m.Source == "security" {
				t.Errorf("the browser says: %v", m)
			}
		}
	}()
	t.Cleanup(func() { quit(); <-read })
	return &tab{t, ctx}
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// await waits until a JavaScript expression is true. $ is querySelector.
func (b *tab) await(expression string) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	for {
		done, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("($ => Boolean("+expression+"))(s => document.querySelector(s))"))
		if done {
			return
		}
		if ctx.Err() != nil {
			last, cancel := context.WithTimeout(b.ctx, patience)
			text, _ := chromedp.Run(last, chromedp.Evaluate[string]("document.body.innerText"))
			cancel()
			b.t.Fatalf("waited in vain for %s (%v). The page says:\n%s", expression, err, text)
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// see waits until an element is visible and has each of the texts.
func (b *tab) see(selector string, texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		b.await(fmt.Sprintf("$(%q).checkVisibility() && $(%[1]q).innerText.includes(%q)", selector, text))
	}
}

// click does not aim the mouse, since the page's panels grow and move as data comes.
func (b *tab) click(selector string) {
	b.t.Helper()
	b.await(fmt.Sprintf("$(%q).checkVisibility() && !$(%[1]q).disabled && ($(%[1]q).click(), true)", selector))
}

// enter types in place of what an element holds.
func (b *tab) enter(selector, keys string) {
	b.t.Helper()
	b.await(fmt.Sprintf("($(%q).focus(), $(%[1]q).select?.(), document.activeElement === $(%[1]q))", selector))
	b.do(chromedp.KeyEvent(keys))
}
