"""Every block fenced as `sh` in the README and the docs runs as written.

A page's blocks run in order, in one shell, in a clean copy of the repository with build/ on
PATH. A block that needs a robot or a full ROS 2, or that never ends, is fenced as `bash`.
"""

import os
import re
import sys
from pathlib import Path
from textwrap import dedent

import pytest

from harness import ROOT
from harness.checkout import copy_repository, shell

pytestmark = [pytest.mark.once, pytest.mark.timeout(900)]

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])

# These targets would run this very test, or for many minutes, so make only says what it would do.
PRELUDE = """
make() {
	case " $* " in
	*" test"* | *" lint"* | *" bench "* | *" soak "*) command make --dry-run "$@" ;;
	*) command make "$@" ;;
	esac
}
set -x
"""


def blocks(page):
    return [dedent(block) for block in re.findall(r"^ *```sh\n(.*?)^ *```", page.read_text(), re.M | re.S)]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = copy_repository(tmp_path_factory.mktemp("docs") / "omnidrive")
    shell("make build", folder)
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name)
def test_shell_blocks_run(page, checkout, tmp_path):
    shell("git checkout -q . && git clean -qfdx -e /build", checkout)
    go_folders = shell("go env GOCACHE GOMODCACHE GOENV", checkout).splitlines()
    env = {
        "PATH": f"{checkout}/build:{os.environ['PATH']}",
        "HOME": str(tmp_path),
        "AMENT_PREFIX_PATH": "",  # a newcomer has sourced no ROS 2
        "OMNIDRIVE_TOOLS": str(Path(sys.prefix).parent),
        **dict(zip(["GOCACHE", "GOMODCACHE", "GOENV"], go_folders, strict=True)),
    }
    shell(PRELUDE + "".join(blocks(page)), checkout, env)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
    targets = [target for target in re.findall(r"\]\(([^)#\s]+)", prose) if "://" not in target]
    assert [target for target in targets if not (page.parent / target).exists()] == []
