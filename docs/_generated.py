"""A Sphinx extension that writes the reference from the code.

A line `<!-- generated: NAME -->` in a page is replaced by the Markdown that the function NAME yields.
cyclopts has such an extension too, but it repeats the flags that commands share.
"""

import inspect
import re
from dataclasses import fields

import raysee
from raysee.cli._app import _COMMANDS, _app
from raysee.cli._surface_options import SurfaceOptions
from raysee.geometry._make import KINDS
from raysee.run._settings import SETTINGS

READING_FLAGS = {f"--{each.name.replace('_', '-')}" for each in fields(SurfaceOptions)}
SETTING_FLAGS = {f"--{name.replace('_', '-')}" for name in SETTINGS}
MEMBERS = {
    "EmissionTable": "total_yield, secondary_yield, backscatter_yield, save",
    "Fit": "formula, code, save",
}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(' '.join(cell.split()) for cell in line)} |" for line in lines)


def default_cell(value):
    is_unset = value is None or value is False or value == () or value is inspect.Parameter.empty
    return "" if is_unset else f"`{value}`"


def flags_of(command):
    """A row for each of a command's flags, by its name."""
    rows = {}
    for argument in _app()[command].assemble_argument_collection(parse_docstring=True):
        if argument.show:
            name = argument.name if argument.name.startswith("--") else argument.name.upper()
            rows[name] = [f"`{name}`", default_cell(argument.field_info.default), argument.parameter.help]
    return rows


def commands():
    for command, summary in _COMMANDS.items():
        yield f"## raysee {command}\n\n{summary}"
        if command == "make":
            yield "Its flags are the parameters of the [generators](generators.md)."
            continue
        flags = flags_of(command)
        shared = set()
        links = []
        for group, link in (
            (SETTING_FLAGS, "the [settings](settings.md)"),
            (READING_FLAGS, "the [flags that read a surface](settings.md#reading-a-surface)"),
        ):
            if len(group & flags.keys()) > len(group) / 2:
                shared |= group
                links.append(link)
        if links:
            yield f"It also takes {', and '.join(links)}."
        yield table(["Flag", "Default", "Meaning"], [flags[name] for name in flags if name not in shared])


def settings():
    rows = [
        [f"`{name}`", default_cell(setting.default), setting.unit or "", setting.help]
        for name, setting in SETTINGS.items()
    ]
    yield table(["Setting", "Default", "Unit", "Meaning"], rows)


def reading():
    rows = [
        [flag, meaning] for name, (flag, _, meaning) in flags_of("yield").items() if name in READING_FLAGS
    ]
    yield table(["Flag", "Meaning"], rows)


def generators():
    for kind, model in KINDS.items():
        yield f"### {kind}\n\n{inspect.getdoc(model)}"
        rows = [
            [f"`{name}`", default_cell(field.default), field.description]
            for name, field in model.model_fields.items()
            if name not in ("seed", "unit")
        ]
        yield table(["Parameter", "Default", "Meaning"], rows)


def python():
    for name in sorted(raysee.__all__, key=str.lower):
        if name in MEMBERS:
            directive = f".. autoclass:: raysee.{name}()\n   :members: {MEMBERS[name]}"
        elif inspect.isclass(getattr(raysee, name)):
            directive = f".. autoclass:: raysee.{name}()"
        else:
            directive = f".. autofunction:: raysee.{name}"
        yield f"```{{eval-rst}}\n{directive}\n```"


SECTIONS = {section.__name__: section for section in (commands, settings, reading, generators, python)}


def fill_in(app, page, source):
    source[0] = re.sub(
        r"^<!-- generated: (\w+) -->$",
        lambda marker: "\n\n".join(SECTIONS[marker[1]]()),
        source[0],
        flags=re.MULTILINE,
    )


def setup(app):
    app.connect("source-read", fill_in)
    return {"parallel_read_safe": True}
