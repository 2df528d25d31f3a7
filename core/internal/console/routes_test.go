package console_test

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/daemon"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/isup"
)

var quiet = slog.New(slog.DiscardHandler)

// A configuration file would refuse this name, but the page does not rely on that.
const markup = `<img id="planted" src=x>&amp;`

// startExchange starts one with no link, a dialplan that fails, and 21 trunks of 4,000 circuits.
func startExchange(t *testing.T) *daemon.Daemon {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"dialplan.lua": `function route(call) error("no route for " .. call.trunk) end`,
		"softswitch.toml": `exchange = { name = "test", point_code = 1 }
			dialplan = { script = "dialplan.lua", budget = "5s" }
			admin = { listen = "127.0.0.1:0" }`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c, err := config.Load(filepath.Join(dir, "softswitch.toml"))
	if err != nil {
		t.Fatal(err)
	}
	c.Exchange.Name = markup
	for i := range 21 {
		trunk := settings.NewTrunk(fmt.Sprintf("trunk-%02d", i))
		trunk.PointCode, trunk.Circuits = mtp.PointCode(2+i), []isup.CIC{1}
		for cic := range isup.CIC(3999) {
			trunk.Circuits = append(trunk.Circuits, 17+cic)
		}
		c.Exchange.Trunks = append(c.Exchange.Trunks, trunk)
	}
	c.Exchange.Trunks[0].Name = markup
	d, err := daemon.Start(c, daemon.Options{Log: quiet})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = d.Close() })
	return d
}

// raiseAlarms raises more than a listing gives by default.
func raiseAlarms(t *testing.T, d *daemon.Daemon) {
	if err := d.Engine.Do(func(x *exchange.Exchange) {
		for i := range 2500 {
			x.Alarms.Raise(alarm.ContinuityFailed, fmt.Sprintf("t:%04d", i), "")
		}
	}); err != nil {
		t.Fatal(err)
	}
}

func TestRoutes(t *testing.T) {
	t.Parallel()
	d := startExchange(t)
	raiseAlarms(t, d)
	token := d.Admin.Token()
	strict := regexp.MustCompile(`^default-src 'none'; script-src 'self';.*require-trusted-types-for 'script'`)
	for _, c := range []struct {
		path, token string
		status      int
		want        string
	}{
		{"/", "", 200, "<title>Softswitch</title>"},
		{"/console/main.js", "", 200, "import "},
		{"/console/causes.json", "", 200, `"user_busy"`},
		{"/console/", "", 404, ""},
		{"/api/v1/circuit-map", "", 401, "Bearer"},
		{"/api/v1/traffic", "", 401, "Bearer"},
		{"/api/v1/traffic", token, 200, "["},
		{"/api/v1/alarms?limit=9", token, 200, `"t:0000"`},
		{"/api/v1/alarms?limit=9&newest=true", token, 200, `"t:2499"`},
		{"/api/v1/traffic?seconds=3901", token, 400, "seconds is 1 to 3900"},
		{"/api/v1/circuit-map?offset=-1", token, 400, "offset is 0 to"},
		{"/api/v1/circuit-map?offset=21", token, 200, `{"total":21,"trunks":[]}`},
		{"/api/v1/circuit-map?match=K-1&offset=2&limit=1", token, 200, `{"total":10,"trunks":[{"name":"trunk-12","point_code":14,` +
			`"available":false,"ranges":[[1,1],[17,4015]],"states":"` + strings.Repeat("x", 4000) + `"}]}`},
	} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, d.Admin.URL()+c.path, nil)
		if err != nil {
			t.Fatal(err)
		}
		request.Header.Set("Authorization", "Bearer "+c.token)
		answer, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		body, err := io.ReadAll(answer.Body)
		answer.Body.Close()
		if err != nil || answer.StatusCode != c.status || !strings.Contains(string(body), c.want) {
			t.Errorf("%s: %s, %v: %.300s", c.path, answer.Status, err, body)
		}
		if policy := answer.Header.Get("Content-Security-Policy"); c.path == "/" && !strict.MatchString(policy) {
			t.Errorf("the page's policy is %q", policy)
		}
	}
}
