package main

import (
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/softswitch/softswitch/core"
)

func demoCommand(o *options) *cobra.Command {
	scenarios := core.DemoScenarios()
	list := strings.Join(scenarios, ", ")
	var serve bool
	command := &cobra.Command{
		Use:   "demo [SCENARIO]",
		Short: "Place calls between a few exchanges, and draw their messages",
		Long: "Start a few exchanges on free loopback ports, place calls and draw their message\n" +
			"ladders. It needs no file. The exchanges log only with --log-level debug.\n\n" +
			"With --serve, keep calls flowing until Ctrl-C, and print the address of a web\n" +
			"console that shows them.\n\n" +
			"Scenarios: " + list + ". With none, all run.",
		ValidArgs: scenarios,
		Args: func(_ *cobra.Command, args []string) error {
			if serve && len(args) > 0 {
				return fmt.Errorf("--serve makes its own traffic, and takes no scenario such as %q", args[0])
			}
			if len(args) > 1 || len(args) == 1 && !slices.Contains(scenarios, args[0]) {
				return fmt.Errorf("there is no scenario %q: choose one of %s", strings.Join(args, " "), list)
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			// Caught so that the temporary dialplans are removed. SIGPIPE only makes the write
			// fail: it comes from a client that has gone, as well as from "| head".
			signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
			ctx, stop := signal.NotifyContext(command.Context(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
			defer stop()
			log := o.log
			if !log.Enabled(ctx, slog.LevelDebug) {
				log = slog.New(slog.DiscardHandler)
			}
			if serve {
				return core.ServeDemo(ctx, command.OutOrStdout(), log)
			}
			return core.Demo(ctx, strings.Join(args, ""), command.OutOrStdout(), log)
		},
	}
	command.Flags().BoolVar(&serve, "serve", false, "keep calls flowing, and serve the web console")
	return command
}
