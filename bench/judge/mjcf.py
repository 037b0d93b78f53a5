"""The robot and its floor in MuJoCo's XML, with rollers, casters and gearboxes as bodies and joints."""

import math

import numpy as np

from judge.settings import CASTER, GRAVITY, TORSIONAL_FRICTION, Settings

RAMP_START = 0.6  # m
CASTER_GROUP = 5  # of the casters' treads; a driven wheel's group is its index
STICKY = 'solimpfriction="0.9999 0.9999 0.001" solreffriction="0.004 1"'  # MuJoCo's default friction creeps


def roller_shape(s: Settings) -> tuple[float, float]:
    """Return an ellipsoid roller's half length, and the distance from the axle to its centre.

    It is the shortest roller that keeps the wheel round to within the ripple, at the wheel's mean radius.
    """
    r, slant, a = s.roller_radius, s.wheels[0].slant, np.linspace(0, math.pi / s.rollers, 50)
    ripple, side, mean = math.inf, 0.0, 0.0
    for seen in np.linspace(1.5 * r, 1.3 * math.sqrt(s.radius * r), 400):  # the half length, along the axle
        height = (s.radius - r) * np.cos(a) + np.hypot(r * np.cos(a), seen * np.sin(a))
        if np.ptp(height) < ripple:
            ripple, side, mean = np.ptp(height), seen, height.mean()
        if ripple <= s.ripple:
            break
    return math.sqrt(side**2 - (r * math.sin(slant)) ** 2) / math.cos(slant), 2 * s.radius - r - mean


def rollers(s: Settings, i: int) -> tuple[str, float]:
    """Return wheel i's rollers, which have 40 % of its mass, and their inertia about its axle."""
    slant, (length, reach), r = s.wheels[i].slant, roller_shape(s), s.roller_radius
    mass, bodies = 0.4 * s.wheel_mass / s.rollers, ""
    for k in range(s.rollers):
        a = 2 * math.pi * (k + 0.37 * i) / s.rollers  # the wheels are out of phase
        row = 0 if slant else r * (-1) ** k
        axis = f"{math.cos(slant) * math.cos(a)} {math.sin(slant)} {math.cos(slant) * math.sin(a)}"
        bodies += f"""
        <body pos="{reach * math.sin(a)} {row} {-reach * math.cos(a)}" zaxis="{axis}">
          <joint axis="0 0 1" frictionloss="{s.roller_drag * s.load * r}"/>
          <geom class="tread" group="{i}" size="{r} {r} {length}" mass="{mass}"/>
        </body>"""
    return bodies, 0.4 * s.wheel_mass * (reach**2 + (length * math.cos(slant)) ** 2 / 5)


def wheel(s: Settings, i: int) -> str:
    """Return wheel i on its sprung mount. The joint `play` is its gearbox's backlash and flex."""
    _, x, y, heading, _ = s.wheels[i]
    if s.rollers:
        tread, inertia = rollers(s, i)
        hub_mass, spin = 0.6 * s.wheel_mass, s.wheel_inertia - inertia
    else:
        tread = f'<geom class="tread" group="{i}" size="{s.radius} 0.03 {s.radius}" condim="4"/>'
        hub_mass, spin = s.wheel_mass, s.wheel_inertia
    spring = s.load / s.sag
    damper = 0.4 * math.sqrt(spring * s.load / GRAVITY)
    play = f'<joint name="play{i}" axis="0 1 0"/>' if s.backlash_deg or s.flex_hz else ""
    return f"""
    <body name="wheel{i}" pos="{x} {y} {s.radius}" euler="0 0 {heading}">
      <joint type="slide" axis="0 0 1" stiffness="{spring}" springref="{-s.sag}" damping="{damper}"/>
      <joint name="motor{i}" axis="0 1 0" armature="{s.rotor}" damping="{s.viscous}"
             frictionloss="1" {STICKY}/>
      {play}
      <inertial pos="0 0 0" mass="{hub_mass}" diaginertia="{0.6 * spin} {spin} {0.6 * spin}"/>
      {tread}
    </body>"""


def caster(x: float, y: float) -> str:
    """Return a swivel caster whose pivot is at x, y."""
    c = CASTER
    return f"""
    <body pos="{x} {y} {c.radius}">
      <joint axis="0 0 1" frictionloss="{c.swivel_friction}" damping="{c.swivel_damping}"/>
      <inertial pos="{-c.trail / 2} 0 0.02" mass="{c.bracket_mass}" diaginertia="5e-5 5e-5 5e-5"/>
      <body pos="{-c.trail} 0 0">
        <joint axis="0 1 0" frictionloss="{c.axle_friction}"/>
        <geom class="tread" group="{CASTER_GROUP}" size="{c.radius} 0.02 {c.radius}" mass="{c.mass}"
              condim="4"/>
      </body>
    </body>"""


def floor(s: Settings) -> str:
    """Return the floor, with its ramp and slabs."""
    geoms = '<geom type="plane" size="0 0 1"/>'
    if s.ramp_deg:
        pitch = -math.radians(s.ramp_deg)
        geoms += f'<geom type="plane" size="0 0 1" pos="{RAMP_START} 0 0" euler="0 {pitch} 0"/>'
    for x0, x1, y0, y1, height in s.slabs:
        centre = f"{(x0 + x1) / 2} {(y0 + y1) / 2} {height - 0.02}"
        geoms += f'<geom type="box" pos="{centre}" size="{(x1 - x0) / 2} {(y1 - y0) / 2} 0.02"/>'
    return geoms


def world(s: Settings) -> str:
    """Return the whole model."""
    parts = [wheel(s, i) for i in range(len(s.wheels))] + [caster(x, y) for x, y in s.casters]
    if s.payload:
        place = f"{s.payload_at[0]} {s.payload_at[1]} {1.6 * s.com_z}"
        parts.append(f'<geom size="0.1" pos="{place}" mass="{s.payload}" contype="0" conaffinity="0"/>')
    half_size = " ".join(str(x / 2) for x in s.size)
    return f"""
    <mujoco>
      <compiler angle="radian"/>
      <option timestep="{s.step}" cone="elliptic" impratio="10" integrator="implicitfast"
              jacobian="dense" tolerance="1e-7"/>
      <default>
        <default class="tread">
          <geom type="ellipsoid" conaffinity="0" priority="1" friction="{s.grip} {TORSIONAL_FRICTION}"
                solref="0.01 0.7"/>
        </default>
      </default>
      <worldbody>
        {floor(s)}
        <body name="base">
          <freejoint/>
          <geom type="box" pos="{s.com_x} 0 {s.com_z}" size="{half_size}" mass="{s.mass}"
                contype="0" conaffinity="0"/>
          {"".join(parts)}
        </body>
      </worldbody>
    </mujoco>"""
