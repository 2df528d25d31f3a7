// Softswitch is a telephone exchange that speaks ISUP over M3UA and routes
// calls with a Lua dialplan. Run "softswitch help" for its commands.
package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"

	"github.com/spf13/cobra"
)

// The exit statuses.
const (
	exitDone = iota
	exitFailed
	exitUsage
)

// options is what the flags common to all commands give.
type options struct {
	config string
	log    *slog.Logger // set before a command runs
}

// usageError is wrong usage that only a command itself can see.
type usageError struct{ error }

func main() { os.Exit(execute(os.Args[1:], os.Stdout, os.Stderr)) }

func execute(args []string, stdout, stderr io.Writer) int {
	var o options
	var logging logFlags
	root := &cobra.Command{
		Use:           "softswitch",
		Short:         "A telephone exchange: ISUP over M3UA, routed by Lua",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(*cobra.Command, []string) (err error) {
			o.log, err = logging.logger(stderr)
			return err
		},
	}
	root.SetVersionTemplate("softswitch {{.Version}}\n")
	root.PersistentFlags().StringVarP(&o.config, "config", "c", "softswitch.toml", "the configuration `FILE`")
	logging.register(root)
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, command := range commands {
			command.GroupID = title
		}
		root.AddCommand(commands...)
	}
	group("To start:", demoCommand(&o), initCommand(), checkCommand(&o), runCommand(&o))
	group("Offline:", routeCommand(&o), testCommand(&o), replayCommand(&o), recordsCommand(&o), decodeCommand())
	group("To watch a running exchange:", statusCommand(&o), linksCommand(&o), circuitsCommand(&o), callsCommand(&o),
		alarmsCommand(&o), pluginsCommand(&o), traceCommand(&o), consoleCommand(&o))
	group("To command it:", append(maintenanceCommands(&o), callCommand(&o), lineCommand(&o), releaseCommand(&o), reloadCommand(&o), drainCommand(&o))...)
	root.AddCommand(versionCommand())
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	// Cobra answers a missing command, as in "softswitch -c FILE", with help and success.
	status, help := exitDone, root.HelpFunc()
	root.SetHelpFunc(func(command *cobra.Command, args []string) {
		if !command.Runnable() && command.CalledAs() != "" && !command.Flags().Changed("help") {
			status = exitUsage
			command.SetOut(stderr)
		}
		help(command, args)
	})

	command, err := root.ExecuteC()
	if err == nil {
		return status
	}
	fmt.Fprintln(stderr, err)
	// Without a logger no command has run, so the command line was at fault.
	if o.log == nil || errors.As(err, new(usageError)) {
		fmt.Fprintf(stderr, "Run \"%s --help\" for usage.\n", command.CommandPath())
		return exitUsage
	}
	return exitFailed
}

// noArguments refuses arguments, which are most often a file that lacks its -c.
func noArguments(command *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes no argument such as %q; name a configuration with -c FILE", command.Name(), args[0])
	}
	return nil
}
