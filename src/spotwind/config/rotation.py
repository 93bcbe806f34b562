"""`star.v_sin_i` in place of `star.v_rot`."""

import math
from collections.abc import Mapping
from typing import Any


def with_true_rotation(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A config's settings with v_rot = v_sin_i / sin(inclination), if they give `star.v_sin_i`."""
    star, transfer = data.get("star"), data.get("transfer")
    if not isinstance(star, Mapping) or "v_sin_i" not in star:
        return data
    rest = {key: value for key, value in star.items() if key != "v_sin_i"}
    if star["v_sin_i"] is None:
        return {**data, "star": rest}
    if rest.get("v_rot") is not None:
        raise ValueError("give star.v_rot or star.v_sin_i, not both")
    # The default, edge-on, is no knowledge of the star.
    given = transfer if isinstance(transfer, Mapping) else {}
    if "inclination" in getattr(transfer, "model_fields_set", ()):
        given = dict(transfer)  # type: ignore[arg-type]
    if given.get("inclination") is None:
        raise ValueError("star.v_sin_i needs transfer.inclination, to give v_rot = v sin i / sin i")
    projected = _number(star["v_sin_i"], "star.v_sin_i")
    inclination = _number(given["inclination"], "transfer.inclination")
    if not 0 < inclination < 180:
        raise ValueError(
            "with star.v_sin_i, transfer.inclination must be between 0 and 180 degrees"
        )
    return {**data, "star": rest | {"v_rot": projected / math.sin(math.radians(inclination))}}


def _number(value: Any, name: str) -> float:
    try:
        if 0 <= (number := float(value)) < math.inf:
            return number
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name}: should be a number that is not negative, not {value!r:.60}")
