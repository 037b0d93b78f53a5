package main

import (
	"cmp"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/teleop"
)

var _ = register(newTeleopCommand)

func newTeleopCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "teleop [ROBOT]",
		Short: "Drive the simulated robot from a browser, without ROS",
		Long: `Run the three nodes in real time, and serve a page that shows the robot and
drives it by keys, touch or a gamepad. It listens on 127.0.0.1 only, and runs
until Ctrl-C. Unless set otherwise, wheels can slip and the map is "rooms".
With --world, the page shows all its robots, and drives the one that you choose.`,
		Example: `  omnidrive teleop
  omnidrive teleop rover.yaml -p map:=office.yaml --port 8080 --no-browser
  omnidrive teleop --world warehouse`,
		Args: operands("[ROBOT]"),
	}
	port := cmd.Flags().Uint16("port", 0, "listen on `PORT` (default: any free one)")
	noBrowser := cmd.Flags().Bool("no-browser", false, "only print the page's address")
	nodes := runsNodes(cmd)
	nodes.takesWorld()
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		session, err := newTeleopSession(nodes, args)
		if err != nil {
			return err
		}
		listener, err := teleop.Listen(*port)
		if err != nil {
			return err
		}
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		address := "http://" + listener.Addr().String() + "/"
		say(cmd, "Drive the robot at %s (Ctrl-C ends it)", address)
		if !*noBrowser {
			go openBrowser(address)
		}
		return session.Serve(ctx, listener)
	}
	return cmd
}

func newTeleopSession(nodes *nodesLoader, args []string) (*teleop.Session, error) {
	var start func() (*teleop.Nodes, error)
	if nodes.cmd.Flags().Changed("world") {
		config, err := nodes.loadWorld(args)
		if err != nil {
			return nil, err
		}
		start = func() (*teleop.Nodes, error) { return teleop.StartWorld(config) }
	} else {
		config, robot, err := nodes.load(args)
		if err != nil {
			return nil, err
		}
		start = func() (*teleop.Nodes, error) { return teleop.StartRobot(config, robot) }
	}
	return teleop.NewSession(func() (*teleop.Nodes, error) {
		started, err := start()
		if err != nil {
			return nil, err
		}
		return started, nodes.started(started)
	})
}

// openBrowser tries to show a page. If it cannot, the user has the address.
func openBrowser(address string) {
	opener := "open"
	if runtime.GOOS != "darwin" {
		if opener = "xdg-open"; cmp.Or(os.Getenv("DISPLAY"), os.Getenv("WAYLAND_DISPLAY")) == "" {
			opener = "" // it would start a text browser in this terminal
		}
	}
	if opener = cmp.Or(os.Getenv("BROWSER"), opener); opener != "" {
		_ = exec.Command(opener, address).Run()
	}
}
