"""The robot and its floor in MuJoCo's XML, with rollers, casters and gearboxes as bodies and joints."""

import math

import numpy as np

from judge.settings import CASTER, GRAVITY, TORSIONAL_FRICTION, Settings

RAMP_START = 0.6  # m
CASTER_GROUP = 5  # of the casters' treads; a wheel's group is its index
AXLE_FRICTION = 0.0005  # m: the torque that a free wheel's bearing takes, over its load
STEERING_ROTOR = 0.01  # s, in which a steering servo's motor gains its speed: its mechanical time constant
END_STOP = 2.0  # degrees beyond the steering limit
STIFF = 'solimp="0.99 0.99 0.001" solref="0.004 1"'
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


def steering_hinge(s: Settings, name: str) -> str:
    """Return a joint that a servo turns. The damping is its motor's back EMF."""
    damping, stop = s.steering_torque / s.steering_rate, math.radians(s.steering_limit_deg + END_STOP)
    stops = f'range="{-stop} {stop}"' if s.steering_limit_deg else ""
    return f"""<joint name="{name}" axis="0 0 1" armature="{STEERING_ROTOR * damping}" damping="{damping}"
             frictionloss="{s.steering_friction * s.steering_torque}" {STICKY} {stops}/>"""


def kingpin(s: Settings, i: int) -> str:
    """Return the joint about which wheel i is steered, if it is."""
    if i not in s.steered:
        return ""
    name = f"{s.all_wheels[i].name}_steer"
    return f'<joint name="{name}" axis="0 0 1" armature="0.001"/>' if s.linkage else steering_hinge(s, name)


def bearing(s: Settings, i: int) -> str:
    """Return the joints about wheel i's axle. The joint `play` is its gearbox's backlash and flex."""
    if i >= len(s.wheels):
        return f'<joint name="axle{i}" axis="0 1 0" frictionloss="{AXLE_FRICTION * s.load}"/>'
    play = f'<joint name="play{i}" axis="0 1 0"/>' if s.backlash_deg or s.flex_hz else ""
    return f"""<joint name="motor{i}" axis="0 1 0" armature="{s.rotor}" damping="{s.viscous}"
             frictionloss="1" {STICKY}/>
      {play}"""


def couplings(s: Settings) -> str:
    """Return the constraints of the belts and of the steering linkage.

    Ackermann's condition turns the wheels by a ± a² track / (2 wheelbase), to second order in the servo's
    angle a. A linkage gives a share of that difference.
    """
    pairs = [(f"axle{i + 2}", f"motor{i}", 0.0) for i in range(2 if s.belts else 0)]
    if s.linkage:
        wheels = [s.all_wheels[i] for i in s.steered]
        pairs += [(f"{w.name}_steer", "steering", s.linkage * w.y / w.x) for w in wheels]
    return "".join(f'<joint joint1="{a}" joint2="{b}" polycoef="0 1 {k} 0 0" {STIFF}/>' for a, b, k in pairs)


def wheel(s: Settings, i: int) -> str:
    """Return wheel i on its sprung mount."""
    _, x, y, heading, _ = s.all_wheels[i]
    if s.rollers:
        tread, inertia = rollers(s, i)
        hub_mass, spin = 0.6 * s.wheel_mass, s.wheel_inertia - inertia
    else:
        tread = f'<geom class="tread" group="{i}" size="{s.radius} 0.03 {s.radius}" condim="4"/>'
        hub_mass, spin = s.wheel_mass, s.wheel_inertia
    spring = s.load / s.sag
    damper = 0.4 * math.sqrt(spring * s.load / GRAVITY)
    return f"""
    <body name="wheel{i}" pos="{x} {y} {s.radius}" euler="0 0 {heading}">
      <joint type="slide" axis="0 0 1" stiffness="{spring}" springref="{-s.sag}" damping="{damper}"/>
      {kingpin(s, i)}
      {bearing(s, i)}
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
    parts = [wheel(s, i) for i in range(len(s.all_wheels))] + [caster(x, y) for x, y in s.casters]
    if s.linkage:
        crank = '<inertial pos="0 0 0" mass="0.01" diaginertia="1e-5 1e-5 1e-5"/>'
        parts.append(f'<body pos="{s.wheelbase} 0 {s.radius}">{steering_hinge(s, "steering")}{crank}</body>')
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
      <equality>{couplings(s)}</equality>
    </mujoco>"""
