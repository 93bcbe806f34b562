"""The Snakefile, rules, profiles and configs: in the wheel, or else in the checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

BUNDLE = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parents[1]
RULES = BUNDLE / "workflow" / "main.smk"
CONFIG_VARIABLE = "SPOTWIND_CONFIG"


def default_config() -> Path:
    """The working folder's config, or else the demo."""
    own = Path("config", "config.yaml")
    return own if own.exists() else BUNDLE / own
