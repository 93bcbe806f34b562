"""pydantic's findings as one message that names each setting."""

import difflib
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from spotwind.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

MOST_SHOWN = 8


def validate(model: type[Model], data: Any, source: str) -> Model:
    """`data` as a `model`; `source` says where it came from."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found: dict[str, list[str]] = {}
        # A misspelt key also leaves one missing; the misspelling is the cause, so it comes first.
        for item in sorted(error.errors(), key=lambda item: item["type"] != "extra_forbidden"):
            setting, known = _locate(model, item["loc"], item["type"] == "extra_forbidden")
            found.setdefault(setting, []).append(_describe(item, known))
        problems = [
            (f"{setting}: " if setting else "") + ", or ".join(dict.fromkeys(texts))
            for setting, texts in found.items()
        ]
        raise InputError(f"{source}: " + "; ".join(problems[:MOST_SHOWN])) from None


def models_in(hint: Any) -> list[type[BaseModel]]:
    if isinstance(hint, type) and issubclass(hint, BaseModel):
        return [hint]
    return [model for argument in get_args(hint) for model in models_in(argument)]


def _locate(
    model: type[BaseModel], location: tuple[Any, ...], extra: bool
) -> tuple[str, list[str]]:
    """The setting's dotted name, without pydantic's labels for unions, and the keys beside it."""
    fields, setting, keyed = dict(model.model_fields), "", False
    for index, part in enumerate(location):
        if extra and index == len(location) - 1:
            setting += f".{part}"
        elif keyed:
            setting, keyed = f"{setting}.{part}", False
        elif isinstance(part, int):
            setting += f"[{part}]"
        elif part in fields:
            setting += f".{part}"
            hint = fields[part].annotation
            keyed = getattr(hint, "__origin__", None) is dict
            fields = {k: v for inner in models_in(hint) for k, v in inner.model_fields.items()}
        elif part in ("start", "stop", "step"):
            setting += f".{part}"
    return setting.lstrip("."), [key for key, field in fields.items() if field.repr]


def _describe(item: Any, known: list[str]) -> str:
    if item["type"] == "extra_forbidden":
        by_case = {key.lower(): key for key in known}
        close = difflib.get_close_matches(str(item["loc"][-1]).lower(), by_case, n=1)
        hint = f"did you mean {by_case[close[0]]}?" if close else f"known: {', '.join(known)}"
        return f"unknown key ({hint})" if known else "unknown key"
    if item["type"] == "missing":
        return "is required"
    if item["type"] == "value_error":
        return str(item["ctx"]["error"])
    text = "should hold keys and values" if item["type"] == "model_type" else item["msg"]
    text = text.removeprefix("Input ").replace("tuple", "list").replace("Tuple", "list")
    return f"{text.split(', unable to')[0]}, not {item['input']!r:.60}"
