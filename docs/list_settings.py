"""Write the tables of config/README.md from the settings' own docstrings: `make settings`."""

import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from spotwind.config.messages import models_in
from spotwind.config.model import Config

PAGE = Path(__file__).resolve().parents[1] / "config" / "README.md"
MARK = "<!-- `make settings` writes all that follows. -->"


def section_of(field: FieldInfo) -> type[BaseModel] | None:
    return next(iter(models_in(field.annotation)), None)


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, ()):
        return "unset"
    if isinstance(field.default, BaseModel):
        return "see below"
    return f"`{json.dumps(field.default)}`".replace('"', "")


def tables(model: type[BaseModel], path: str = "", listed: set | None = None) -> Iterator[str]:
    """A section that stands in several places is listed in the first."""
    listed = set() if listed is None else listed
    # The others are spotwind's own records, which nobody types.
    fields = {key: field for key, field in model.model_fields.items() if field.repr}
    yield f"\n## {f'`{path}`' if path else 'Top level'}\n"
    yield "| key | default | meaning |\n|---|---|---|"
    for key, field in fields.items():
        meaning = " ".join((field.description or "").split()).replace("|", "\\|")
        yield f"| `{key}` | {default_of(field)} | {meaning} |"
    for key, field in fields.items():
        if (section := section_of(field)) and section not in listed:
            listed.add(section)
            yield from tables(section, f"{path}.{key}".lstrip("."), listed)


if __name__ == "__main__":
    introduction = PAGE.read_text().partition(MARK)[0]
    PAGE.write_text("\n".join([introduction + MARK, *tables(Config), ""]))
