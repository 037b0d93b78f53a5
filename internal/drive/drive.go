// Package drive sends a simulated robot through a list of commands or along a
// path, and records, sums up and draws what it did.
package drive

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"omnidrive/internal/figure"
	"omnidrive/internal/ros"
	"omnidrive/internal/stack"
	"omnidrive/internal/table"
	"omnidrive/pkg/model"
)

// A Task is what the robot is asked to do: [Commands], [Demo] or [Path].
type Task interface {
	// prepare may change how the nodes start.
	prepare(*stack.Config)
	// origin is the time (s) at which the task's own clock starts.
	origin() float64
	// begin sets the task going, before the first wheel sample.
	begin(*stack.Stack)
	// observe sees each sample, and returns where the task wants the robot
	// then, in the odom frame, and whether the task is over.
	observe(*stack.Sample) (wanted model.Pose, over bool)
	// conclude adds to the summary, and returns why the task failed, if it did.
	conclude(*Summary) error
}

// A Run is a task and the nodes that carry it out.
type Run struct {
	Stack   *stack.Stack
	Summary Summary

	task   Task
	joints []model.Joint
	toMap  model.Pose // the odom frame, in the map frame
	sketch figure.Sketch
	drawn  []float64 // a row for the sketch
}

// New starts the nodes for a task.
func New(config stack.Config, task Task) (*Run, error) {
	task.prepare(&config)
	s, err := stack.Start(config)
	if err != nil {
		return nil, err
	}
	header, _ := columns(s.Robot.WheelNames())
	for i, name := range header {
		if slices.ContainsFunc(header[:i], func(other string) bool { return strings.EqualFold(name, other) }) {
			return nil, fmt.Errorf("run.csv would have two columns called %q; give that wheel another name in robot.wheel_names", name)
		}
	}
	r := &Run{Stack: s, task: task, Summary: Summary{Robot: s.Robot.Name()}}
	for _, w := range s.Robot.Wheels() {
		r.joints = append(r.joints, w.Joint)
	}
	return r, nil
}

// columns returns the header of run.csv, and the part of it that has the torques.
func columns(wheels []string) (all, torques []string) {
	torques = table.Prefixed("torque_", wheels)
	all = append(append([]string{"t"}, wheels...), "x", "y", "yaw", "gyro")
	return append(append(all, torques...), "vx", "vy", "wz", "odom_x", "odom_y", "odom_yaw", "ref_vx", "ref_vy", "ref_wz"), torques
}

// Record runs for the duration or, if that is 0, until the task is over, and
// writes a row of run.csv to out for each wheel sample. See [Run.Conclude] for
// whether the task succeeded.
func (r *Run) Record(out io.Writer, duration time.Duration) error {
	s, wheels := r.Stack, len(r.joints)
	header, torques := columns(s.Robot.WheelNames())
	w := table.NewWriter(out, table.CSV, header...)
	if s.Robot.NeedBody() != nil {
		w.AllowBlanks(torques...)
	}
	r.task.begin(s)
	if err := s.Step(); err != nil {
		return err
	}
	r.toMap = s.Sample.Truth.Compose(s.Sample.Odometry.Inverse())

	row := make([]float64, 0, len(header))
	for over := false; !over; {
		now := s.Sample
		var wanted model.Pose
		if wanted, over = r.task.observe(&now); duration > 0 {
			over = reached(now.Time, duration)
		}
		row = append(append(row[:0], r.task.origin()+float64(now.Time)/1e9), now.Positions...)
		row = append(row, now.Truth.X, now.Truth.Y, now.Truth.Yaw, now.Gyro)

		// A row has the torques that act until the next, which only that one tells.
		if err := s.Step(); err != nil {
			return err
		}
		row = append(row, s.Sample.Efforts...)
		for range wheels - len(s.Sample.Efforts) {
			row = append(row, math.NaN())
		}
		r.note(row[0], &now, wanted, row[len(row)-wheels:])
		row = append(row, now.Twist.X, now.Twist.Y, now.Twist.Yaw, now.Odometry.X, now.Odometry.Y, now.Odometry.Yaw,
			now.Reference.X, now.Reference.Y, now.Reference.Yaw)
		if err := w.Write(row...); err != nil {
			return err
		}
	}
	return w.Close()
}

// Conclude completes the summary, and returns why the task failed, if it did.
func (r *Run) Conclude() error { return r.task.conclude(&r.Summary) }

// reached reports whether a sample is at or after a time. It allows for a
// period such as 1/30 s having been rounded to nanoseconds.
func reached(now, end time.Duration) bool { return now >= end-end/1e6 }

// span returns the time from one row of a table to another.
func span(from, to float64) time.Duration { return ros.Seconds(to - from) }
