"""The steering servos: geared DC motors, each under a proportional loop on its own encoder."""

import math
from collections.abc import Sequence

import mujoco
import numpy as np

from judge.settings import Settings

JAM = 20.0  # a jammed joint's friction, over its servo's torque


class Steering:
    """All of a robot's servos, which may be none. `goals` are the angles that they are sent, rad."""

    def __init__(self, s: Settings, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        self.s, names = s, [joint.name for joint in s.steering_joints]
        if s.jammed and s.jammed not in names:
            raise SystemExit(f"jammed: {s.jammed!r} is none of {', '.join(names)}")
        self._joints = [data.joint(name) for name in names]
        self._kingpins = [data.joint(f"{s.all_wheels[i].name}_steer") for i in s.steered]
        self._jammed = model.joint(s.jammed) if s.jammed else None

        random = np.random.default_rng(s.seed)
        self._errors = (math.radians(s.steering_error_deg) * random.uniform(-1, 1, len(names))).tolist()
        for joint in self._joints:
            joint.qpos[0] = math.radians(s.steering_start_deg) * random.uniform(-1, 1)
        self.goals: Sequence[float] = self.encoders()
        self._filtered = list(self.goals)

    def encoders(self) -> list[float]:
        """Return the servos' angles in whole counts, from zeros that are a little off, rad."""
        turns = [(j.qpos[0] + e) / math.tau for j, e in zip(self._joints, self._errors, strict=True)]
        return [math.tau * round(x * self.s.steering_counts) / self.s.steering_counts for x in turns]

    def wheel_angles(self) -> list[float]:
        """Return the exact angles of the wheels that steer, rad."""
        return [float(joint.qpos[0]) for joint in self._kingpins]

    def step(self, time: float, powered: bool) -> None:
        """Set the torques for the next step. The joints' damping takes off what the back EMF does."""
        s = self.s
        for i, angle in enumerate(self.encoders()):
            self._filtered[i] += (self.goals[i] - self._filtered[i]) * s.step / (s.step + s.steering_lag)
            duty = (self._filtered[i] - angle) / math.radians(s.steering_band_deg)
            self._joints[i].qfrc_applied[0] = powered * s.steering_torque * max(-1.0, min(1.0, duty))
        if self._jammed is not None and time >= s.jam_time:
            self._jammed.frictionloss[0] = JAM * s.steering_torque
