"""The robot file's optional keys for losses, derived from the MuJoCo model. Nothing is fitted to a run."""

import math
from typing import Any

import mujoco
import numpy as np

from judge import mjcf
from judge.plant import Plant
from judge.robot_file import robot_file
from judge.settings import CASTER, TORSIONAL_FRICTION, Settings
from tracking import Array


def standing_loads(plant: Plant) -> dict[int, float]:
    """Return the floor's normal force (N) on each group of treads."""
    loads, force = dict.fromkeys(range(mjcf.CASTER_GROUP + 1), 0.0), np.zeros(6)
    for k, contact in enumerate(plant.data.contact):
        mujoco.mj_contactForce(plant.model, plant.data, k, force)
        tread = max(contact.geom, key=lambda geom: plant.model.geom_priority[geom])
        loads[int(plant.model.geom_group[tread])] += float(force[0])
    return loads


def taper(s: Settings) -> Array:
    """Return a roller's greatest radius over its radius at the contact, as the wheel rolls across it."""
    length, _ = mjcf.roller_shape(s)
    turn = (np.arange(100) + 0.5) / 100 * math.pi / s.rollers
    along = np.sin(turn) * math.cos(s.wheels[0].slant)  # the floor's normal, along the roller's axis
    ratios: Array = np.sqrt(1 + (length / s.roller_radius) ** 2 * along**2 / (1 - along**2))
    return ratios


def with_losses(s: Settings) -> dict[str, Any]:
    """Return the `robot` section with those keys."""
    robot, plant = robot_file(s), Plant(s)
    if s.rollers:
        # Away from its middle a roller is thinner, so that it spins faster and its bearing drags more.
        # It leaves the floor at its thin end, and takes the energy of that spin with it.
        ratios = taper(s)
        roller = plant.model.body(plant.model.body("wheel0").id + 1)
        at_rim = s.rollers * roller.inertia[2] * (ratios.max() / s.roller_radius) ** 2
        robot["wheel"]["roller_mass"] = float(at_rim / 0.4)  # omnidrive takes I = 0.4 m r², as of a solid
        robot["wheel"]["roller_friction"] = s.roller_drag * float(ratios.mean())
        return robot

    loads = standing_loads(plant)
    robot["wheels"] = {
        w.name: {"scrub_torque": TORSIONAL_FRICTION * loads[i]} for i, w in enumerate(s.wheels)
    }
    if s.casters:
        robot["caster"] |= {
            "scrub_torque": TORSIONAL_FRICTION * loads[mjcf.CASTER_GROUP] / len(s.casters),
            "axle_dry_friction": CASTER.axle_friction,
            "swivel_dry_friction": CASTER.swivel_friction,
        }
    return robot
