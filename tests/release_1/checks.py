"""The checks that the pins of every release share."""

import csv
import dataclasses
import inspect
import json
import pkgutil
import shlex
import shutil
from pathlib import Path
from typing import get_args, get_type_hints

import h5py
import numpy as np
import typer
from pydantic import BaseModel
from workflow.runs import Folder

from spotwind.cli.app import app
from spotwind.storage import load, read_provenance
from spotwind.storage.tables import load_table


def differences(old, new, place=""):
    """The places at which the tree `new` lacks what `old` holds, or holds something else."""
    if isinstance(old, dict) and isinstance(new, dict):
        lost = [f"{place}/{key} is gone" for key in old if key not in new]
        kept = [key for key in old if key in new]
        return lost + [d for key in kept for d in differences(old[key], new[key], f"{place}/{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = enumerate(zip(old, new, strict=True))
        return [d for index, pair in pairs for d in differences(*pair, f"{place}/{index}")]
    return [] if old == new else [f"{place} was {old!r:.60}, and is {new!r:.60}"]


def public(name):
    return pkgutil.resolve_name(f"spotwind.{name}")


def assert_takes_its_arguments(name, old):
    """By place and by name, with no new one required, and with the defaults that `old` lists."""
    signature, positional = inspect.signature(public(name)), old.get("positional", [])
    assert list(signature.bind_partial(*positional).arguments) == positional
    signature.bind(**dict.fromkeys(positional + old.get("keyword", [])))
    signature.bind(**dict.fromkeys(old["required"]))
    defaults = {key: parameter.default for key, parameter in signature.parameters.items()}
    assert differences(old.get("defaults", {}), defaults) == []


def fields_of(hint, unopened=()):
    """The dotted names of the fields of a type's values, at every depth."""
    if hint in unopened:
        return
    hints = {}
    if dataclasses.is_dataclass(hint) or hasattr(hint, "_fields"):
        hints = get_type_hints(hint)
    elif inspect.isclass(hint) and not get_args(hint) and issubclass(hint, BaseModel):
        hints = {name: field.annotation for name, field in hint.model_fields.items()}
    for name, kind in hints.items():
        if not name.startswith("_"):
            yield name
            yield from (f"{name}.{inner}" for inner in fields_of(kind, unopened))
    for argument in get_args(hint):
        yield from fields_of(argument, unopened)


def flags_of(command):
    parameters = typer.main.get_command(app).commands[command].params
    return {flag for each in parameters for flag in each.opts}


def run_examples(folder, *examples, variables=()):
    """The variables that the examples leave; each goes on from the one before."""
    variables = dict(variables)
    for example in examples:
        path = folder / f"{example}.py.txt"
        exec(compile(path.read_text(), path, "exec"), variables)
    return variables


def working_copy(folder, path):
    shutil.copytree(folder, path, dirs_exist_ok=True)
    for profile in ("local", "slurm"):
        (path / profile).symlink_to(Path("profiles", profile))
    return Folder(path)


def typed(folder, line, succeeds=True):
    return folder.run(*shlex.split(line), succeeds=succeeds)


def rules_of(folder):
    listed = typed(folder, "snakemake --profile local --list-rules").splitlines()
    return {line.split()[0] for line in listed if line.strip()}


def names_in(path):
    """The columns, keys or datasets of a result file, at every depth."""
    if path.suffix == ".csv":
        lines = (line for line in path.read_text().splitlines() if not line.startswith("#"))
        return set(next(csv.reader(lines)))
    if path.suffix == ".h5":
        with h5py.File(path, locking=False) as file:
            names = list(file.attrs)
            file.visit(lambda name: None if name[-1].isdigit() else names.append(name))
        return set(names)
    content = json.loads(path.read_text())
    content["provenance"] = dict.fromkeys(content["provenance"])
    return set(keys_in(content))


def keys_in(tree, place=""):
    if isinstance(tree, dict):
        for key, item in tree.items():
            yield f"{place}/{key}"
            yield from keys_in(item, f"{place}/{key}")
    elif isinstance(tree, list):
        for item in tree:
            yield from keys_in(item, place)


def part(value, name):
    if isinstance(value, list | tuple):
        return value[int(name)]
    return value[name] if isinstance(value, dict) else getattr(value, name)


def assert_holds(value, item):
    if isinstance(item, h5py.Group):
        for name, child in item.items():
            assert_holds(part(value, name), child)
    elif item.shape is None:
        assert value is None, item.name
    else:
        stored = item.asstr()[()] if item.dtype == object else item[()]
        np.testing.assert_array_equal(value, stored, err_msg=item.name)


def assert_datasets_arrive(path, kind):
    value, provenance = load(path, kind), read_provenance(path)
    with h5py.File(path, locking=False) as file:
        assert len(file) > 2
        assert_holds(value, file)
        record = dict(file.attrs) | {"settings": json.loads(file.attrs["settings"])}
    assert differences(record, dataclasses.asdict(provenance)) == []


def assert_keys_arrive(path):
    stored = json.loads(path.read_text())
    record = stored.pop("provenance")
    del record["units"]
    assert differences(stored, load(path, dict)) == []
    assert differences(record, dataclasses.asdict(read_provenance(path))) == []


def assert_rows_arrive(path, at_least):
    with path.open() as file:
        stored = list(csv.DictReader(file))
    assert len(stored) >= at_least
    assert differences(stored, load_table(path)) == []
