package urdf

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"omnidrive/internal/config/paramfile"
)

// A Sensor is one of Gazebo's.
type Sensor struct {
	Type        string
	Rays, Range float64 // of a laser: how many in a sweep, and how far they reach, m; 0 if not given
}

// readHints reads what other tools' elements say about the joints and links.
func (p *parser) readHints(t *Tree, robot *element) {
	for _, e := range robot.all("ros2_control", "joint") {
		if e.first("command_interface") != nil {
			t.Driven = append(t.Driven, e.attr("name"))
		}
	}
	for _, e := range robot.all("transmission", "joint") {
		t.Driven = append(t.Driven, e.attr("name"))
	}
	for _, plugin := range robot.all("gazebo", "plugin") {
		t.readPlugin(plugin)
	}
	for _, e := range robot.all("gazebo") {
		for _, sensor := range e.all("sensor") {
			laser, link := cmp.Or(sensor.first("ray"), sensor.first("lidar")), e.attr("reference")
			t.Sensors[link] = append(t.Sensors[link], Sensor{
				Type: sensor.attr("type"), Rays: laser.first("scan", "horizontal", "samples").size(), Range: laser.first("range", "max").size(),
			})
		}
	}
	for _, e := range robot.all(extrasTag, "param") {
		settings, err := paramfile.ParseValue(p.origin(e.line), e.attr("name"), e.attr("value"))
		p.err, t.Extras = cmp.Or(p.err, err), append(t.Extras, settings...)
	}
}

// sideTags name a wheel in Gazebo's plugins for differential and skid-steered drives, of ROS 2 and of ROS 1.
var sideTags = []string{"left_joint", "right_joint", "leftjoint", "rightjoint", "leftfrontjoint", "rightfrontjoint", "leftrearjoint", "rightrearjoint"}

func (t *Tree) readPlugin(plugin *element) {
	for _, e := range plugin.children {
		if slices.Contains(sideTags, e.tag) {
			t.Differential = append(t.Differential, e.text)
			diameter := cmp.Or(plugin.first("wheel_diameter"), plugin.first("wheeldiameter")).size()
			t.WheelRadius = cmp.Or(t.WheelRadius, plugin.first("wheel_radius").size(), diameter/2)
		}
	}
	if strings.Contains(plugin.attr("filename"), "ros2_control") {
		for _, e := range plugin.all("ros", "remapping") {
			if from, to, ok := strings.Cut(e.text, ":="); ok {
				t.Remappings[strings.TrimSpace(from)] = strings.TrimSpace(to)
			}
		}
	}
}

// size returns the positive number that is an element's text, or else 0: a fault in a simulator's setting stops no import.
func (e *element) size() float64 {
	if e == nil {
		return 0
	}
	if v, err := strconv.ParseFloat(strings.Replace(e.text, ",", ".", 1), 64); err == nil && v > 0 && !math.IsInf(v, 1) {
		return v
	}
	return 0
}
