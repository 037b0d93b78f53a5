package table

import (
	"io"
	"math"
	"slices"

	"omnidrive/pkg/model"
)

// The formats of the tables that describe a motion.
var (
	commandsFormat = Format{Columns: []Column{
		{Name: "t", Kind: Time}, {Name: "vx", Kind: Speed}, {Name: "vy", Kind: Speed}, {Name: "wz", Kind: TurnRate},
	}}
	PathFormat = Format{Columns: []Column{
		{Name: "t", Kind: Time}, {Name: "x", Kind: Length}, {Name: "y", Kind: Length}, {Name: "yaw", Kind: Heading},
	}}
)

// Commands are twists in time. Each holds until the next, and the last ends the run.
type Commands struct {
	Times    []float64 // s, increasing; from 0 if the file's count from 1970
	Twists   []model.Twist
	Warnings []string
}

// A Path is poses in time.
type Path struct {
	Times    []float64    // s, increasing; from 0 if the file's count from 1970
	Poses    []model.Pose // yaw is unwrapped
	Lines    []int        // each pose's line in the file, for messages
	Epoch    int64        // see Reader.Epoch
	Warnings []string
}

// ReadCommands reads a file with the columns t, vx, vy and wz.
func ReadCommands(path string) (*Commands, error) {
	return commandsOf(Load(path, commandsFormat))
}

// DecodeCommands is ReadCommands for a text in UTF-8. The name is for messages.
func DecodeCommands(name string, source io.Reader) (*Commands, error) {
	r, err := NewReader(name, source, commandsFormat)
	if err != nil {
		return nil, err
	}
	return commandsOf(r.readAll())
}

func commandsOf(t *Table, err error) (*Commands, error) {
	if err != nil {
		return nil, err
	}
	c := &Commands{Times: t.Columns[0], Twists: make([]model.Twist, len(t.Lines)), Warnings: t.Warnings}
	for i := range c.Twists {
		c.Twists[i] = model.Twist{X: t.Columns[1][i], Y: t.Columns[2][i], Yaw: t.Columns[3][i]}
	}
	return c, nil
}

// ReadPath reads a file with the columns t, x, y and yaw.
func ReadPath(path string) (*Path, error) {
	t, err := Load(path, PathFormat)
	if err != nil {
		return nil, err
	}
	yaw := t.Columns[3]
	unwrap(yaw)
	p := &Path{Times: t.Columns[0], Poses: make([]model.Pose, len(t.Lines)), Lines: t.Lines, Epoch: t.Epoch, Warnings: t.Warnings}
	for i := range p.Poses {
		p.Poses[i] = model.Pose{X: t.Columns[1][i], Y: t.Columns[2][i], Yaw: yaw[i]}
	}
	return p, nil
}

// unwrap removes the jumps of a whole turn from angles that all lie within ±π
// or within 0 to 2π. Others cannot have been wrapped, so their steps are meant,
// however large.
func unwrap(angles []float64) {
	const rounding = 0.01
	lowest, highest := slices.Min(angles)+rounding, slices.Max(angles)-rounding
	if (lowest < -math.Pi || highest > math.Pi) && (lowest < 0 || highest > 2*math.Pi) {
		return
	}
	for i := 1; i < len(angles); i++ {
		if step := angles[i-1] - angles[i]; math.Abs(step) > math.Pi+rounding {
			angles[i] += 2 * math.Pi * math.Round(step/(2*math.Pi))
		}
	}
}
