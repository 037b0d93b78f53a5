"""The main job runs outside the checkout: installed, from an archive, and from a colcon workspace."""

import csv
import os
import re
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from catkin_pkg.package import parse_package
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from harness import ROOT
from harness.checkout import copy_repository, shell
from harness.motion import command, pose_of

# These compile, and a cold cache takes minutes.
pytestmark = [pytest.mark.once, pytest.mark.timeout(900)]

MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
OLD_GO = Path("/usr/lib/go-1.19/bin")  # Debian 12's


def with_old_go():
    """Returns an environment in which Debian's Go is the only one."""
    if not OLD_GO.is_dir():
        pytest.skip("needs Debian's golang-1.19-go")
    folders = [f for f in os.get_exec_path() if f in {"/usr/bin", "/bin"} or not Path(f, "go").is_file()]
    return {"PATH": os.pathsep.join([str(OLD_GO), *folders]), "GOTOOLCHAIN": "auto"}


def assert_drives(program, folder, emulator=""):
    """0.5 m/s sideways for 2 s is 1 m, less 0.125 m to speed up at 1 m/s²."""
    assert MANIFEST.findtext("version") in shell(f"{emulator} '{program}' --version", folder)
    (folder / "sideways.csv").write_text("t,vx,vy,wz\n0,0,0.5,0\n2,0,0.5,0\n")
    shell(f"env -i {emulator} '{program}' drive mecanum --cmd-vel sideways.csv --out result", folder)
    with (folder / "result/run.csv").open() as file:
        *_, last = csv.DictReader(file)
    assert (float(last["x"]), float(last["y"])) == pytest.approx((0, 0.875), abs=0.02)
    assert (folder / "result/run.png").read_bytes().startswith(b"\x89PNG")


def test_make_install(tmp_path):
    prefix = tmp_path / "my tools"
    shell(f"make install PREFIX='{prefix}'", ROOT)
    assert_drives(prefix / "bin/omnidrive", tmp_path)
    shell("bin/omnidrive check share/omnidrive/params/omni3.yaml", prefix)
    assert "omnidrive" in shell("source share/bash-completion/completions/omnidrive; complete -p", prefix)


def test_archives(tmp_path):
    shell(f"make dist DIST='{tmp_path}'", ROOT)
    shell("sha256sum --check SHA256SUMS && for a in *.tar.gz; do tar xf $a; done", tmp_path)
    programs = {}
    for arch, machine in {"amd64": 62, "arm64": 183}.items():  # ELF's e_machine
        (programs[arch],) = tmp_path.glob(f"omnidrive-*-linux-{arch}/bin/omnidrive")
        assert programs[arch].read_bytes()[18] == machine
        assert (programs[arch].parents[1] / "share/doc/omnidrive/LICENSE").is_file()
    assert_drives(programs["amd64"], tmp_path)

    if not (qemu := shutil.which("qemu-aarch64")):
        pytest.skip("running the arm64 archive needs qemu-user")
    (tmp_path / "arm64").mkdir()
    assert_drives(programs["arm64"], tmp_path / "arm64", qemu)
    for robot in "mecanum", "skid_steer", "ackermann":
        report = shell(f"'{programs['amd64']}' check {robot}", tmp_path)
        assert shell(f"{qemu} '{programs['arm64']}' check {robot}", tmp_path) == report


def test_colcon_workspace(rig, tmp_path, monkeypatch):
    """Where Debian's old Go is installed, it builds with that."""
    origin = copy_repository(tmp_path / "origin")
    workspace = tmp_path / "workspace"
    workspace.mkdir()
    environment = shell(
        f"""
        source '{sys.prefix}/setup.bash'
        git clone -q 'file://{origin}' src/omnidrive
        colcon build >&2
        source install/setup.bash
        echo "$AMENT_PREFIX_PATH"
        command -v omnidrive
        """,
        workspace,
        with_old_go() if OLD_GO.is_dir() else None,
    )
    ament_prefix_path, program = environment.splitlines()
    assert program.startswith(f"{workspace}/install/")
    for folder in origin, workspace / "src", workspace / "build":
        shutil.rmtree(folder)
    assert_drives(program, tmp_path)

    # Of the launch files, this one needs the most: both others, the command line and a map.
    monkeypatch.setenv("AMENT_PREFIX_PATH", ament_prefix_path)
    nodes = rig.launch("nav2.launch.xml")
    assert all(process.command[0].startswith(f"{workspace}/install/") for process in nodes.values())
    odom = rig.record(Odometry, "odom")
    with rig.repeating(rig.publisher(Twist, "cmd_vel"), command(vy=0.3)):
        rig.wait(lambda: odom and pose_of(odom[-1])[1] > 0.05, "the robot to move")


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [("GOTOOLCHAIN=local", "export GOTOOLCHAIN=auto"), ("GOPROXY=off", "sudo snap install go --classic")],
)
def test_an_old_go_that_cannot_fetch_stops_the_build_at_once(tmp_path, setting, remedy):
    script = f"""
        source '{sys.prefix}/setup.bash'
        if {setting} GOMODCACHE="$PWD/empty" colcon build --paths '{ROOT}' 2>&1; then exit 1; fi
        """
    assert f"run: {remedy}" in shell(script, tmp_path, with_old_go())
    assert not (tmp_path / "build/omnidrive/Makefile").exists()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # catkin_pkg's use of pyparsing
def test_rosdep_gets_nav2_and_rviz_only_on_request():
    def large(**environment):
        package = parse_package(str(ROOT))  # as rosdep reads it
        package.evaluate_conditions(environment)
        names = {d.name for d in package.exec_depends if d.evaluated_condition}
        return {name.split("_")[0] for name in names} & {"nav2", "rviz2"}

    assert large() == set()
    assert large(OMNIDRIVE_NAV2="1") == {"nav2"}
    assert large(OMNIDRIVE_RVIZ="1") == {"rviz2"}


def test_another_module_imports_the_packages(tmp_path):
    packages = [p for p in shell("go list ./pkg/... ./msgs", ROOT).split() if "internal" not in p.split("/")]
    blank_imports = "\n".join(f'import _ "{package}"' for package in packages)
    (tmp_path / "all.go").write_text(f"package main\n{blank_imports}\n")
    (tmp_path / "main.go").write_text("""package main

import (
	"fmt"
	"os"

	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

func main() {
	robot, _, err := robotfile.Load(os.Args[1])
	if err != nil {
		panic(err)
	}
	rates := make([]float64, robot.NumWheels())
	robot.WheelRates(rates, model.Twist{Y: 0.76})
	fmt.Printf("%.3f", rates)
}
""")
    # The tests have no network, so the checksums come from ours, and the modules from Go's cache.
    shutil.copy(ROOT / "go.sum", tmp_path)
    shell(f"go mod init example.org/user && go mod edit -replace 'omnidrive={ROOT}'", tmp_path)
    run = f"GOPROXY=off go run -trimpath -mod=mod . '{ROOT}/params/mecanum.yaml'"
    assert shell(run, tmp_path) == "[-10.000 10.000 10.000 -10.000]"  # 0.76 m/s on wheels of 0.076 m


def test_package_xml_names_every_dependency():
    def found(pattern, *globs):
        texts = [file.read_text() for glob in globs for file in ROOT.glob(glob)]
        names = {name for text in texts for name in re.findall(pattern, text)}
        assert names, f"nothing in {globs} matches {pattern}"
        return names

    used = (
        found(r'pkg="(\w+)"', "launch/*.xml")
        | found(r"plugin: (\w+)::", "params/nav2.yaml")
        | found(r"#include <(r\w+)/", "internal/ros/rcl/*.[ch]")
        | found(r'return "(\w+)/(?:msg|srv)/', "msgs/*.go")
    )
    named = {element.text for element in MANIFEST if element.tag.endswith("depend")}
    assert used - {"omnidrive"} <= named
