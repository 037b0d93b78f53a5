"""Reads a ROS 2 XML launch file into the command lines that `ros2 launch` would run.

The private ROS 2 has no `ros2 launch`. This knows only what our launch files use, and
raises LaunchError on anything else, so that no line of them is passed over.
"""

import re
import shlex
import subprocess
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import yaml
from ament_index_python import get_package_prefix, get_package_share_directory

ATTRIBUTES = {
    "arg": {"name", "default", "description"},
    "group": set(),
    "include": {"file"},
    "let": {"name", "value"},
    "node": {"pkg", "exec", "name", "namespace", "output", "args", "ros_args"},
    "set_parameter": {"name", "value"},
    "set_parameters_from_file": {"filename"},
    "set_remap": {"from", "to"},
}


class LaunchError(Exception):
    """The launch file, or the arguments given to it, would not launch."""


@dataclass
class Launched:
    """One node of a launch file."""

    package: str
    executable: str
    name: str
    arguments: list[str]


@dataclass
class Scope:
    """What a launch file has set so far. A group works on a copy."""

    scratch: Path
    variables: dict[str, str]
    folder: Path  # of the file that is being read
    parameters: list[str] = field(default_factory=list)  # as words of a command line
    remaps: list[str] = field(default_factory=list)

    def expand(self, text: str) -> str:
        """Replaces each $(…) in text with its value."""
        result, position = "", 0
        while (start := text.find("$(", position)) >= 0:
            end = closing(text, start)
            result += text[position:start] + self.substitute(text[start + 2 : end])
            position = end + 1
        return result + text[position:]

    def substitute(self, body: str) -> str:
        kind, *words = [self.expand(word) for word in split(body)]
        match kind, words:
            case "var", [name] if name in self.variables:
                return self.variables[name]
            case "and", [left, right]:
                return str(is_true(left) and is_true(right)).lower()
            case "eval", [expression]:
                return str(eval(expression, {}))
            case "find-pkg-share", [package]:
                return str(get_package_share_directory(package))
            case "find-pkg-prefix", [package]:
                return str(get_package_prefix(package))
            case "dirname", []:
                return str(self.folder)
            case "log_dir", []:
                return str(self.scratch)
            case "command", [command, "warn"]:
                done = subprocess.run(shlex.split(command), capture_output=True, text=True)
                if done.returncode != 0:
                    raise LaunchError(f"{command}: {done.stderr}")
                return done.stdout
        raise LaunchError(f"cannot expand $({body})")


def closing(text: str, start: int) -> int:
    """Returns the index of the bracket that closes the $( at start."""
    depth = 0
    for i in range(start + 1, len(text)):
        depth += {"(": 1, ")": -1}.get(text[i], 0)
        if depth == 0:
            return i
    raise LaunchError(f"unclosed $( in {text}")


def split(text: str) -> list[str]:
    """Splits at the spaces outside double quotes and outside $(…), and drops the quotes."""
    words = re.findall(r'"[^"]*"|(?:\$\((?:[^()]|\([^()]*\))*\)|\S)+', text)
    return [word.removeprefix('"').removesuffix('"') for word in words]


def read(path: Path, arguments: Mapping[str, str], scratch: Path) -> list[Launched]:
    """Returns the nodes that the file starts. Their parameter files are written in scratch."""
    return list(visit(ElementTree.parse(path).getroot(), Scope(scratch, dict(arguments), path.parent)))


def visit(parent: Element, scope: Scope) -> Iterator[Launched]:
    for element in parent:
        if element.tag not in ATTRIBUTES or set(element.attrib) - ATTRIBUTES[element.tag] - {"if", "unless"}:
            raise LaunchError(f"cannot read <{element.tag}> with {sorted(element.attrib)}")
        if not enabled(element, scope):
            continue
        get = element.attrib
        match element.tag:
            case "arg":
                declare(element, scope)
            case "let":
                scope.variables[get["name"]] = scope.expand(get["value"])
            case "set_parameter":
                scope.parameters += ["-p", f"{get['name']}:={scope.expand(get['value'])}"]
            case "set_parameters_from_file":
                scope.parameters += ["--params-file", scope.expand(get["filename"])]
            case "set_remap":
                scope.remaps.append(remap_rule(element, scope))
            case "group":
                yield from visit(element, deepcopy(scope))
            case "include":
                yield from include(element, scope)
            case "node":
                yield node(element, scope)


def include(element: Element, scope: Scope) -> Iterator[Launched]:
    given = {argument.attrib["name"]: scope.expand(argument.attrib["value"]) for argument in element}
    path = Path(scope.expand(element.attrib["file"]))
    included = ElementTree.parse(path).getroot()
    # The file sees every variable of the one that includes it, yet launch wants these passed.
    required = {
        a.attrib["name"] for a in included.findall("arg") if not {"default", "if", "unless"} & {*a.attrib}
    }
    if missing := required - {*given}:
        raise LaunchError(f"<include> must pass {sorted(missing)}")
    scope.variables |= given
    outer, scope.folder = scope.folder, path.parent
    yield from visit(included, scope)
    scope.folder = outer


def enabled(element: Element, scope: Scope) -> bool:
    return is_true(scope.expand(element.get("if", "1"))) and not is_true(
        scope.expand(element.get("unless", "0"))
    )


def is_true(text: str) -> bool:
    return {"true": True, "1": True, "false": False, "0": False}[text.lower()]


def declare(element: Element, scope: Scope) -> None:
    name = element.attrib["name"]
    if name not in scope.variables:
        if "default" not in element.attrib:
            raise LaunchError(f"the argument {name} is required")
        scope.variables[name] = scope.expand(element.attrib["default"])
    choices = [choice.attrib["value"] for choice in element]
    if choices and scope.variables[name] not in choices:
        raise LaunchError(f"the argument {name} must be one of {choices}")


def remap_rule(element: Element, scope: Scope) -> str:
    return f"{scope.expand(element.attrib['from'])}:={scope.expand(element.attrib['to'])}"


def node(element: Element, scope: Scope) -> Launched:
    name = scope.expand(element.get("name", ""))
    namespace = "/" + scope.expand(element.get("namespace", "")).strip("/")
    full_name = f"{namespace.rstrip('/')}/{name}" if name else "/**"

    files, remaps = [], list(scope.remaps)
    for child in element:
        if child.tag == "remap":
            remaps.append(remap_rule(child, scope))
        elif child.tag == "param":
            text = scope.expand(child.attrib["value"])
            value = text if child.get("type") == "str" else yaml.safe_load(text)
            files.append(write_sections(scope.scratch, {full_name: {child.attrib["name"]: value}}))
        else:
            raise LaunchError(f"cannot read <{child.tag}> in <node>")

    arguments = [scope.expand(word) for word in split(element.get("args", ""))]
    if "ros_args" in element.attrib:
        arguments += ["--ros-args", *(scope.expand(word) for word in split(element.attrib["ros_args"]))]
    arguments += ["--ros-args", "-r", f"__node:={name}"] if name else ["--ros-args"]
    arguments += ["-r", f"__ns:={namespace}", *scope.parameters]
    arguments += [word for file in files for word in ("--params-file", file)]
    arguments += [word for rule in remaps for word in ("-r", rule)]
    return Launched(element.attrib["pkg"], element.attrib["exec"], name or element.attrib["exec"], arguments)


def write_sections(folder: Path, sections: Mapping[str, Mapping[str, Any]]) -> str:
    """Writes a parameter file as launch does, with dotted names and Python's tuples."""
    document = {
        node: {
            "ros__parameters": {name: tuple(v) if isinstance(v, list) else v for name, v in values.items()}
        }
        for node, values in sections.items()
    }
    path = folder / f"params_{len(list(folder.glob('params_*')))}.yaml"
    path.write_text(yaml.dump(document, default_flow_style=False))
    return str(path)
