#!/usr/bin/env python3
"""Time the plant's 1 ms step and a 360-ray scan, beside a MuJoCo step of a Mecanum robot.

MuJoCo does more than we do: its robot is fully 3-D, and each of its 48 rollers is a body with
contacts of its own. Ours has friction, motor limits and motor lag, and its wheels stop and reverse.
The swerve robot is timed beside a MuJoCo swerve robot with the same commands, which has only nine bodies.
The two take turns, and each keeps its best time.

The scan is of the map that OMNIDRIVE_MAP names. By default that is Nav2's tb3_sandbox, if it is in
$OMNIDRIVE_DATA/maps, or else our own rooms.
"""

import math
import os
import tempfile
import time
from pathlib import Path

import mujoco

import dataset
from gobench import ROOT, build_test, time_benchmarks

ROUNDS = 15
STEP = 0.001  # s
WHEEL_RADIUS, ROLLER_RADIUS, ROLLERS = 0.05, 0.012, 12
CORNERS = [(1, 1), (1, -1), (-1, 1), (-1, -1)]  # front or rear, left or right
MODULE_X, MODULE_Y, MODULE_RADIUS = 0.22, 0.18, 0.06  # m, as in params/swerve.yaml
SWERVE_TARGET = 50
TARGETS = [  # benchmark, what it is, how many times faster than MuJoCo's step it should be
    ("Step/rolling", "a step, rolling", 200),
    ("Step/sigmoid", "a step, rolling, with sigmoid friction", 200),
    ("Step/slip", "a step, with slip", 50),
    ("Scan", "a 360-ray scan", 1),
]


def build_peer() -> mujoco.MjModel:
    """Return a 10 kg body on four wheels, each a hub with a ring of free rollers at 45 degrees."""
    spec = mujoco.MjSpec()
    spec.option.timestep = STEP
    spec.option.cone = mujoco.mjtCone.mjCONE_ELLIPTIC
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1])
    inertial = {"explicitinertial": True, "ipos": [0, 0, 0]}
    base = spec.worldbody.add_body(pos=[0, 0, WHEEL_RADIUS], mass=10, inertia=[0.15, 0.15, 0.25], **inertial)
    base.add_freejoint()
    for front, left in CORNERS:
        hub = base.add_body(
            pos=[0.15 * front, 0.15 * left, 0], mass=0.3, inertia=[3e-4, 5e-4, 3e-4], **inertial
        )
        axle = hub.add_joint(name=f"axle {front} {left}", axis=[0, 1, 0])
        spec.add_actuator(target=axle.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        for i in range(ROLLERS):
            sin, cos = math.sin(math.tau * i / ROLLERS), math.cos(math.tau * i / ROLLERS)
            ring = WHEEL_RADIUS - ROLLER_RADIUS
            roller = hub.add_body(pos=[ring * sin, 0, -ring * cos])
            roller.add_joint(axis=[cos, -front * left, sin])
            roller.add_geom(size=[ROLLER_RADIUS, 0, 0], mass=0.005, conaffinity=0)  # it meets only the floor
    return spec.compile()


def time_peer(model: mujoco.MjModel, axis: int) -> float:
    """Drive forward (axis 0) or sideways (1) for a second, and return the nanoseconds a step takes."""
    data = mujoco.MjData(model)
    mujoco.mj_step(model, data, 200)  # it settles on the floor
    data.ctrl[:] = [0.1 * (-front * left if axis else 1) for front, left in CORNERS]
    steps = round(1 / STEP)
    start = time.perf_counter_ns()
    mujoco.mj_step(model, data, steps)
    elapsed = time.perf_counter_ns() - start
    if data.qpos[axis] < 0.05:
        raise RuntimeError(f"MuJoCo's robot did not drive: it is at {data.qpos[:3]}")
    return elapsed / steps


def build_swerve_peer() -> mujoco.MjModel:
    """Return the swerve example: each module has a position servo, and a wheel with a speed servo."""
    modules = "".join(
        f"""<body pos="{MODULE_X * front} {MODULE_Y * left} 0">
              <joint name="steer{i}" axis="0 0 1" armature="0.01"/>
              <inertial pos="0 0 0" mass="0.5" diaginertia="5e-4 5e-4 5e-4"/>
              <body><joint name="axle{i}" axis="0 1 0" armature="0.0033" damping="0.004"/>
                <geom size="{MODULE_RADIUS}" mass="0.5" conaffinity="0"/></body></body>"""
        for i, (front, left) in enumerate(CORNERS)
    )
    servos = "".join(
        f'<position joint="steer{i}" kp="100" kv="2"/>'
        f'<velocity joint="axle{i}" kv="2" forcerange="-3.5 3.5"/>'
        for i in range(len(CORNERS))
    )
    return mujoco.MjModel.from_xml_string(
        f"""<mujoco><option timestep="{STEP}" cone="elliptic" integrator="implicitfast"/>
          <default><geom friction="0.8"/></default>
          <worldbody><geom type="plane" size="0 0 1"/>
            <body pos="0 0 {MODULE_RADIUS}"><freejoint/>
              <inertial pos="0 0 0.09" mass="26" diaginertia="0.6 0.6 1.05"/>{modules}</body></worldbody>
          <actuator>{servos}</actuator></mujoco>"""
    )


def swerve_commands(phase: float) -> list[float]:
    """Return each module's angle and rate, as BenchmarkSteeredStep has them."""
    course, yaw_rate = 1.2 * math.sin(phase), math.sin(2 * phase)
    commands = []
    for front, left in CORNERS:
        x, y = math.cos(course) - yaw_rate * MODULE_Y * left, math.sin(course) + yaw_rate * MODULE_X * front
        commands += [math.atan2(y, x), math.hypot(x, y) / MODULE_RADIUS]
    return commands


def time_swerve_peer(model: mujoco.MjModel) -> float:
    """Go once through the commands, and return the nanoseconds a step takes."""
    data, elapsed, rows, steps = mujoco.MjData(model), 0, 512, 10
    for row in range(rows):
        data.ctrl[:] = swerve_commands(math.tau * row / rows)
        start = time.perf_counter_ns()
        mujoco.mj_step(model, data, steps)
        elapsed += time.perf_counter_ns() - start
    if data.qpos[0] < 2:
        raise RuntimeError(f"MuJoCo's swerve robot did not drive: it is at {data.qpos[:3]}")
    return elapsed / (rows * steps)


def choose_map() -> Path:
    """Return the map to scan."""
    default = dataset.find("maps/tb3_sandbox.yaml") or ROOT / "params/maps/rooms.yaml"
    return Path(os.environ.get("OMNIDRIVE_MAP", default)).resolve()


def main() -> None:
    """Build both, time them, and print the comparison."""
    model, swerve, walls = build_peer(), build_swerve_peer(), choose_map()
    os.environ["OMNIDRIVE_MAP"] = str(walls)
    theirs, their_swerve, ours = math.inf, math.inf, dict[str, float]()
    with tempfile.TemporaryDirectory() as folder:
        program = build_test("./pkg/plant", Path(folder))
        for turn in range(ROUNDS):
            theirs = min(theirs, time_peer(model, turn % 2))
            their_swerve = min(their_swerve, time_swerve_peer(swerve))
            for name, ns in time_benchmarks(program, "Step|Scan|Wheels", "40ms").items():
                ours[name] = min(ns, ours.get(name, ns))

    print(f"MuJoCo {mujoco.__version__}, one 1 ms step in 3-D with modelled rollers: {theirs:.0f} ns")
    for name, what, target in TARGETS:
        ratio = theirs / ours[name]
        verdict = "met" if ratio >= target else "MISSED"
        print(f"  {what}: {ours[name]:.0f} ns, {ratio:.1f} times faster; target {target}: {verdict}")
    print(f"  the scan is of {walls.stem}")
    print(f"  sigmoid friction at a crawl, its worst case: {ours['Step/sigmoid_crawling']:.0f} ns")
    print(f"  rolling on two wheels and a caster: {ours['Step/castered']:.0f} ns")
    for contact in ("rolling", "slip"):
        times = (f"{n} wheels {ours[f'Wheels/{contact}/{n}']:.0f} ns" for n in (4, 8, 16, 32, 64))
        print(f"  {contact}:", ", ".join(times))

    print(f"MuJoCo, one 1 ms step of a swerve robot: {their_swerve:.0f} ns")
    ns = ours["SteeredStep/slip"]
    ratio = their_swerve / ns
    verdict = "met" if ratio >= SWERVE_TARGET else "MISSED"
    print(f"  with slip: {ns:.0f} ns, {ratio:.1f} times faster; target {SWERVE_TARGET}: {verdict}")
    ns = ours["SteeredStep/rolling"]
    print(f"  rolling: {ns:.0f} ns, {their_swerve / ns:.1f} times faster")


if __name__ == "__main__":
    main()
