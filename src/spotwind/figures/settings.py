"""Settings of the figures."""

from pydantic import Field

from spotwind.values import Settings


class FigureSettings(Settings):
    """The `figures` section of a config."""

    atlas_cells: int = Field(default=100, ge=1)
    """The most cells in the atlas: the best ones or, without data, an even sample of the grid."""
