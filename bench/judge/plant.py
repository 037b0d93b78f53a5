"""The robot in MuJoCo, with its motors, gearboxes and encoders, and what the world does to it."""

import math

import mujoco
import numpy as np

from judge import mjcf
from judge.settings import GRAVITY, Settings
from judge.steering import Steering

SETTLING = 0.3  # s


class Plant:
    """The robot. Time starts once it has settled on the floor."""

    def __init__(self, s: Settings) -> None:
        self.s, n = s, len(s.wheels)
        self.model = mujoco.MjModel.from_xml_string(mjcf.world(s))
        self.data = mujoco.MjData(self.model)
        self.torques = [0.0] * n  # that the motors give, N m at the wheels
        self.steering = Steering(s, self.model, self.data)
        self.ticks = -s.ticks(SETTLING)

        # The addresses of each motor's angle and rate; those of its play are the next.
        motors = [self.model.joint(f"motor{i}") for i in range(n)]
        self._joints = [(int(motor.qposadr[0]), int(motor.dofadr[0])) for motor in motors]
        self._qpos, self._qvel = self.data.qpos, self.data.qvel
        self._applied, self._friction = self.data.qfrc_applied, self.model.dof_frictionloss

        self._loose = bool(s.backlash_deg or s.flex_hz)
        self._stiffness = s.axle_inertia * (2 * math.pi * (s.flex_hz or 25)) ** 2
        # A tenth of critical for the rotor.
        self._damping = 0.2 * math.sqrt(self._stiffness / (1 / s.rotor + 1 / s.axle_inertia))
        spread = np.linspace(-1, 1, n)[np.random.default_rng(s.seed).permutation(n)]
        self._wear = (1 + s.friction_spread * spread).tolist()
        while self.ticks < 0:
            self.step(self.torques)

    @property
    def time(self) -> float:
        """In seconds."""
        return self.ticks * self.s.step

    def powered(self) -> bool:
        """Report whether the motors have power."""
        return not any(t0 <= self.time < t1 for t0, t1 in self.s.power_cuts)

    def step(self, commands: list[float]) -> None:
        """Let one step pass, with a torque asked of each motor."""
        s, on, top = self.s, self.powered(), self.s.max_torque
        q, v = self._qpos.tolist(), self._qvel.tolist()
        lag = 1 - math.exp(-s.step / s.motor_lag)
        for i, (a, d) in enumerate(self._joints):
            size = min(top, max(0.0, abs(commands[i]) - s.deadband * top))
            if commands[i] * v[d] > 0:  # back EMF
                size = min(size, top * max(0.0, 1 - abs(v[d]) / s.no_load_rate))
            self.torques[i] += (math.copysign(size, commands[i]) - self.torques[i]) * lag
            self.torques[i] *= on
            self._applied[d] = self.torques[i] + s.cogging * top * math.sin(90 * q[a] + i)

            stribeck = math.exp(-((v[d] * s.radius / s.stribeck_speed) ** 2))
            dry = self._wear[i] * top * (s.coulomb + (s.stiction - s.coulomb) * stribeck)
            self._friction[d] = dry + s.gear_loss * abs(self.torques[i])
            if self._loose:
                self._applied[d + 1] = self._mesh_torque(q[a + 1], v[d + 1])
        self.steering.step(self.time, on)
        if self.ticks % 5 == 0 and (s.pushes or s.patches):
            self._disturb()
        mujoco.mj_step(self.model, self.data)
        self.ticks += 1

    def _mesh_torque(self, angle: float, rate: float) -> float:
        """Return the torque on a gearbox's play. Across a gap, teeth push and never pull."""
        gap = math.radians(self.s.backlash_deg) / 2
        side, bent = math.copysign(1, angle), abs(angle) - gap
        torque = self._stiffness * bent + self._damping * side * rate if bent > 0 else 0.0
        return -side * (max(0.0, torque) if gap else torque)

    def _disturb(self) -> None:
        """Apply the pushes, and give each wheel the grip of the floor under it."""
        s, wrench = self.s, self.data.body("base").xfrc_applied
        wrench[:] = 0
        for t0, t1, forward, left in s.pushes:
            share = np.clip(min(self.time - t0, t1 - self.time) / 0.1, 0, 1)
            force = np.array([forward, left, 0]) * s.total_mass * GRAVITY * share
            wrench += [*force, *np.cross([s.size[0] / 4, 0, s.size[2] / 2], force)]
        for i in range(len(s.all_wheels) if s.patches else 0):
            x, y, _ = self.data.body(f"wheel{i}").xpos
            grips = [grip for x0, x1, y0, y1, grip in s.patches if x0 < x < x1 and y0 < y < y1]
            treads = (self.model.geom_group == i) & (self.model.geom_priority == 1)
            self.model.geom_friction[treads, 0] = min(grips, default=s.grip)

    def angles(self, side: str) -> list[float]:
        """Return the exact angles on the "motor" or the "wheel" side of the gearboxes, rad at the wheel."""
        q, play = self._qpos.tolist(), self._loose and side == "wheel"
        return [q[a] + q[a + 1] if play else q[a] for a, _ in self._joints]

    def rates(self) -> list[float]:
        """Return the motors' exact rates, rad/s at the wheel."""
        v = self._qvel.tolist()
        return [v[d] for _, d in self._joints]

    def encoders(self) -> list[float]:
        """Return the angles in whole counts, rad."""
        count = 2 * math.pi / self.s.counts
        return [count * math.floor(angle / count + 0.5) for angle in self.angles(self.s.encoder)]

    def pose(self) -> tuple[float, float, float]:
        """Return x, y and yaw. On a ramp, x is measured along the floor."""
        x, y, _, w, i, j, k = self._qpos[:7].tolist()
        x += max(0.0, x - mjcf.RAMP_START) * (1 / math.cos(math.radians(self.s.ramp_deg)) - 1)
        return x, y, math.atan2(2 * (w * k + i * j), 1 - 2 * (j * j + k * k))

    def check(self) -> None:
        """Raise an error if MuJoCo has met trouble."""
        if self.data.warning.number.any():
            raise FloatingPointError("MuJoCo reports a numerical problem, so this run proves nothing")
