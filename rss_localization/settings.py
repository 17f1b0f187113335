"""Declares a setting once, for ROS parameters, `--config` files and the reference page."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, TypeVar

from rss_localization.errors import InputError


@dataclass(frozen=True)
class Spec:
    """What one setting means and which values it takes."""

    default: Any
    meaning: str
    unit: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()
    parameter: str = ""  # its ROS name, where that has a dot and so cannot be the field's

    @property
    def allowed(self) -> str:
        """The values it takes, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.limits[0]:.10g} to {self.limits[1]:.10g} {self.unit}".strip()

    def accepts(self, value: object) -> bool:
        """Whether `value` has the right type and range. A default of None is an optional number."""
        if self.choices:
            return value in self.choices
        if isinstance(self.default, (bool, str)):
            return isinstance(value, type(self.default))
        if value is None:
            return self.default is None
        if isinstance(value, bool) or not isinstance(value, Real):
            return False
        if isinstance(self.default, int) and not isinstance(value, Integral):
            return False
        return self.limits[0] <= float(value) <= self.limits[1]


def setting(
    default: Any,
    meaning: str,
    unit: str = "",
    limits: tuple[float, float] = (-math.inf, math.inf),
    choices: tuple[str, ...] = (),
    parameter: str = "",
) -> Any:
    """A field of a `Settings` dataclass."""
    spec = Spec(default, meaning, unit, limits, choices, parameter)
    return field(default=default, metadata={"spec": spec})


SomeSettings = TypeVar("SomeSettings", bound="Settings")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Base of all settings. An instance always holds valid values."""

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            value = getattr(self, name)
            if not spec.accepts(value):
                shown = spec.parameter or name
                raise InputError(f"{shown} is {value!r}, but must be {spec.allowed}")

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """Each setting's declaration, by name."""
        return {entry.name: entry.metadata["spec"] for entry in fields(cls)}

    @classmethod
    def from_mapping(cls: type[SomeSettings], values: object) -> SomeSettings:
        """Build from parsed YAML, refusing names that do not exist."""
        if not isinstance(values, Mapping):
            raise InputError(f"expected `name: value` pairs, not {values!r}")
        refuse_unknown(values, list(cls.specs()))
        return cls(**values)


def refuse_unknown(values: Mapping[Any, Any], known: list[str]) -> None:
    """Raise for the first key that is not in `known`, suggesting the nearest one."""
    for name in values:
        if name not in known:
            near = difflib.get_close_matches(str(name), known, n=1)
            hint = f"did you mean {near[0]}?" if near else "known: " + ", ".join(known)
            raise InputError(f"unknown setting {name!r} ({hint})")
