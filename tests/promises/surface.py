"""The public surface, one line for each name, argument, flag and JSON key.

`python tests/promises/surface.py` adds what is new to surface.txt. It never removes a line.
"""

import dataclasses
import inspect
import json
import tempfile
from contextlib import chdir
from pathlib import Path

import click
from click.testing import CliRunner

import bayes_srgm as srgm
from bayes_srgm.cli.main import COMMANDS, main

PINNED = Path(__file__).with_name("surface.txt")
FIT = "xie2007 --model lo --draws 400"
RUNS = [
    f"analyze {FIT} --max-faults 9 --date 30",
    "inspect xie2007",
    f"fit {FIT}",
    f"compare {FIT} --model xie",
    f"forecast {FIT}",
    f"release {FIT} --max-faults 9 --date 30",
    f"backtest {FIT} --origins 1",
    "estimate xie2007 --model lo --method lse --holdout 2",
    "policy --model goel-okumoto --set a=39 --set b=0.004 --until 275 --rate 0.1 --max-faults 20",
    "staffing --model heterogeneous-debuggers.toml --until 20 --runs 100",
    "models",
]
BY_NAME = {
    "parameters",
    "standard_errors",
    "weights",
    "curves",
    "corrections",
    "published",
    "noises",
    "files",
    "datasets",
}


def arguments(name, function):
    yield name
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if not parameter.name.startswith("_") and parameter.name != "self":
            position = f" at {place}" if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else ""
            yield f"{name}({parameter.name}{position}){'' if parameter.default is parameter.empty else ' optional'}"


def python_names(prefix, value):
    if inspect.ismodule(value):
        for name in value.__all__:
            yield from python_names(f"{prefix}.{name}", getattr(value, name))
    elif inspect.isclass(value):
        made_by_users = value.__name__ in ("Target", "Costs", "Curve", "Policy", "Team", "Debugger", "FixTime")
        yield from arguments(prefix, value) if made_by_users else [prefix]
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        for name in (name for name in [*fields, *vars(value)] if not name.startswith("_")):
            member = getattr(value, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            yield from arguments(f"{prefix}.{name}", member) if is_method else [f"{prefix}.{name}"]
    else:
        yield from arguments(prefix, value)


def keys(prefix, value):
    if isinstance(value, list) and value:
        yield from keys(f"{prefix}[]", value[0])
    elif isinstance(value, dict) and prefix.rpartition(".")[2] not in BY_NAME:
        for key, item in value.items():
            yield f"{prefix}.{key}"
            yield from keys(f"{prefix}.{key}", item)


def surface():
    yield from python_names("srgm", srgm)
    for name in COMMANDS:
        for parameter in main.get_command(click.Context(main), name).params:
            yield from (f"{name} {flag}" for flag in [*parameter.opts, *parameter.secondary_opts] if flag[0] == "-")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for line in RUNS:
            result = CliRunner().invoke(main, [*line.split(), "--json"], catch_exceptions=False)
            assert result.exit_code == 0, result.output
            yield from keys(f"{line.split()[0]} json", json.loads(result.stdout))
        listed = json.loads(result.stdout)
    yield from (f"{kind} {name}" for kind in sorted(BY_NAME & listed.keys()) for name in listed[kind])


def pinned():
    return set(PINNED.read_text("utf-8").splitlines()) if PINNED.exists() else set()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | set(surface()))), "utf-8")
