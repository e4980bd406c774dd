"""Gathers settings from their layers, and explains what is wrong with them."""

import difflib
import os
import tomllib
from collections.abc import Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

from igdoe.errors import InputError
from scoe.files import read_text
from scoe.settings.presets import PRESETS
from scoe.settings.schema import Settings
from scoe.settings.variants import VARIANTS

Layer = dict[str, Any]

_DEFAULT_FILE = Path("scoe.toml")
_SHORTHANDS = {"llm": "model.backend", "model": "model.name", "base_image": "sandbox.base_image"}
_PATH_LISTS = ("train", "holdout", "start", "seed_operators")
_FREE_ON_RESUME = ("budget.", "sandbox.", "model.", "gate.", "cluster.scheduler")
_FIXED_ON_RESUME = ("model.backend", "model.relay_folder")


def load_settings(
    config: Path | None = None, flags: Mapping[str, Any] | None = None, default_preset: str = "demo"
) -> Settings:
    """`flags` go by dotted name, such as "budget.hours". A flag that is None was not given."""
    if config is None and _DEFAULT_FILE.exists():
        config = _DEFAULT_FILE
    chosen = _merge(_from_file(config), _from_environment(), _from_flags(flags or {}))
    preset = chosen.setdefault("preset", default_preset)
    if not isinstance(preset, str) or preset not in PRESETS:
        raise InputError(f"unknown preset {preset!r}; choose from {', '.join(PRESETS)}")
    values = _merge(PRESETS[preset], chosen)
    settings = _validated(values)
    if settings.variant not in VARIANTS:
        raise InputError(f"unknown variant {settings.variant!r}; choose from {', '.join(VARIANTS)}")
    return _validated(_merge(values, {"evolution": VARIANTS[settings.variant](settings.evolution)}))


def resumed_settings(
    stored: Layer, config: Path | None = None, flags: Mapping[str, Any] | None = None
) -> Settings:
    """A run's stored settings. Only what leaves its journal valid may change."""
    machine = {"sandbox": _from_environment().get("sandbox", {})}
    settings = _validated(_merge(stored, _from_file(config), machine, _from_flags(flags or {})))
    before = dict(_leaves(_validated(stored).model_dump()))
    if settings.variant == before["variant"]:  # What it set at the start still overrules.
        fixed = VARIANTS[settings.variant](settings.evolution)
        overruled = {"evolution": {name: before[f"evolution.{name}"] for name in fixed}}
        settings = _validated(_merge(settings.model_dump(), overruled))
    for name, value in _leaves(settings.model_dump()):
        free = name.startswith(_FREE_ON_RESUME) and name not in _FIXED_ON_RESUME
        if not free and value != before.get(name):
            raise InputError(f"a resumed run keeps its settings, so {name} cannot change")
    return settings


def _from_file(path: Path | None) -> Layer:
    if path is None:
        return {}
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    return _anchored(_from_flags(table), path.absolute().parent)


def _anchored(value: Any, folder: Path, name: str = "") -> Any:
    """With each path that exists beside the file made absolute. Others may be built-in names."""
    if isinstance(value, dict):
        return {key: _anchored(inner, folder, key) for key, inner in value.items()}
    if isinstance(value, list):
        return [_anchored(each, folder, name) for each in value]
    if name in (*_PATH_LISTS, "references", "prompts") and isinstance(value, str) and value:
        path = os.path.expanduser(value)  # noqa: PTH111 (pathlib's raises on an unknown user)
        return str(folder / path) if os.path.lexists(folder / path) else path
    return value


class _Variables(BaseSettings, Settings):  # type: ignore[misc]
    """The schema in the form that pydantic-settings reads variables for."""


def _from_environment() -> Layer:
    source = EnvSettingsSource(
        _Variables, env_prefix="SCOE_", env_nested_delimiter="__", env_ignore_empty=True
    )
    variables = dict(source.env_vars)
    for short, name in _SHORTHANDS.items():
        if value := variables.pop(f"scoe_{short}", None):
            variables["scoe_" + name.replace(".", "__")] = value
    paths = {
        name: str(variables.pop(f"scoe_{name}")).split(":")
        for name in _PATH_LISTS
        if f"scoe_{name}" in variables
    }
    source.env_vars = variables
    try:
        return source() | paths
    except SettingsError as error:
        raise InputError(f"a SCOE_* variable is wrong: {error}") from None


def _from_flags(flags: Mapping[str, Any]) -> Layer:
    layers = []
    for name, value in flags.items():
        if value is not None:
            dotted = name if isinstance(value, dict) else _SHORTHANDS.get(name, name)
            layers.append(reduce(lambda inner, key: {key: inner}, dotted.split(".")[::-1], value))
    return _merge(*layers)


def _merge(*layers: Layer) -> Layer:
    """Later layers win, setting by setting."""
    merged: Layer = {}
    for layer in layers:
        for name, value in layer.items():
            both_tables = isinstance(value, dict) and isinstance(merged.get(name), dict)
            merged[name] = _merge(merged[name], value) if both_tables else value
    return merged


def _leaves(table: Layer, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _validated(values: Layer) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0])) from None


def _explain(error: ErrorDetails) -> str:
    name = ".".join(map(str, error["loc"]))
    if error["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        known = [known for known, _ in _leaves(Settings().model_dump())]
        misplaced = [each for each in known if each.split(".")[-1] == error["loc"][-1]]
        guesses = misplaced or difflib.get_close_matches(name, known, 1)
        return f"unknown setting {name}" + (f"; did you mean {guesses[0]}?" if guesses else "")
    if error["type"] == "value_error":
        return (f"setting {name}: " if name else "") + str(error["ctx"]["error"])
    return f"setting {name} {error['msg'].removeprefix('Input ')}, not {error['input']!r}"
