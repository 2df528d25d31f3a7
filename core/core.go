// Package core assembles and runs an exchange from its configuration file.
package core

import (
	"log/slog"
	"net/http"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/daemon"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
)

// Exchange is a running exchange.
type Exchange struct {
	daemon *daemon.Daemon
}

// Check validates a configuration and its dialplan, and opens no link. The
// warnings are about what is allowed but probably not meant.
func Check(path string, log *slog.Logger) (warnings []string, err error) {
	c, err := config.Load(path)
	if err != nil {
		return nil, err
	}
	if _, err := admin.LoadCertificate(c.Admin); err != nil {
		return c.Warnings, err
	}
	return c.Warnings, engine.Check(c, log)
}

// Start runs the exchange that a configuration describes, until Close.
func Start(path string, log *slog.Logger) (*Exchange, error) {
	c, err := config.Load(path)
	if err != nil {
		return nil, err
	}
	for _, warning := range c.Warnings {
		log.Warn(warning)
	}
	d, err := daemon.Start(c, daemon.Options{Log: log})
	if err != nil {
		return nil, err
	}
	return &Exchange{d}, nil
}

// Reload reads the configuration and the dialplan again, and logs the outcome.
// After an error the old ones go on. It names the changed keys that apply only
// after a restart.
func (x *Exchange) Reload() (needRestart []string, err error) {
	needRestart, _, err = x.daemon.Reload()
	return needRestart, err
}

// Ping waits until the signalling loop has turned once. It fails once the
// exchange is closed, and never returns while the loop is stuck.
func (x *Exchange) Ping() error { return x.daemon.Engine.Do(func(*exchange.Exchange) {}) }

// Close stops the exchange. Answered ISUP calls go on at the next Start, and the
// others are released.
func (x *Exchange) Close() error { return x.daemon.Close() }

// Connect finds the exchange that is running with a configuration. It gives the
// address of its HTTP API, without a path, and a client that bears its token.
func Connect(path string) (url string, client *http.Client, err error) {
	dataDir, err := config.DataDir(path)
	if err != nil {
		return "", nil, err
	}
	return admin.Connect(dataDir)
}
