// Package drive sends a simulated robot through a list of commands or along a path, or the
// robots of a world through theirs, and records, sums up and draws what they did.
package drive

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/logs/pipeline"
	"omnidrive/internal/logs/table"
	"omnidrive/internal/plot/figure"
	"omnidrive/internal/ros"
	"omnidrive/internal/sim"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// A Task is what the robot is asked to do: [Commands], [Demo] or [Path].
type Task interface {
	// prepare may change how the nodes start.
	prepare(*sim.Config)
	// origin is the time (s) at which the task's own clock starts.
	origin() float64
	// begin sets the task going, before the first wheel sample.
	begin(*sim.Simulation)
	// observe sees each sample, and returns where the task wants the robot
	// then, in the odom frame, and whether the task is over.
	observe(*sim.Sample) (wanted model.Pose, over bool)
	// conclude adds to the summary, and returns why the task failed, if it did.
	conclude(*Summary) error
}

// A Run is a task and the nodes that carry it out.
type Run struct {
	Simulation *sim.Simulation
	Summary    Summary
	// Bag, if not nil, gets the run's topics. The caller finishes it.
	Bag *bag.Writer

	task     Task
	joints   []model.Joint
	steering []model.SteeringJoint
	toMap    model.Pose // the odom frame, in the map frame
	sketch   figure.Sketch
	drawn    []float64 // a row for the sketch
	log      *table.Writer
	row      []float64 // for that
}

// New starts the nodes for a task.
func New(config sim.Config, task Task) (*Run, error) {
	task.prepare(&config)
	s, err := sim.Start(config)
	if err != nil {
		return nil, err
	}
	return newRun(s, task)
}

func newRun(s *sim.Simulation, task Task) (*Run, error) {
	header, _ := columns(s)
	for i, name := range header {
		if slices.ContainsFunc(header[:i], func(other string) bool { return strings.EqualFold(name, other) }) {
			return nil, fmt.Errorf("run.csv would have two columns called %q; give that joint another name in robot.wheel_names or steering_joint", name)
		}
	}
	if err := table.CheckNames(header); err != nil {
		return nil, fmt.Errorf("run.csv: %w", err)
	}
	r := &Run{Simulation: s, task: task, steering: s.Robot.SteeringJoints(), Summary: Summary{Robot: s.Robot.Name()}}
	for _, w := range s.Robot.Wheels() {
		r.joints = append(r.joints, w.Joint)
	}
	return r, nil
}

// columns returns the header of run.csv, and the part of it that has the torques.
func columns(s *sim.Simulation) (all, torques []string) {
	wheels := s.Robot.WheelNames()
	torques = table.Prefixed("torque_", wheels)
	all = slices.Concat([]string{"t"}, s.Robot.JointNames(), []string{"x", "y", "yaw", "gyro"}, torques,
		[]string{"vx", "vy", "wz", "odom_x", "odom_y", "odom_yaw", "ref_vx", "ref_vy", "ref_wz"})
	if s.SendsDuties() {
		all = append(all, table.Prefixed("duty_", wheels)...)
	}
	return all, torques
}

// Record runs for the duration or, if that is 0, until the task is over, and
// writes a row of run.csv to out for each wheel sample, and the topics to any
// [Run.Bag]. See [Run.Conclude] for whether the task succeeded.
func (r *Run) Record(out io.Writer, duration time.Duration) error {
	s := r.Simulation
	r.begin(out)
	if r.Bag != nil {
		s.Tap(recorder(r.Bag, s.Bus.Elapsed))
	}
	if err := s.Step(); err != nil {
		return err
	}
	moments := pipeline.NewStage(r.write)
	return cmp.Or(r.simulate(moments, duration), moments.Close(), r.log.Close())
}

// begin starts run.csv, and sets the task going.
func (r *Run) begin(out io.Writer) {
	header, torques := columns(r.Simulation)
	r.log = table.NewWriter(out, table.CSV, header...)
	if r.Simulation.Robot.NeedBody() != nil {
		r.log.AllowBlanks(torques...)
	}
	r.task.begin(r.Simulation)
}

func (r *Run) write(m *snapshot) error {
	r.row = m.appendRow(r.row[:0])
	r.note(m)
	return r.log.Write(r.row...)
}

// A snapshot is a wheel sample, kept while later ones are taken.
type snapshot struct {
	sim.Sample                // without its slices
	t               float64   // on the task's clock, s
	angles          []float64 // of the wheels, then the steering joints
	efforts, duties []float64 // of the wheels
	wanted          model.Pose
}

// simulate hands each sample to the stage, until the run is over or the stage has failed.
func (r *Run) simulate(moments *pipeline.Stage[snapshot], duration time.Duration) error {
	for over := false; !over; {
		m := moments.Next()
		if m == nil {
			break
		}
		if over = r.take(m); duration > 0 {
			over = reached(m.Time, duration)
		}
		err := r.Simulation.Step()
		if r.complete(m); err == nil && r.Bag != nil {
			err = r.Bag.Err()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// take fills a snapshot from the latest sample, and reports whether the task is over.
func (r *Run) take(m *snapshot) (over bool) {
	now := &r.Simulation.Sample
	m.wanted, over = r.task.observe(now)
	m.Sample, m.t, m.angles = *now, r.task.origin()+float64(now.Time)/1e9, append(m.angles[:0], now.Positions...)
	m.duties = append(m.duties[:0], now.Duties...)
	m.Positions, m.Velocities, m.Efforts, m.Duties = nil, nil, nil, nil
	return over
}

// complete gives a snapshot the torques that act until the next sample, which only that one tells.
func (r *Run) complete(m *snapshot) {
	for m.efforts = append(m.efforts[:0], r.Simulation.Sample.Efforts...); len(m.efforts) < len(r.joints); {
		m.efforts = append(m.efforts, math.NaN())
	}
	m.efforts = m.efforts[:len(r.joints)]
}

// recorder returns what gives each topic the function that puts its messages in a bag.
func recorder(to *bag.Writer, now func() time.Duration) func(ros.Topic) func(msgs.Message) {
	return func(topic ros.Topic) func(msgs.Message) {
		channel := &bag.Channel{Name: topic.Name, Depth: topic.QoS.Depth, BestEffort: topic.QoS.BestEffort, TransientLocal: topic.QoS.TransientLocal}
		return func(m msgs.Message) { to.Write(channel, now(), m) }
	}
}

func (m *snapshot) appendRow(row []float64) []float64 {
	row = append(append(row, m.t), m.angles...)
	row = append(append(row, m.Truth.X, m.Truth.Y, m.Truth.Yaw, m.Gyro), m.efforts...)
	row = append(row, m.Twist.X, m.Twist.Y, m.Twist.Yaw, m.Odometry.X, m.Odometry.Y, m.Odometry.Yaw,
		m.Reference.X, m.Reference.Y, m.Reference.Yaw)
	return append(row, m.duties...)
}

// Conclude completes the summary, and returns why the task failed, if it did.
func (r *Run) Conclude() error { return r.task.conclude(&r.Summary) }

// reached reports whether a sample is at or after a time. It allows for a
// period such as 1/30 s having been rounded to nanoseconds.
func reached(now, end time.Duration) bool { return now >= end-end/1e6 }

// span returns the time from one row of a table to another.
func span(from, to float64) time.Duration { return ros.Seconds(to - from) }
