"""Lists all that a caller's program may rely on, one fact a line.

`python -m tests.promises.listing` adds new facts to promised.txt. It never removes one.
"""

import dataclasses
import inspect
from pathlib import Path

import npe2
import typer.main
from npe2.manifest.utils import import_python_name

import napari_dip as dip
from napari_dip._core.operation import describe, is_operation
from napari_dip.cli import app

PROMISED = Path(__file__).with_name("promised.txt")


def signature_facts(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    yield f"{name} requires ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for place, parameter in enumerate(parameters):
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        yield f"{name} takes {parameter.name}{default}{position}"
    if is_operation(function):
        for parameter in describe(function).parameters.values():
            yield from (f"{name} accepts {parameter.name}={c!r}" for c in parameter.kind.choices)


def python_facts(name="dip", value=dip):
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from python_facts(f"{name}.{member}", getattr(value, member))
        return
    yield f"{name} exists"
    if inspect.isfunction(value):
        yield from signature_facts(name, value)
    elif inspect.isclass(value):
        if inspect.isfunction(value.__init__):
            yield from signature_facts(name, value.__init__)
        if dataclasses.is_dataclass(value):
            yield from (f"{name}.{field.name} exists" for field in dataclasses.fields(value))
        for member in (member for member in vars(value) if not member.startswith("_")):
            yield from python_facts(f"{name}.{member}", getattr(value, member))


def command_facts():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name} requires ({', '.join(p.name for p in command.params if p.required)})"
        for parameter in command.params:
            flags = [*parameter.opts, *parameter.secondary_opts]
            yield from (f"command {name} takes {flag}" for flag in flags)


def napari_facts():
    offered = npe2.PluginManifest.from_distribution("napari-dip").contributions
    targets = {command.id: command.python_name for command in offered.commands}
    yield from (f"sample {sample.key}" for sample in offered.sample_data)
    yield from (f"reads {p}" for reader in offered.readers for p in reader.filename_patterns)
    for writer in offered.writers:
        yield from (f"writes {writer.layer_types} as {end}" for end in writer.filename_extensions)
    for widget in offered.widgets:
        title = f"widget {widget.display_name!r}"
        yield title
        for key, method in getattr(
            import_python_name(targets[widget.command]), "methods", {}
        ).items():
            yield f"{title} method {key}"
            yield from (f"{title} method {key} control {name}" for name in method.parameters)


def current_facts():
    return {*python_facts(), *command_facts(), *napari_facts()}


def promised_facts():
    return set(PROMISED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    PROMISED.write_text("\n".join(sorted(promised_facts() | current_facts())) + "\n", "utf-8")
