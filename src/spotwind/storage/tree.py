"""Frozen values as trees of dicts, lists, arrays and scalars, and back by their type hints."""

import functools
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel

_hints = functools.cache(get_type_hints)


def encode(value: Any, units: dict[str, str], path: str = "") -> Any:
    """The tree of `value`. `units` gains each quantity's unit, under its dotted field names."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if is_dataclass(value):
        for item in fields(value):
            if "unit" in item.metadata:
                units[path + item.name] = item.metadata["unit"]
        value = {item.name: getattr(value, item.name) for item in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): encode(item, units, f"{path}{key}.") for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item, units, path) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def decode(tree: Any, hint: Any) -> Any:
    """The value of type `hint` that `tree` holds. A field that it lacks takes its default."""
    origin, arguments = get_origin(hint) or hint, get_args(hint)
    if origin in (Union, UnionType):
        options = [option for option in arguments if option is not NoneType]
        return tree if tree is None or len(options) > 1 else decode(tree, options[0])
    if origin is np.ndarray:
        array = np.asarray(tree)
        return array.astype(float) if array.dtype == object else array
    if origin is float:
        return math.nan if tree is None else float(tree)
    if origin is tuple and arguments and arguments[-1] is not Ellipsis:
        return tuple(decode(item, kind) for item, kind in zip(tree, arguments, strict=True))
    if origin in (tuple, list) and arguments:
        return origin(decode(item, arguments[0]) for item in tree)
    if origin is dict and arguments:
        return {decode(key, arguments[0]): decode(item, arguments[1]) for key, item in tree.items()}
    if origin is int and isinstance(tree, str):
        return int(tree)
    if isinstance(origin, type) and issubclass(origin, BaseModel):
        return origin.model_validate(tree, context={"stored": True})
    if isinstance(origin, type) and is_dataclass(origin):
        hints = _hints(origin)
        names = [item.name for item in fields(origin) if item.init and item.name in tree]
        return origin(**{name: decode(tree[name], hints[name]) for name in names})
    return tree


def jsonable(tree: Any) -> Any:
    """Arrays become lists, and numbers that are not finite become None."""
    if isinstance(tree, np.ndarray):
        tree = tree.tolist()
    if isinstance(tree, dict):
        return {key: jsonable(item) for key, item in tree.items()}
    if isinstance(tree, list):
        return [jsonable(item) for item in tree]
    return None if isinstance(tree, float) and not math.isfinite(tree) else tree
