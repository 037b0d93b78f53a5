"""Package msgs against rclpy: the same bytes mean the same fields, and the generated code is current."""

import base64
import importlib
import json
import random
import subprocess
from pathlib import Path

import pytest
from rclpy.serialization import deserialize_message, serialize_message
from rosidl_parser import definition as idl

ROOT = Path(__file__).parents[1]
CASES_PER_TYPE = 20
INTEGER_RANGES = {
    "uint8": (0, 2**8),
    "int32": (-(2**31), 2**31),
    "uint32": (0, 2**32),
    "int64": (-(2**63), 2**63),
    "uint64": (0, 2**64),
}


def message_class(name):
    package, kind, base = name.split("/")
    service, _, half = base.partition("_")
    found = getattr(importlib.import_module(f"{package}.{kind}"), service)
    return getattr(found, half) if half else found


def slots(message):
    return zip(message.get_fields_and_field_types(), message.SLOT_TYPES, strict=True)


def random_value(kind, rng):
    if isinstance(kind, idl.AbstractNestedType):
        count = kind.size if isinstance(kind, idl.Array) else rng.randint(0, getattr(kind, "maximum_size", 3))
        return [random_value(kind.value_type, rng) for _ in range(count)]
    if isinstance(kind, idl.NamespacedType):
        return random_message("/".join(kind.namespaced_name()), rng)
    if isinstance(kind, idl.AbstractString):
        return "".join(rng.choices('ab_/ "é輪🛞', k=rng.randint(0, 9)))
    if kind.typename in INTEGER_RANGES:
        return rng.randrange(*INTEGER_RANGES[kind.typename])
    return {
        "boolean": rng.random() < 0.5,
        "octet": rng.randbytes(1),
        "float": rng.randint(-9999, 9999) / 8,  # exact in 32 bits, and in JSON
        "double": rng.gauss() * 10.0 ** rng.randint(-300, 300),
    }[kind.typename]


def random_message(name, rng):
    message = message_class(name)()
    for field, kind in slots(message):
        setattr(message, field, random_value(kind, rng))
    return message


def as_json(value, kind=None):
    """Return value as Go's JSON has it, but for the case of the keys."""
    if isinstance(kind, idl.AbstractNestedType):
        items = [as_json(item, kind.value_type) for item in value]
        if getattr(kind.value_type, "typename", "") in ("octet", "uint8"):
            return base64.b64encode(bytes(items)).decode() or None
        return items or None
    if hasattr(value, "SLOT_TYPES"):
        return {field.replace("_", ""): as_json(getattr(value, field), slot) for field, slot in slots(value)}
    if isinstance(value, bytes):
        return value[0]
    return value.item() if hasattr(value, "item") else value


def from_go(pairs):
    return {key.lower(): value for key, value in pairs}


@pytest.fixture(scope="module")
def codec(tmp_path_factory):
    program = tmp_path_factory.mktemp("codec") / "codec"
    subprocess.run(["go", "build", "-o", program, "./test/codec"], cwd=ROOT, check=True)
    return program


def test_every_type_goes_both_ways(codec):
    names = subprocess.check_output([codec, "types"], text=True).split()
    assert {"sensor_msgs/msg/JointState", "std_srvs/srv/Trigger_Request"} <= set(names)
    rng = random.Random(1)
    cases = [(name, random_message(name, rng)) for name in names for _ in range(CASES_PER_TYPE)]
    questions = "\n".join(
        json.dumps(
            {"type": name, "fields": as_json(sent), "cdr": base64.b64encode(serialize_message(sent)).decode()}
        )
        for name, sent in cases
    )
    answers = subprocess.check_output([codec], input=questions, encoding="utf-8").splitlines()

    for (name, sent), line in zip(cases, answers, strict=True):
        answer = json.loads(line, object_pairs_hook=from_go)
        ours, theirs = answer["fields"], as_json(sent)
        assert same(ours, theirs), f"{name}: we decode {ours}, rclpy sent {theirs}"
        received = deserialize_message(base64.b64decode(answer["cdr"]), type(sent))
        assert as_json(received) == theirs, f"{name}: rclpy misreads our encoding"


def same(ours, theirs):
    """Compare JSON values, where Go has written large reals without a point."""
    if isinstance(theirs, dict):
        return ours.keys() == theirs.keys() and all(same(ours[key], theirs[key]) for key in theirs)
    if isinstance(theirs, list):
        return len(ours) == len(theirs) and all(map(same, ours, theirs))
    return (float(ours) if isinstance(theirs, float) else ours) == theirs


def test_generated_code_is_current(tmp_path):
    subprocess.run(["go", "run", "./internal/gen/msggen", "-out", tmp_path], cwd=ROOT, check=True)
    fresh = {file.name: file.read_text() for file in tmp_path.iterdir()}
    committed = {file.name: file.read_text() for file in (ROOT / "msgs").glob("*.gen.go")}
    assert fresh == committed, "run `go generate ./msgs` with a ROS 2 sourced"
