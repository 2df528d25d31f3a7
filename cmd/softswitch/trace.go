package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/softswitch/softswitch/core"
)

type traceFlags struct {
	number, trunk, pcap string
	json                bool
	count               int
	duration            time.Duration
}

func traceCommand(o *options) *cobra.Command {
	var f traceFlags
	command := &cobra.Command{
		Use:   "trace",
		Short: "Show the running exchange's messages as a ladder, or write them as a pcap",
		Long: `Shows messages as they pass, until Ctrl-C. With a filter, each call that matches
is shown on all of its circuits, from the IAM to the last RLC.`,
		Example: `  softswitch trace --number 5551234
  softswitch trace --trunk east --pcap east.pcap --duration 1m
  softswitch trace --pcap - | wireshark -k -i -`,
		Args: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) > 0:
				return fmt.Errorf("trace takes no argument such as %q; choose calls with --number or --trunk", args[0])
			case f.count < 0 || f.duration < 0:
				return errors.New("--count and --duration cannot be negative")
			case f.json && f.pcap != "":
				return errors.New("choose one of --json and --pcap")
			}
			return nil
		},
		RunE: func(command *cobra.Command, _ []string) error { return f.run(command, o) },
	}
	flags := command.Flags()
	flags.StringVar(&f.number, "number", "", "only calls with these `DIGITS` in the called or calling number")
	flags.StringVar(&f.trunk, "trunk", "", "only this `TRUNK`'s calls and maintenance")
	flags.StringVar(&f.pcap, "pcap", "", "write a pcap `FILE`; - is standard output")
	flags.BoolVar(&f.json, "json", false, "print a JSON object for each message")
	flags.IntVar(&f.count, "count", 0, "stop after `N` messages")
	flags.DurationVar(&f.duration, "duration", 0, "stop after a `TIME` such as 30s")
	return command
}

func (f *traceFlags) run(command *cobra.Command, o *options) error {
	c, err := connect(o)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends a trace whose output is stuck
	answer, err := c.open(ctx, http.MethodGet, "/trace?"+url.Values{"number": {f.number}, "trunk": {f.trunk}}.Encode(), nil)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if f.duration > 0 {
		defer time.AfterFunc(f.duration, stop).Stop()
	}
	if f.pcap == "" || f.pcap == "-" {
		return f.show(ctx, command.OutOrStdout(), command.ErrOrStderr(), answer.Body)
	}
	file, err := os.OpenFile(f.pcap, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600) // it has people's numbers
	if err != nil {
		return err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		_ = file.Chmod(0o600) // one that was there keeps its mode, which only its owner can change
	}
	return errors.Join(f.show(ctx, file, command.ErrOrStderr(), answer.Body), file.Close())
}

func (f *traceFlags) show(ctx context.Context, out, notes io.Writer, stream io.Reader) error {
	format := "ladder"
	if f.json {
		format = "json"
	} else if f.pcap != "" {
		format = "pcap"
	}
	fmt.Fprintln(notes, "tracing; stop with Ctrl-C")
	var missed uint64
	written, err := core.RenderTrace(out, stream, format, f.count, func(more uint64) {
		if missed == 0 {
			fmt.Fprintln(notes, "messages come faster than they are read, and some are missed; a narrower filter helps")
		}
		missed += more
	})
	fmt.Fprintf(notes, "%d messages, %d missed\n", written, missed)
	switch {
	case errors.As(err, new(*os.PathError)): // of the output
		return err
	case ctx.Err() != nil:
		return nil
	case err != nil:
		return fmt.Errorf("the trace broke off: %w", err)
	case f.count == 0 || written < f.count:
		fmt.Fprintln(notes, "the exchange has stopped")
	}
	return nil
}
