"""Everything that a program can rely on, collected from the running product as lines of text.

At a release, add its names to the list with: python -m tests.surface
"""

import csv
import inspect
import json
import re
import tempfile
import typing
from itertools import product
from pathlib import Path

import typer

import poolplanner
from poolplanner.cli.main import app
from poolplanner.inputs.lab_file.keys import LabKeys
from poolplanner.web.app import create_app
from tests.bench import exports, finish, plan, sample_file

RELEASED = Path(__file__).with_name("released-surface.json")
_PANEL = """
[assay]
targets = ["CT", "NG"]
internal_control = "IC"
infections = { CT = ["CT"], NG = ["NG"] }
"""


def python_names():
    for name in poolplanner.__all__:
        yield name
        public = getattr(poolplanner, name)
        if inspect.isfunction(public):
            yield from _parameters(name, public)
        else:
            yield from (f"{name} is a {base.__name__}" for base in public.__mro__[1:-1])
    yield from (f"Outcome.{member.name} = {member.value}" for member in poolplanner.Outcome)
    search = poolplanner.start("individual", 1)
    yield from (f"start().{name}" for name in dir(search) if not name.startswith("_"))
    yield from _parameters("start().advance", search.advance)


def _parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            for options in typing.get_args(parameter.annotation):
                for key, kind in typing.get_type_hints(options).items():
                    yield f"{name}({key}=)"
                    yield from _declared(f"{name}({key})", kind)
            continue
        yield f"{name}({parameter.name}=)"
        yield from _declared(f"{name}({parameter.name})", parameter.annotation)
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}) is argument {position + 1}"
        if parameter.default is not parameter.empty and not callable(parameter.default):
            yield f"{name}({parameter.name}) defaults to {parameter.default!r}"


def _declared(path, kind):
    """The keys and the fixed words that a type promises."""
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if typing.is_typeddict(kind):
        for key, below in typing.get_type_hints(kind).items():
            yield f"{path}.{key}"
            yield from _declared(f"{path}.{key}", below)
    elif origin is typing.Literal:
        yield from (f"{path} may be {word!r}" for word in inner)
    elif origin is dict:
        yield from _declared(f"{path}.*", inner[1])
    else:
        for each in inner:
            yield from _declared(f"{path}[]" if origin is list else path, each)


def required():
    """What a call must give. A new entry would break the calls that lack it."""
    for name in poolplanner.__all__:
        if inspect.isfunction(function := getattr(poolplanner, name)):
            for parameter in inspect.signature(function).parameters.values():
                optional = parameter.kind is parameter.VAR_KEYWORD
                if parameter.default is parameter.empty and not optional:
                    yield f"{name}: {parameter.name}"
    for words, command in _commands():
        yield from (f"{words}: {_flags(p)[0]}" for p in command.params if p.required)


def command_line():
    for words, command in _commands():
        yield words
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield from (f"{words} takes {p.name} as argument {i}" for i, p in enumerate(arguments, 1))
        for option in (p for p in command.params if p not in arguments):
            kind = "" if option.is_flag else " VALUE..." if option.multiple else " VALUE"
            yield from (f"{words} {flag}{kind}" for flag in _flags(option))
            flag = f"{words} {option.opts[0]}"
            yield from _declared(flag, typing.get_type_hints(command.callback).get(option.name))
            choices = option.metavar.split("|") if "|" in (option.metavar or "") else ()
            yield from (f"{flag} may be {word!r}" for word in choices if word.islower())


def _flags(parameter):
    return [*parameter.opts, *parameter.secondary_opts]


def _commands(command=None, words="poolplanner"):
    command = command or typer.main.get_command(app)
    yield words, command
    for name, below in getattr(command, "commands", {}).items():
        yield from _commands(below, f"{words} {name}")


def routes(folder):
    for rule in create_app(folder, "a key", 0).url_map.iter_rules():
        parts = (_choices(part) for part in rule.rule.split("/"))
        addresses = map("/".join, product(*parts))
        yield from map(" ".join, product(rule.methods - {"HEAD", "OPTIONS"}, addresses))


def _choices(part):
    if listed := re.fullmatch(r"<any\((.*)\):\w+>", part):
        return re.findall(r"[\w-]+", listed[1])
    # What a view calls its arguments is no part of an address.
    return ["*" if part.startswith("<") else part]


def lab_file():
    schema = LabKeys.model_json_schema()

    def below(path, node):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        words = [node["const"]] if "const" in node else node.get("enum", ())
        yield from (f"{path} may be {word!r}" for word in words)
        for option in node.get("anyOf", ()):
            yield from below(path, option)
        keys = node.get("properties", {})
        if isinstance(values := node.get("additionalProperties"), dict):
            keys = dict.fromkeys(node.get("propertyNames", {}).get("enum", "*"), values)
        for key, inner in keys.items():
            name = f"{path}.{key}".removeprefix(".")
            yield name
            yield from below(name, inner)

    return below("", schema)


def outputs(folder):
    """The JSON keys, files and CSV columns of small runs and a small survey, made in `folder`.

    The declared keys stand for what these runs do not reach, such as a robot's answer to `send`.
    """
    for name in poolplanner.__all__:
        if inspect.isfunction(function := getattr(poolplanner, name)):
            yield from _declared(f"{name}()", typing.get_type_hints(function).get("return"))
    (folder / "panel").mkdir()
    panel = plan(folder / "panel", "individual", 2, _PANEL)
    samples, run, survey = sample_file(folder, 8), folder / "run", folder / "survey"
    rates = {"p0": 0.01, "p1": 0.2}
    tree = {**rates, "people": 8, "subpools": 4}
    (folder / "typed.csv").write_text("well,result\nA1,positive\n", encoding="utf-8")
    (folder / "odd.csv").write_text(
        "Well,Target,Cq,Omit,Amp Status\nA1,N1,20,true,Amp\nA2,N1,30,false,No Amp\n",
        encoding="utf-8",
    )
    returned = [
        ("plan", poolplanner.plan(run, samples=samples, strategy="dorfman:4")),
        ("check", poolplanner.check(run)),
        ("restart", poolplanner.restart(run, step=1)),
        ("read", poolplanner.read(exports(run)[0])),
        ("read", poolplanner.read(folder / "typed.csv")),
        ("read", poolplanner.read(folder / "odd.csv")),
        ("results", poolplanner.results(run, exports(run, {"S001"}))),
        ("status", poolplanner.status(run)),
        ("undo", poolplanner.undo(run, reason="a test")),
        ("amend", poolplanner.amend(panel, reason="a test", withdraw=["S002"])),
        ("compare", poolplanner.compare(samples=8, prevalence=0.02, strategies=["dorfman:4"])),
        ("survey_design", poolplanner.survey_design(**tree)),
        ("survey_design", poolplanner.survey_design(**rates, detection=0.9, false_alarm=0.1)),
        ("survey_plan", poolplanner.survey_plan(survey, samples=samples, **tree)),
        ("rehearse", poolplanner.rehearse(samples=samples, strategy="dorfman:4", positives=[])),
        ("rehearse", poolplanner.rehearse(samples=samples, positives=[], **tree)),
    ]
    finish(survey)
    for name, value in (*returned, ("status", poolplanner.status(survey))):
        yield from _keys(f"{name}()", value)
    for path in (run / "calls.csv", panel / "calls.csv", *(run / "stage-01").rglob("*.csv")):
        with path.open(newline="", encoding="utf-8-sig") as file:
            header = next(csv.reader(file))
        yield from (f"{path.name} has {name} as column {i}" for i, name in enumerate(header, 1))
    kept = (path for path in run.rglob("[!.]*.*") if "withdrawn" not in path.relative_to(run).parts)
    yield from (f"RUN/{path.relative_to(run).as_posix()}" for path in kept)


def _keys(path, value):
    if isinstance(value, dict):
        # These are keyed by the run's own names.
        is_named_by_run = path.endswith((".outcomes", ".samples_ul", ".infections"))
        for key, below in value.items():
            if not is_named_by_run:
                yield f"{path}.{key}"
            yield from _keys(f"{path}.{'*' if is_named_by_run else key}", below)
    elif isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)


def add_to_released():
    released = json.loads(RELEASED.read_bytes())
    with tempfile.TemporaryDirectory() as folder:
        today = {
            "python": python_names(),
            "command_line": command_line(),
            "required": required(),
            "outputs": outputs(Path(folder)),
            "lab_file": lab_file(),
            "routes": routes(Path(folder)),
        }
        for kind, names in today.items():
            released[kind] = sorted({*released.get(kind, ()), *names})
    RELEASED.write_text(json.dumps(released, indent=1) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    add_to_released()
