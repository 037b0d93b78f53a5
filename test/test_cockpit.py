"""cockpit_node on real ROS 2. The Go tests have the page itself, in a browser."""

import secrets
import signal

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import Log
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters

from harness.motion import command, twist_of
from harness.page import Page, port_of
from harness.rig import LATCHED

# Long enough for no topic to go stale by chance on a busy computer.
COCKPIT = {"port": 0, "stale_after": 1.0}
# Only the cockpit can stop this robot in time. A stall of the computer does not, since its clock then stands.
ROBOT = {"mode": "velocity", "use_sim_time": True, "lockstep": True, "cmd_vel_timeout": 1000.0}


def start(rig, **settings):
    """Starts a simulated robot and its cockpit. Returns the processes, the port and the true motion."""
    nodes = {
        name: rig.start(name, ROBOT | COCKPIT | settings)
        for name in ("odometry", "controller", "simulator", "cockpit")
    }
    return nodes, port_of(rig, nodes["cockpit"]), rig.record(Odometry, "ground_truth")


def open_page(rig, port):
    page = Page(rig, port)
    rig.wait(lambda: page.shows("Supervisor") == "standstill" and page.shows("Twist"), "a live page")
    return page


def moves_at(truth, speed):
    return truth and twist_of(truth[-1])[0] == pytest.approx(speed, abs=0.01)


def insist(rig, act, condition, what):
    """Repeats a request until it has its effect, since the node ignores one that a stall has delayed."""
    timer = rig.node.create_timer(1.0, lambda: condition() or act())
    act()
    rig.wait(condition, what)
    rig.node.destroy_timer(timer)


def drive(rig, page, truth):
    def press():
        page.send(drive=[0, 0, 0])
        page.held = [1, 0, 0]

    insist(rig, press, lambda: moves_at(truth, 0.3) and page.shows("Driver") == "you", "the page to drive")


def test_it_watches_checks_the_wiring_and_stops_another_programs_drive(rig):
    nodes, port, truth = start(rig, map="rooms")
    assert Page(rig, port, origin="http://other.example").status == 403
    page = open_page(rig, port)
    assert not page.scene["MayDrive"]
    rig.wait(lambda: page.shows("Scans") and any(page.frame["Scans"][0]["Ranges"]), "a scan")

    page.held = [1, 0, 0]
    rig.wait(lambda: "allow_driving" in page.shows("Notice"), "a refusal")
    page.held = None
    assert rig.node.count_publishers(f"{rig.namespace}/cmd_vel") == 0

    def check():
        if not (page.shows("Wiring") or {}).get("Running"):
            page.send(stop=False)
            page.send(wiring=True)

    insist(rig, check, lambda: (page.shows("Wiring") or {}).get("OK"), "the wiring check to pass")
    assert page.frame["Wiring"]["Text"].count("ok, its own encoder counted forwards") == 4

    def shows_the_drive():
        wheel, twist, rate = page.frame["Wheels"][0], page.shows("Twist") or {}, 0.05 / 0.076
        shown = [twist.get("X"), wheel["Rate"], wheel["Command"]]
        return shown == pytest.approx([0.05, rate, rate], rel=0.1) and page.shows("Supervisor") == "active"

    with rig.repeating(rig.publisher(Twist, "cmd_vel"), command(0.05)):
        rig.wait(shows_the_drive, "the page to show the drive")
        page.send(stop=True)
        rig.wait(lambda: page.shows("Latched") and moves_at(truth, 0), "the stop")
        assert "Release" in rig.wait(lambda: page.warning("stopped by ~/stop"), "its warning")["Remedy"]
        insist(rig, lambda: page.send(stop=False), shows_the_drive, "the release")

    nodes["odometry"].signal(signal.SIGSTOP)
    rig.wait(
        lambda: page.warning("No odometry") and not page.shows("Twist") and page.shows("Scans"),
        "odometry alone to be stale",
    )


@pytest.mark.once
def test_letting_go_losing_the_link_and_ending_the_node_each_stop_the_robot(rig):
    nodes, port, truth = start(rig, allow_driving=True)
    idle_nav2 = rig.publisher(TwistStamped, "cmd_vel")
    commands = rig.record(TwistStamped, "cmd_vel")
    page = open_page(rig, port)
    assert rig.node.count_publishers(f"{rig.namespace}/cmd_vel") == 1

    def stops():
        rig.wait(lambda: moves_at(truth, 0), "the robot to stand")
        rig.settle(commands)
        assert commands[-1].twist == Twist()

    drive(rig, page, truth)
    page.held = [0, 0, 0]
    stops()

    drive(rig, page, truth)
    page.silent = True
    stops()
    assert "fell silent" in nodes["cockpit"].log

    page.silent = False
    drive(rig, page, truth)
    page.close()
    stops()
    rig.wait(lambda: rig.node.count_publishers(f"{rig.namespace}/cmd_vel") == 1, "it to leave cmd_vel")

    page = open_page(rig, port)
    with rig.repeating(idle_nav2, command(0.1, kind=TwistStamped)):
        rig.wait(lambda: moves_at(truth, 0.1), "the other program to drive")
    drive(rig, page, truth)
    nodes["cockpit"].signal(signal.SIGINT)
    stops()


@pytest.mark.once
def test_another_address_needs_a_token_that_ros_never_sees(rig, tmp_path):
    refused = rig.start("cockpit", COCKPIT | {"address": "0.0.0.0"})
    assert refused.wait() == 1
    assert "needs token_file" in refused.log

    token, file = secrets.token_urlsafe(24), tmp_path / "cockpit.token"
    file.write_text(token + "\n")
    log = rig.record(Log, "/rosout", LATCHED)
    cockpit = rig.start("cockpit", COCKPIT | {"address": "0.0.0.0", "token_file": str(file)})
    port = port_of(rig, cockpit)
    wrong, right = Page(rig, port, token[:-1]), Page(rig, port, token)
    rig.wait(lambda: wrong.closed_with and right.frame, "both pages' answers")
    assert (wrong.closed_with, wrong.scene, wrong.frame) == (4401, None, None)

    names = rig.call(ListParameters, "cockpit/list_parameters").result.names
    values = rig.call(GetParameters, "cockpit/get_parameters", names=names)
    descriptors = rig.call(DescribeParameters, "cockpit/describe_parameters", names=names).descriptors
    rig.wait(lambda: [m for m in log if "asks for the token" in m.msg], "/rosout")
    assert str(file) in str(values)
    assert token[:-1] not in f"{values} {descriptors} {log} {right.frame} {cockpit.log}"
    assert all(descriptor.read_only for descriptor in descriptors)
