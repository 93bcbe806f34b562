"""A `star` section with errors or catalogue keys, as its central values and what was given."""

from collections.abc import Mapping
from typing import Any, Self

from spotwind.catalogue import StarPrior
from spotwind.config.lines import ONE_INCLINATION
from spotwind.config.overlay import as_given, with_defaults
from spotwind.fit.settings import LARGEST_STRETCH
from spotwind.measured import has_an_error
from spotwind.star import Star
from spotwind.star_values import STAR_KEYS, is_auto
from spotwind.values import Settings

_REQUIRED = {key for key, field in Star.model_fields.items() if field.is_required()}


class Catalogue(Settings):
    """The `star` section and `transfer.inclination`, as they were given."""

    star: dict[str, float | str | dict[str, float]]
    inclination: float | str

    @classmethod
    def of(cls, prior: StarPrior) -> Self:
        values = {key: value.written() for key, value in prior.given.items()}
        return cls.model_validate(
            {"inclination": values.pop("inclination", "auto"), "star": values}
        )

    @property
    def prior(self) -> StarPrior:
        return StarPrior.of(self.star, self.inclination)

    def check_centre(self, star: Star) -> None:
        """Refuse a `star` that is not the most probable one, as in edited stored settings."""
        own = self.prior.star
        for key in sorted(_REQUIRED):
            if abs(getattr(own, key) - getattr(star, key)) > 1e-6 * getattr(own, key):
                raise ValueError(
                    f"catalogue: is spotwind's own record of the star, and star.{key} differs from "
                    "it: remove `catalogue`, and give the values and their errors in `star`"
                )


def with_central_star(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A config's settings with numbers for the star and the inclination, and with `catalogue`.

    Its `lines` must be whole already.
    """
    star, transfer = data.get("star"), as_given(data.get("transfer", {}))
    if not isinstance(star, Mapping | Star) or not isinstance(transfer, Mapping):
        return data
    inclination = transfer.get("inclination")
    values = {k: v for k, v in dict(star).items() if v is not None or k not in STAR_KEYS}
    if _are_plain(values, inclination):
        return data if isinstance(star, Star) else {**data, "star": values}
    if "catalogue" in data:
        raise ValueError("catalogue: is spotwind's own record of the star: remove it")
    prior = StarPrior.of(values, inclination)
    central = {"inclination": prior.inclination}
    whole = {**data, "star": prior.star, "catalogue": Catalogue.of(prior)}
    whole["transfer"] = {**transfer, **central}
    if isinstance(lines := data.get("lines"), list):
        whole["lines"] = [_seen(line, i, inclination, central) for i, line in enumerate(lines)]
    if error := prior.width.get("v_inf"):
        whole["fit"] = with_defaults(
            data.get("fit"), v_inf_error=min(round(error, 4), LARGEST_STRETCH)
        )
    return whole


def _are_plain(values: Mapping[str, Any], inclination: Any) -> bool:
    """Whether they are just the numbers of a `Star`."""
    has_errors = any(map(has_an_error, (*values.values(), inclination)))
    has_its_keys = _REQUIRED <= values.keys() <= Star.model_fields.keys()
    return has_its_keys and not has_errors and not is_auto(inclination)


def _seen(line: dict[str, Any], index: int, given: Any, central: dict[str, float]) -> Any:
    """A line at the central inclination, if it has the top level's."""
    transfer = line.get("transfer", {})
    if not isinstance(transfer, Mapping):
        return line
    own = transfer.get("inclination")
    if own == given:
        return line | {"transfer": {**transfer, **central}}
    if has_an_error(own) or is_auto(own):
        raise ValueError(f"lines[{index}].{ONE_INCLINATION}")
    return line
