package cockpit

import (
	"slices"
	"strings"

	"omnidrive/internal/page"
	"omnidrive/internal/ros/param"
	"omnidrive/pkg/model"
)

// settings are the node's parameters. All are read-only, so that no other node can grant the page more.
type settings struct {
	allowDriving            bool
	limits                  page.Limits
	commandType, controller string
	address, tokenFile      string
	port                    int64
	scanTopics              []string
	staleAfter              float64
}

func (s *settings) declare(p *param.Set) {
	*s = settings{
		limits: page.Limits{Speed: 0.3, YawRate: 0.5}, commandType: "auto", controller: "controller",
		address: "127.0.0.1", port: 8800, scanTopics: []string{"scan"}, staleAfter: 0.5,
	}
	p.Bool(&s.allowDriving, param.Spec{Name: "allow_driving", ReadOnly: true,
		Doc: "Let the page drive. The node then publishes `cmd_vel` while a control is held, and three zeros after it."})
	p.Float(&s.limits.Speed, param.Spec{Name: "drive_speed", Unit: "m/s", Range: param.Between(1e-3, 100), ReadOnly: true,
		Doc: "What a control at its end asks for. The controller's limits still apply."})
	p.Float(&s.limits.YawRate, param.Spec{Name: "drive_yaw_rate", Unit: "rad/s", Range: param.Between(0, 100), ReadOnly: true, Doc: "The same for turning."})
	p.Word(&s.commandType, param.Spec{Name: "cmd_vel_type", Choices: []string{"auto", "twist", "twist_stamped"}, ReadOnly: true,
		Doc: "The type of `cmd_vel`. With auto, it is that of the topic's other publishers, or else the one that the controller takes."})
	p.Word(&s.address, param.Spec{Name: "address", ReadOnly: true,
		Doc: "The IP address to listen on; 0.0.0.0 is all of this computer's. Any but a loopback address needs `token_file`."})
	p.Int(&s.port, param.Spec{Name: "port", Range: param.Between(0, 65535), ReadOnly: true, Doc: "0 is any free one. The log has the page's address."})
	p.Word(&s.tokenFile, param.Spec{Name: "token_file", ReadOnly: true,
		Doc: "A file with a secret of 16 to 256 characters, which the page then asks for. The secret is no parameter, since any node can read those."})
	p.Word(&s.controller, param.Spec{Name: "controller", ReadOnly: true, Doc: "The name of the controller node, in the same namespace."})
	p.Words(&s.scanTopics, param.Spec{Name: "scan_topics", ReadOnly: true, Doc: "The topic of each laser."})
	p.Float(&s.staleAfter, param.Spec{Name: "stale_after", Unit: "s", Range: param.Between(0.15, 10), ReadOnly: true,
		Doc: "How long a topic's last message is shown. Without odometry or the controller's commands for this long, the page cannot drive."})
}

func (s *settings) check(p *param.Set, robot *model.Robot) error {
	switch {
	case s.controller == "" || strings.ContainsAny(s.controller, "/~ "):
		return p.Errorf("controller", "give the node's name without its namespace, such as controller, and start the cockpit in that namespace")
	case slices.Contains(s.scanTopics, ""):
		return p.Errorf("scan_topics", "one is empty; give topics' names, such as [scan]")
	case s.allowDriving && robot.NeedWheels() != nil:
		return p.Errorf("allow_driving", "an external base has no omnidrive controller, so Stop could not hold it; leave this out, and only watch")
	}
	return nil
}
