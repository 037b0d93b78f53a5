"""The parameter files that omnidrive writes or ships load in rclpy, and mean the same there."""

from pathlib import Path

import pytest
import rclpy
from rclpy.node import Node

ROOT = Path(__file__).parent.parent
EDITED = ROOT / "internal/config/paramfile/testdata"  # a Go test holds written.yaml to be saved.yaml, edited


def parameters(path):
    """What a node is given by the file."""
    context = rclpy.Context()
    context.init(args=["--ros-args", "--params-file", str(path)], initialize_logging=False)
    try:
        node = Node(
            "reader",
            context=context,
            enable_rosout=False,
            automatically_declare_parameters_from_overrides=True,
        )
        values = {name: p.value for name, p in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
        return values
    finally:
        context.shutdown()


def test_an_edited_file_loads_although_the_original_does_not():
    with pytest.raises(Exception, match="Couldn't parse params file"):
        parameters(EDITED / "saved.yaml")
    expected = {
        "left.radius": 0.06,
        "left.mass": 1,
        "right.radius": 0.05,
        "right.mass": 2,
        "mixed": [0.0, 0.1],
        "comma.x": 0.5,
        "new.y": 2.0,
        "new.reals": [1.0, 1e-9, 1e21],
        "new.names": ["y", "010", "inf", "a: b", "é"],
    }
    values = parameters(EDITED / "written.yaml")
    assert {name: repr(values[name]) for name in expected} == {name: repr(v) for name, v in expected.items()}


@pytest.mark.parametrize("name", ["mecanum", "omni3", "differential"])
def test_each_example_loads(name):
    assert parameters(ROOT / f"params/{name}.yaml")["robot.name"] == name
