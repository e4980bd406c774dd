"""The settings of an evolution: flags, then SCOE_* variables, then scoe.toml, then the preset."""

from scoe.settings.loading import load_settings, resumed_settings
from scoe.settings.schema import Settings

__all__ = ["Settings", "load_settings", "resumed_settings"]
