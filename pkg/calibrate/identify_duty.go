package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"omnidrive/pkg/calibrate/internal/massfit"
	"omnidrive/pkg/model"
)

// IdentifyDuties is [Identify] for drives whose Torques are a PWM bridge's duties, from -1 to 1.
//
// A duty shows only ratios. So each motor's stall torque and each wheel's viscous friction are taken
// as the robot has them, and the no-load rate is fitted in place of that friction. The gains in
// [Dynamics.FeedForward] hardly depend on either: only as the wheels' own inertia, which is taken as
// known, becomes another share of the whole. For a wheel whose rim has the speed v and the
// acceleration a, while the robot drives straight ahead:
//
//	duty = kS sign(v) + kV v + kA a
func IdentifyDuties(robot *model.Robot, drives ...Drive) (*Dynamics, error) {
	// To the fit, a motor is its torque at rest, and its back EMF is more viscous friction.
	given, locked := robot.Spec(), robot.Spec()
	for i := range locked.Wheels {
		w := &locked.Wheels[i]
		if !w.HasMotor() {
			continue
		}
		if math.IsInf(w.Stall(), 1) {
			return nil, fmt.Errorf("the log has duties, and wheel %q has no stall torque to scale them by; give robot.wheel.stall_torque "+
				"in N m at the wheel. For kS, kV and kA, a rough one will do", w.Name)
		}
		w.ViscousFriction += w.Stall() / w.NoLoadRate.Max()
	}
	guess, err := model.New(locked)
	if err != nil {
		return nil, err
	}
	drives = slices.Clone(drives)
	for k := range drives {
		drives[k].mustFit(robot)
		if drives[k].Torques, err = atRest(robot.Wheels(), drives[k].Torques); err != nil {
			return nil, err
		}
	}
	d, err := identify(guess, drives, true)
	if errors.Is(err, massfit.ErrNoTorque) {
		return nil, errors.New("every duty is zero, or some wheel's is always blank; log what each motor's bridge is sent")
	} else if err != nil {
		return nil, err
	}
	d.FeedForward = d.gains(guess)
	return d, d.splitViscous(&given)
}

// atRest returns the torques that duties give motors at rest.
func atRest(wheels []model.Wheel, duties [][]float64) ([][]float64, error) {
	const rounding = 1.001
	torques := make([][]float64, len(duties))
	for k, row := range duties {
		torques[k] = slices.Clone(row)
		for i, duty := range row {
			if math.Abs(duty) > rounding {
				return nil, fmt.Errorf("wheel %q has a duty of %g; give duties from -1 to 1, and not percent, counts or volts", wheels[i].Name, duty)
			}
			torques[k][i] *= wheels[i].Stall()
		}
	}
	return torques, nil
}

// gains returns kS, kV and kA, each as the mean over the wheels.
func (d *Dynamics) gains(given *model.Robot) []Estimate {
	gains := []Estimate{{Name: "kS", Unit: "duty"}, {Name: "kV", Unit: "duty s/m"}, {Name: "kA", Unit: "duty s²/m"}}
	before, after := feedForwardOf(given), feedForwardOf(d.Robot)
	for j, key := range []string{"rolling_friction", "viscous_friction", "body.mass"} {
		e, from := &gains[j], d.Estimates[slices.IndexFunc(d.Estimates, func(e Estimate) bool { return strings.HasSuffix(e.Name, key) })]
		if e.Given, e.Value, e.Determined, e.Advice = before[j], before[j], from.Determined, from.Advice; e.Determined && from.Value > 0 {
			e.Error = after[j] * from.Error / from.Value
			e.Value = roundToError(after[j], e.Error)
		} else if e.Determined {
			e.Value = 0
		}
	}
	return gains
}

// feedForwardOf returns kS, kV and kA of a robot whose viscous friction includes the back EMF.
func feedForwardOf(robot *model.Robot) (gains [3]float64) {
	rates, n := make([]float64, robot.NumWheels()), float64(robot.NumWheels())
	ahead := robot.Allowed(model.Twist{X: 1})
	robot.WheelRates(rates, ahead)
	mass, squares := robot.MassMatrix(make([]float64, robot.NumCasters())), 0.0
	for _, rate := range rates {
		squares += rate * rate
	}
	inertia := ahead.Vec().Dot(mass.Mul3x1(ahead.Vec())) / max(squares, 1e-12) // at each wheel

	var dry, viscous float64 // N and N s/m at each driven rim, from the wheels without a motor
	for i, w := range robot.AllWheels() {
		if !w.HasMotor() {
			dry, viscous = dry+robot.RollingResistance(i)/w.Radius/n, viscous+w.ViscousFriction/(w.Radius*w.Radius)/n
		}
	}
	for i, w := range robot.Wheels() {
		gains[0] += (robot.RollingResistance(i) + dry*w.Radius) / w.Stall() / n
		gains[1] += (w.ViscousFriction + viscous*w.Radius*w.Radius) / (w.Stall() * w.Radius) / n
		gains[2] += inertia / (w.Stall() * w.Radius) / n
	}
	return gains
}

// splitViscous gives the wheels their own viscous friction back, and puts the rest down to back EMF.
func (d *Dynamics) splitViscous(given *model.Spec) (err error) {
	spec := d.Robot.Spec()
	for k := range d.Estimates {
		e := &d.Estimates[k]
		prefix, viscous := strings.CutSuffix(e.Name, "viscous_friction")
		if !viscous {
			continue
		}
		fitted := *e
		for i := range spec.Wheels {
			w := &spec.Wheels[i]
			if !w.HasMotor() || prefix != "wheel." && prefix != "wheels."+w.Name+"." {
				continue
			}
			w.ViscousFriction = given.Wheels[i].ViscousFriction
			*e = Estimate{Name: prefix + "no_load_rate", Unit: "rad/s", Advice: fitted.Advice}
			if w.NoLoadRate.IsSet() {
				e.Given, e.Value = w.NoLoadRate.Max(), w.NoLoadRate.Max()
			}
			if backEMF := fitted.Value - w.ViscousFriction; fitted.Determined && backEMF > 3*fitted.Error {
				e.Error = w.Stall() * fitted.Error / (backEMF * backEMF)
				e.Determined, e.Value = true, roundToError(w.Stall()/backEMF, e.Error)
				w.NoLoadRate = model.AtMost(e.Value)
			}
		}
	}
	d.Robot, err = model.New(spec)
	return err
}
