package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/coreos/go-systemd/v22/daemon"
	"github.com/spf13/cobra"

	"github.com/softswitch/softswitch/core"
)

func runCommand(o *options) *cobra.Command {
	return &cobra.Command{
		Use:   "run",
		Short: "Run the exchange",
		Long: "Run the exchange. SIGHUP reloads its files. SIGTERM or SIGINT stops it cleanly,\n" +
			"and a second one stops it at once. Answered ISUP calls go on at the next start.",
		Args: noArguments,
		RunE: func(*cobra.Command, []string) error { return run(o) },
	}
}

func run(o *options) error {
	// Caught before the start, so that an early signal waits its turn.
	reload, stop := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	signal.Notify(stop, syscall.SIGTERM, syscall.SIGINT)
	// Calls must outlive whatever reads the log.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	exchange, err := core.Start(o.config, o.log)
	if err != nil {
		return err
	}
	running, stopped := context.WithCancel(context.Background())
	defer stopped()
	notifySystemd(o.log, daemon.SdNotifyReady)
	go feedWatchdog(running, o.log, exchange.Ping)
	for {
		select {
		case <-reload:
			_, _ = exchange.Reload() // it logs the outcome
		case <-stop:
			signal.Stop(stop)
			notifySystemd(o.log, daemon.SdNotifyStopping)
			return exchange.Close()
		}
	}
}
