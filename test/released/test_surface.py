"""What a release offered is still offered, and asks for nothing more. Additions pass.

Each release has a list of facts here, one a line, which is never edited. At a release, write the next:

    ./run exec python test/released/test_surface.py > test/released/VERSION.txt
"""

import argparse
import ast
import dataclasses
import importlib
import inspect
import json
import typing
from pathlib import Path

import pytest

import facetrack_ros
from facetrack_ros.cli.main import COMMANDS

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
FOLLOWERS = ("bapf", "fused", "joint", "memory", "multicue")  # docs/following.md builds these alone
NEEDS = ": needs "


def command_facts():
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"facetrack_ros.cli.{name.replace('-', '_')}").add_arguments(parser)
        yield from parser_facts(f"command {name}", parser)


def parser_facts(owner, parser):
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        for word in action.option_strings or [f"argument {positionals.index(action) + 1}"]:
            yield f"{owner}: {word} takes {1 if action.nargs is None else action.nargs}"
            if action.required and action.nargs != "*":
                yield f"{owner}{NEEDS}{word}"
            if action.default not in (None, argparse.SUPPRESS):
                yield f"{owner}: {word} defaults to {action.default}"
            yield from (f"{owner}: {word} may be {choice}" for choice in action.choices or ())
        if isinstance(action.choices, dict):
            for name, inner in action.choices.items():
                yield from parser_facts(f"{owner} {name}", inner)


def parameters():
    settings = facetrack_ros.load_settings(None)
    return {
        f"parameter {stage.name}.{each.name}": each
        for stage in dataclasses.fields(settings)
        for each in getattr(settings, stage.name).describe()
    }


def parameter_facts():
    """Not the defaults: those are tuned from release to release."""
    for owner, each in parameters().items():
        yield f"{owner}: is {type(each.default).__name__}"
        yield from (f"{owner}: may be {json.dumps(value)}" for value in each.choices)
        yield from (f"{owner}: may be {value}" for value in (each.low, each.high) if value is not None)
        if each.live:
            yield f"{owner}: is live"


def api_facts():
    """The exported names, and the members of every class of ours that they return."""
    exported = {name: getattr(facetrack_ros, name) for name in facetrack_ros.__all__}
    for follower in FOLLOWERS:
        module = importlib.import_module(f"facetrack_ros.following.{follower}")
        exported |= {f"following.{follower}.{name}": getattr(module, name) for name in module.__all__}
    waiting, seen = [], set()
    for name, value in exported.items():
        yield f"api {name}: is exported"
        if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
            yield from signature_facts(f"api {name}()", value)
            waiting.append(value if inspect.isclass(value) else inspect.signature(value).return_annotation)
    while waiting:
        kind = waiting.pop()
        waiting += typing.get_args(kind)
        if inspect.isclass(kind) and kind.__module__.startswith("facetrack_ros") and kind not in seen:
            seen.add(kind)
            fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
            members = {name: getattr(kind, name) for name in dir(kind) if not name.startswith("_")}
            for name in {*members, *(field.name for field in fields)}:
                yield f"api {kind.__name__}: has {name}"
            waiting += [field.type for field in fields]
            for name, member in members.items():
                if inspect.isfunction(member) or inspect.ismethod(member):
                    yield from signature_facts(f"api {kind.__name__}.{name}()", member)
                    waiting.append(inspect.signature(member).return_annotation)


def signature_facts(owner, function):
    yield f"{owner}: is callable"
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(given, start=1):
        yield f"{owner}: takes {each.name}"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{owner}: argument {place} is {each.name}"
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{owner}{NEEDS}{each.name}"


def type_facts():
    """A type's hash covers its fields and those of the types in it, but not its constants."""
    packages = pytest.importorskip("ament_index_python.packages")
    share = Path(packages.get_package_share_directory("facetrack_ros"))
    for file in [*share.glob("msg/*.msg"), *share.glob("srv/*.srv")]:
        name = f"facetrack_ros/{file.parent.name}/{file.stem}"
        hashes = json.loads(file.with_suffix(".json").read_text("utf-8"))["type_hashes"]
        yield from (f"type {name}: {each['hash_string']}" for each in hashes if each["type_name"] == name)
        kind = getattr(importlib.import_module(f"facetrack_ros.{file.parent.name}"), file.stem)
        for constant in dir(kind):
            if constant[0].isupper() and isinstance(value := getattr(kind, constant), str | int | float):
                yield f"type {name}: {constant} is {value!r}"


def topic_facts():
    pytest.importorskip("rclpy")
    topics = importlib.import_module("facetrack_ros.nodes.messages.topics")
    for topic in vars(topics).values():
        if isinstance(topic, topics.Topic) and topic.type and not topic.name.startswith("_"):
            qos = f"{topic.qos.reliability.name} and {topic.qos.durability.name}"
            yield f"topic {topic.name}: carries {topic.type.__name__}, {qos}"


def launch_facts():
    """Read, not run, since launch_ros comes only with a full ROS."""
    source = (Path(__file__).resolve().parents[2] / "launch/room.launch.py").read_text("utf-8")
    assignments = [each for each in ast.parse(source).body if isinstance(each, ast.Assign)]
    (arguments,) = (each.value for each in assignments if ast.unparse(each.targets[0]) == "ARGUMENTS")
    for name, (default, _) in ast.literal_eval(arguments).items():
        yield f"launch room.launch.py: {name} defaults to {default!r}"


FACTS = {
    "api": api_facts,
    "command": command_facts,
    "launch": launch_facts,
    "parameter": parameter_facts,
    "topic": topic_facts,
    "type": type_facts,
}


def broken(released, now):
    """Offers that are gone, and new demands by something that was released."""
    owners = {fact.split(": ")[0] for fact in released}
    gone = {fact for fact in released - now if NEEDS not in fact}
    return sorted(gone | {fact for fact in now - released if fact.partition(NEEDS)[0] in owners})


def is_within_range(fact):
    """A range may widen, so its old ends need only be allowed."""
    owner, said, value = fact.partition(": may be ")
    each = parameters().get(owner)
    if not (said and each) or each.choices or isinstance(number := json.loads(value), str):
        return False
    return (each.low is None or each.low <= number) and (each.high is None or number <= each.high)


@pytest.mark.parametrize("kind", FACTS)
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_gone_or_changed(release, kind):
    released = {fact for fact in release.read_text("utf-8").splitlines() if fact.startswith(f"{kind} ")}
    assert released
    assert [fact for fact in broken(released, set(FACTS[kind]())) if not is_within_range(fact)] == []


def test_the_first_release_is_listed():
    assert RELEASES[0].stem == "0.1.0"


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda room, seed=0, bodies=True: None, False),
        (lambda room=None, seed=0: None, False),
        (lambda room: None, True),
        (lambda room, seed: None, True),
        (lambda room, rng=0: None, True),
        (lambda room, bodies=True, seed=0: None, True),
        (lambda room, seed=0, *, bodies: None, True),
    ],
    ids=["added", "relaxed", "removed", "required", "renamed", "moved", "added and required"],
)
def test_additions_pass_and_changes_fail(later, breaks):
    released = set(signature_facts("api track()", lambda room, seed=0: None))
    now = {*signature_facts("api track()", later), *signature_facts("api new()", lambda needed: None)}
    assert bool(broken(released, now)) == breaks


if __name__ == "__main__":
    print("\n".join(sorted({fact for facts in FACTS.values() for fact in facts()})))
