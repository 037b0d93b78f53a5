package reference

import (
	"slices"
	"strings"
	"testing"

	"omnidrive/pkg/model"
)

// Column returns the named column.
func (tb Table) Column(t testing.TB, name string) []float64 {
	t.Helper()
	at := slices.Index(tb.Columns, name)
	if at < 0 {
		t.Fatalf("no column %s among %v", name, tb.Columns)
	}
	values := make([]float64, len(tb.Rows))
	for i, row := range tb.Rows {
		values[i] = row[at]
	}
	return values
}

// Pick returns the values in one row of the columns whose names start with prefix.
func (tb Table) Pick(row int, prefix string) (values []float64) {
	for i, name := range tb.Columns {
		if strings.HasPrefix(name, prefix) {
			values = append(values, tb.Rows[row][i])
		}
	}
	return values
}

// State returns one row of a wheeled robot's trajectory.
func (tb Table) State(row int) model.State {
	v := tb.Rows[row]
	return model.State{
		Pose: model.Pose{X: v[1], Y: v[2], Yaw: v[3]}, Twist: model.Twist{X: v[4], Y: v[5], Yaw: v[6]},
		Rates: tb.Pick(row, "rate_"), Swivel: tb.Pick(row, "swivel_"),
	}
}

// A Run is the motion of a wheeled robot under constant torques.
type Run struct {
	Name    string
	Robot   Robot
	Law     model.FrictionLaw
	Variant model.Variant
	Torques []float64
	Motion  Table
}

// Runs returns every such run in the vectors.
func Runs(t testing.TB) (runs []Run) {
	t.Helper()
	type entry struct {
		Name                           string
		Robot                          Robot
		Torques                        []float64
		Sign                           string `json:"trajectory_sign"`
		Exact, Pseudoinverse, Lagrange Table
	}
	for _, name := range []string{"general", "zeidis", "wheel_pair", "angeles_omni", "angeles_caster"} {
		var file struct {
			entry
			Robots, Cases []entry
		}
		Load(t, name+".json", &file)
		for i := range file.Cases {
			file.Cases[i].Robot = file.Robot
		}
		for _, e := range slices.Concat(file.Robots, file.Cases, []entry{file.entry}) {
			run := Run{Robot: e.Robot, Torques: e.Torques}
			if e.Sign == "sigmoid" {
				run.Law = model.Sigmoid
			}
			for i, motion := range []Table{e.Exact, e.Pseudoinverse, e.Lagrange} {
				run.Variant, run.Motion = []model.Variant{model.Exact, model.Pseudoinverse, model.Lagrange}[i], motion
				run.Name = e.Robot.Name + "/" + string(run.Variant) + "/" + e.Name
				if len(motion.Rows) > 0 {
					runs = append(runs, run)
				}
			}
		}
	}
	if want := 30 + 12 + 4 + 1 + 2; len(runs) != want {
		t.Fatalf("the vectors have %d runs, want %d", len(runs), want)
	}
	return runs
}
