package rcl

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
)

const usage = `usage: %[1]s_node --ros-args --params-file ROBOT.yaml [option]...

The %[1]s node of omnidrive. Its options are those of any ROS 2 node:

  --params-file FILE       read parameters; later files and flags win
  -p [NODE:]NAME:=VALUE    set one parameter
  -r FROM:=TO              remap a topic or service, __node or __ns
  --log-level LEVEL        debug, info, warn, error or fatal

Example:
  ros2 run omnidrive %[1]s_node --ros-args --params-file rover.yaml -r __ns:=/robot1
`

var errHelp = errors.New("help was asked for")

// A usageError is a fault in the command line itself, not in a file that it names.
type usageError string

func (e usageError) Error() string { return string(e) }

// The options of rcl, by whether a value follows them.
var (
	valueOptions = []string{
		"-p", "--param", "--params-file", "-r", "--remap", "-e", "--enclave",
		"--log-level", "--log-config-file", "--log-file-name",
	}
	switchOptions = []string{
		"--enable-rosout-logs", "--enable-stdout-logs", "--enable-external-lib-logs",
		"--disable-rosout-logs", "--disable-stdout-logs", "--disable-external-lib-logs",
	}
)

// arguments is a node's command line, parted between its two readers. Parameters are kept from
// rcl, so that a file means the same to a node as to the command line, and its errors have lines.
type arguments struct {
	forRCL     []string
	parameters paramfile.Sources
}

// parseArguments reads a command line without the program's name. It refuses what it does not
// know, where rcl would pass over it: a limit that was mistyped must not go unseen.
func parseArguments(args []string) (*arguments, error) {
	a, inside := &arguments{forRCL: []string{"--ros-args"}}, false
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "-h" || arg == "--help":
			return nil, errHelp
		case arg == "--ros-args" || arg == "--":
			inside = arg == "--ros-args"
		case arg == "": // as a launch file leaves an empty substitution
		case !inside:
			return nil, usageError(fmt.Sprintf("unexpected argument %q; every option goes after --ros-args", arg))
		case slices.Contains(switchOptions, arg):
			a.forRCL = append(a.forRCL, arg)
		case !slices.Contains(valueOptions, arg):
			return nil, unknownOption(arg)
		case i+1 == len(args):
			return nil, usageError(arg + " needs a value")
		default:
			i++
			if err := a.add(arg, args[i]); err != nil {
				return nil, err
			}
		}
	}
	return a, nil
}

func (a *arguments) add(option, value string) error {
	switch option {
	case "-p", "--param":
		if err := a.parameters.AddFlag(value); err != nil {
			return usageError(err.Error())
		}
	case "--params-file":
		return a.parameters.AddFile(value)
	default:
		a.forRCL = append(a.forRCL, option, value)
	}
	return nil
}

func unknownOption(arg string) error {
	if strings.Contains(arg, ":=") {
		return usageError(fmt.Sprintf("%q needs -p before it to set a parameter, or -r to remap a name", arg))
	}
	return usageError(fmt.Sprintf("unknown option %q", arg))
}

// explainStart rewords rcl's refusal to start. Of a bad option, rcl goes on to describe the
// state of its lexer.
func explainStart(err error) error {
	what, _, _ := strings.Cut(err.Error(), ". Error: ")
	switch {
	case strings.HasPrefix(what, "Couldn't parse remap rule"):
		return usageError(what + "; write FROM:=TO, with names of letters, digits, _ and /, and start a namespace with /")
	case strings.HasPrefix(what, "Couldn't parse"):
		return usageError(what)
	}
	return fmt.Errorf("cannot start ROS 2: %w", err)
}
