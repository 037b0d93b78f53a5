"""Print wpilib_swerve.json: random swerve robots, with what WPILib makes of them.

Run it with `pip install robotpy-wpimath==2026.2.2`.
"""

import json
import math
import random
from typing import Any

from wpimath import kinematics
from wpimath.geometry import Rotation2d, Translation2d

STEPS = 8


def case(modules: int, rng: random.Random) -> dict[str, Any]:
    """Return a robot, its inverse kinematics for some twists, and its odometry for wheels that disagree."""

    def draw(size: float, count: int) -> list[float]:
        return [round(rng.uniform(-size, size), 3) for _ in range(count)]

    places = [draw(0.5, 2) for _ in range(modules)]
    robot = getattr(kinematics, f"SwerveDrive{modules}Kinematics")(*(Translation2d(*p) for p in places))
    positions = tuple(kinematics.SwerveModulePosition() for _ in places)
    odometry = getattr(kinematics, f"SwerveDrive{modules}Odometry")(robot, Rotation2d(), positions)
    heading, steps = 0.0, []
    for _ in range(STEPS):
        twist, angles, travel = draw(2, 3), draw(math.pi, modules), draw(0.2, modules)
        states = robot.toSwerveModuleStates(kinematics.ChassisSpeeds(*twist))
        for state, angle in zip(states, angles, strict=True):
            state.optimize(Rotation2d(angle))
        moves = [
            kinematics.SwerveModulePosition(d, Rotation2d(a)) for d, a in zip(travel, angles, strict=True)
        ]
        positions = tuple(
            kinematics.SwerveModulePosition(p.distance + m.distance, m.angle)
            for p, m in zip(positions, moves, strict=True)
        )
        # Its odometry needs a gyro, so it gets the heading of its own forward kinematics.
        heading += robot.toTwist2d(tuple(moves)).dtheta
        pose = odometry.update(Rotation2d(heading), positions)
        steps.append(
            {
                "twist": twist,
                "angles": angles,
                "travel": travel,
                "wantAngles": [round(s.angle.radians(), 12) for s in states],
                "wantSpeeds": [round(s.speed, 12) for s in states],
                "wantPose": [round(v, 12) for v in (pose.x, pose.y, heading)],
            }
        )
    return {"places": places, "steps": steps}


if __name__ == "__main__":
    generator = random.Random(1)
    print("[\n" + ",\n".join(json.dumps(case(n, generator)) for n in (2, 3, 4, 6) * 3) + "\n]")
