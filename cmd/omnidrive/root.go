package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

// Exit statuses.
const (
	exitFailure   = 1
	exitWrongCall = 2
)

// commands holds each command's constructor. A command's file adds its own:
//
//	var _ = register(newCheckCommand)
var commands []func() *cobra.Command

func register(command func() *cobra.Command) struct{} {
	commands = append(commands, command)
	return struct{}{}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "omnidrive",
		Short: "The drive stack for robots on Mecanum, omni or ordinary wheels",
		Long: `The drive stack for robots on Mecanum, omni or ordinary wheels.

ROBOT is a robot file, or a built-in example: ` + exampleNames() + `.
Data goes to standard output; summaries and warnings go to standard error.
The exit status is 0, 1 for a failure, or 2 for a wrong call.`,
		Example:       "  omnidrive drive\n  omnidrive check mecanum --plot mecanum.png",
		Version:       version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	return root
}

// A wrongCall is a mistake in the command line, as opposed to in a file.
type wrongCall struct{ error }

// usageErrorf returns an error that exits with status 2.
func usageErrorf(format string, args ...any) error { return wrongCall{fmt.Errorf(format, args...)} }

// execute runs a command line and returns its exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) (status int) {
	defer func() {
		if fault := recover(); fault != nil {
			fmt.Fprintf(stderr, "omnidrive: internal error: %v\nThis is a bug; please report it with the command and its files.\n", fault)
			status = exitFailure
		}
	}()
	root := newRootCommand()
	root.SetArgs(append([]string{}, args...)) // not nil, which cobra takes to mean os.Args
	root.SetOut(stdout)
	root.SetErr(stderr)
	ran := false
	noteRuns(root, &ran)

	cmd, err := root.ExecuteContextC(withFiles(ctx))
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "omnidrive: %v\n", err)
	if ran && !errors.As(err, new(wrongCall)) {
		return exitFailure
	}
	fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitWrongCall
}

// noteRuns has ran set once a command's own code starts. Any error before that
// is cobra's, about the call.
func noteRuns(cmd *cobra.Command, ran *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*ran = true
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		noteRuns(sub, ran)
	}
}

// say writes a line of a summary to standard error.
func say(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintf(cmd.ErrOrStderr(), format+"\n", args...)
}

// warn writes warnings to standard error.
func warn(cmd *cobra.Command, warnings ...string) {
	for _, w := range warnings {
		say(cmd, "warning: %s", w)
	}
}
