package worldfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
)

// Wall is what a contact with the map is called, so no robot or obstacle may have that name.
const Wall = "wall"

// InWords returns the name of a robot, an obstacle or the [Wall] as a sentence has it.
func InWords(name string) string {
	if name == Wall {
		return "a wall"
	}
	return name
}

const (
	farthest               = 1e8          // m from the origin, as for a map's
	leastRadius, maxRadius = 0.005, 100.0 // m
)

var namePattern = regexp.MustCompile(`^[A-Za-z](_?[A-Za-z0-9])*_?$`)

// ValidName reports whether ROS allows a name as one part of a namespace or of a topic's name.
func ValidName(name string) bool { return len(name) <= 64 && namePattern.MatchString(name) }

const (
	robotExample    = "r1: {robot: rover.yaml, pose: {x: 0, y: 0, yaw_deg: 0}}"
	obstacleExample = "walker: {radius: 0.25, speed: 0.8, path: [[0, 2], [3, 2]]}"
)

// A parser takes a file's settings in their order.
type parser struct {
	*World
	names map[string]named // by the name in lower case, since each may become a folder
}

type named struct {
	name, kind string
	origin     paramfile.Origin
	robot      *Robot
	obstacle   *Obstacle
}

// parse fills in all that the file itself says, and returns the setting of the map.
func (w *World) parse(settings []paramfile.Setting) (mapSetting paramfile.Setting, err error) {
	p := parser{w, map[string]named{}}
	for _, s := range settings {
		key, rest, _ := strings.Cut(s.Name, ".")
		switch key = strings.ToLower(key); {
		case strings.Contains(s.Name, "ros__parameters"):
			err = fmt.Errorf("%s: this is a robot or parameter file, not a world; a world file names it under robots, as in %s", s.Origin, robotExample)
		case key == "map" && rest == "":
			mapSetting = s
			w.Map, err = s.Word()
		case key == "robots":
			err = p.entry(s, key, rest, robotExample)
		case key == "obstacles":
			err = p.entry(s, key, rest, obstacleExample)
		default:
			err = unknownKey(s, s.Name, "map", "robots", "obstacles")
		}
		if err != nil {
			return mapSetting, err
		}
	}
	return mapSetting, w.checkComplete()
}

func unknownKey(s paramfile.Setting, key string, known ...string) error {
	first, _, _ := strings.Cut(key, ".")
	near, ok := text.Nearest(key, known)
	if !ok {
		near, ok = text.Nearest(first, known)
	}
	if ok && near != first {
		return s.Errorf("no such key; did you mean %s?", near)
	}
	return s.Errorf("no such key; here there are %s", strings.Join(known, ", "))
}

// entry takes a setting under robots or obstacles.
func (p parser) entry(s paramfile.Setting, kind, rest, example string) error {
	name, key, _ := strings.Cut(rest, ".")
	if rest == "" && s.Items != nil && len(s.Items) == 0 {
		return nil
	}
	if _, err := strconv.Atoi(name); key == "" || err == nil {
		return s.Errorf("give each a name that starts with a letter, and its keys under that, as in %s", example)
	}
	n, seen := p.names[strings.ToLower(name)]
	switch {
	case seen && (n.name != name || n.kind != kind):
		return s.Errorf("the name %s is taken by %s.%s on line %d; choose another", name, n.kind, n.name, n.origin.Line)
	case seen:
	case !ValidName(name):
		return s.Errorf("%q cannot be a ROS namespace; start with a letter, and use up to 64 letters, digits and single underscores", name)
	case strings.EqualFold(name, Wall):
		return s.Errorf("the name %s stands for the map in reports; choose another", name)
	case kind == "robots" && len(p.Robots) == MaxRobots:
		return s.Errorf("the limit is %d robots; split the world", MaxRobots)
	case kind == "obstacles" && len(p.Obstacles) == MaxObstacles:
		return s.Errorf("the limit is %d obstacles; draw those that stand still on the map", MaxObstacles)
	case kind == "robots":
		n = named{name, kind, s.Origin, &Robot{Name: name, Origin: s.Origin, pose: s}, nil}
		p.Robots = append(p.Robots, n.robot)
	default:
		n = named{name, kind, s.Origin, nil, &Obstacle{Name: name, Origin: s.Origin, Speed: math.NaN()}}
		p.Obstacles = append(p.Obstacles, n.obstacle)
	}
	if p.names[strings.ToLower(name)] = n; n.robot != nil {
		return n.robot.set(s, strings.ToLower(key))
	}
	return n.obstacle.set(s, strings.ToLower(key))
}

func (r *Robot) set(s paramfile.Setting, key string) (err error) {
	switch key {
	case "robot":
		r.file = s
		r.File, err = s.Word()
	case "cmd_vel":
		r.commands = s
		r.CommandsFile, err = s.Word()
	case "pose.x":
		r.pose = s
		r.X, err = number(s, -farthest, farthest, "metres")
	case "pose.y":
		r.Y, err = number(s, -farthest, farthest, "metres")
	case "pose.yaw_deg":
		r.YawDeg, err = number(s, -farthest, farthest, "degrees")
	case "pose":
		err = s.Errorf("name its parts, as in pose: {x: 1, y: 2, yaw_deg: 90}")
	default:
		err = unknownKey(s, key, "robot", "pose.x", "pose.y", "pose.yaw_deg", "cmd_vel")
	}
	return err
}

func (o *Obstacle) set(s paramfile.Setting, key string) (err error) {
	switch {
	case key == "radius":
		o.Radius, err = number(s, leastRadius, maxRadius, "metres")
	case key == "speed":
		o.Speed, err = number(s, 0, MaxSpeed, "m/s")
	case key == "path" || strings.HasPrefix(key, "path."):
		point, err := s.Floats()
		if strings.Count(key, ".") > 1 || err != nil || len(point) != 2 ||
			slices.ContainsFunc(point, func(x float64) bool { return !(math.Abs(x) <= farthest) }) {
			return s.Errorf("a path is a list of points [x, y] in metres, such as [[0, 2], [3, 2]]")
		}
		o.Path = append(o.Path, [2]float64(point))
	default:
		err = unknownKey(s, key, "radius", "speed", "path")
	}
	return err
}

func number(s paramfile.Setting, least, most float64, unit string) (float64, error) {
	x, err := s.Float()
	if err == nil && !(x >= least && x <= most) {
		err = s.Errorf("got %g; give %s, from %g to %g", x, unit, least, most)
	}
	return x, err
}

func (w *World) checkComplete() error {
	if len(w.Robots) == 0 {
		return fmt.Errorf("%s: the world has no robot; add the line robots: and, indented below it, one such as %s", w.File, robotExample)
	}
	for _, r := range w.Robots {
		if r.File == "" {
			return fmt.Errorf("%s: robots.%s has no robot file; name one, as in %s", r.Origin, r.Name, robotExample)
		}
	}
	for _, o := range w.Obstacles {
		missing := ""
		switch {
		case o.Radius == 0:
			missing = "radius"
		case len(o.Path) == 0:
			missing = "path"
		case math.IsNaN(o.Speed) && len(o.Path) > 1:
			missing = "speed"
		case math.IsNaN(o.Speed):
			o.Speed = 0
		}
		if missing != "" {
			return fmt.Errorf("%s: obstacles.%s has no %s; give it, as in %s", o.Origin, o.Name, missing, obstacleExample)
		}
	}
	return nil
}
