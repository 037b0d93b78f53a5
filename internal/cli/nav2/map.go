package nav2

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// mapServerLines has an example of each key without which Nav2's map server loads no map.
var mapServerLines = []string{
	"image: map.pgm", "resolution: 0.05", "origin: [0, 0, 0]", "negate: 0", "occupied_thresh: 0.65", "free_thresh: 0.25",
}

// loadMap reads a map, and refuses one that the simulator would take and Nav2's map server would not.
func loadMap(file string) (*gridmap.Map, []string, error) {
	walls, warnings, err := gridmap.Load(file)
	if err != nil {
		return nil, nil, err
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, nil, err
	}
	given, err := paramfile.ParsePlain(file, data)
	if err != nil {
		return nil, nil, err
	}
	var missing []string
	for _, line := range mapServerLines {
		key, _, _ := strings.Cut(line, ":")
		i := slices.IndexFunc(given, func(s paramfile.Setting) bool { return strings.EqualFold(s.Name, key) })
		if i < 0 {
			missing = append(missing, fmt.Sprintf("%q", line))
			continue
		}
		switch s := given[i]; {
		case s.Name != key:
			return nil, nil, s.Errorf("Nav2's map server minds the case; write %s", key)
		case key == "image" && strings.Contains(s.Text, `\`):
			return nil, nil, s.Errorf(`Nav2's map server takes no \ in a path; write /`)
		case key == "origin" && walls.Origin().Yaw != 0:
			warnings = append(warnings, s.Errorf("AMCL and the costmaps ignore its yaw of %g, so goals are in a frame that is turned "+
				"against the map in RViz; make the yaw 0, and turn the image if need be", walls.Origin().Yaw).Error())
		}
	}
	if missing != nil {
		return nil, nil, fmt.Errorf("%s: Nav2's map server has no defaults; add %s", file, strings.Join(missing, " and "))
	}
	return walls, warnings, nil
}

// withoutOriginYaw returns a pose on a map as AMCL sees it, which lays the map down at its origin without turning it.
func withoutOriginYaw(pose, origin model.Pose) model.Pose {
	if origin.Yaw == 0 {
		return pose // without rounding
	}
	p := mgl64.Rotate2D(-origin.Yaw).Mul2x1(mgl64.Vec2{pose.X - origin.X, pose.Y - origin.Y})
	return model.Pose{X: origin.X + p.X(), Y: origin.Y + p.Y(), Yaw: pose.Yaw - origin.Yaw}
}
