"""A PI speed loop for each wheel, in a motor driver or on the host."""

from judge.settings import Settings

SMOOTHING = 0.005  # s, the time constant of the low-pass filter on the measured rate


def host_bandwidth(s: Settings) -> float:
    """Return the bandwidth (rad/s) at which the link's dead time costs half a radian of phase."""
    return 0.5 / (s.latency + 1 / s.rate + SMOOTHING)


class Servo:
    """One rule tunes it for every robot: kp = bandwidth × inertia, and ki = kp × bandwidth / 4.

    The inertia is the robot file's. p and i are factors on the two gains.
    """

    def __init__(self, s: Settings, bandwidth: float, p: float = 1.0, i: float = 1.0) -> None:
        kp = bandwidth * (s.axle_inertia + s.told_rotor * s.rotor)
        self._kp, self._ki, self._limit = kp * p, kp * bandwidth / 4 * i, s.max_torque
        self._rates, self._sums = [0.0] * len(s.wheels), [0.0] * len(s.wheels)
        self._last: list[float] = []

    def step(self, goals: list[float], angles: list[float], dt: float, powered: bool = True) -> list[float]:
        """Return the torques for the goal rates. An integral holds at the limit; a power cut clears it."""
        torques = []
        for i, (goal, angle, last) in enumerate(zip(goals, angles, self._last or angles, strict=True)):
            self._rates[i] += ((angle - last) / dt - self._rates[i]) * dt / (dt + SMOOTHING)
            error = goal - self._rates[i]
            torque = self._kp * error + self._sums[i]
            if not powered:
                self._sums[i] = 0.0
            elif abs(torque) < self._limit:
                self._sums[i] += self._ki * error * dt
            torques.append(max(-self._limit, min(self._limit, torque)))
        self._last = angles
        return torques
