"""Argument checks that the problems share."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def whole_number(argument: str, value: Any) -> int:
    """Return `value` as an int, refusing floats, strings and booleans."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{argument}={value!r} is not an integer; pass an int.")
    return int(value)


def switch(argument: str, value: Any) -> bool:
    """Return `value` as a bool, refusing what merely has a truth value, such as "off"."""
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise TypeError(f"{argument}={value!r} is not a switch; pass True or False.")
    return bool(value)


def known_name(argument: str, value: Any, names: Iterable[str]) -> str:
    """Return the one of `names` that `value` spells, whatever its case and separators."""
    by_key = {_key(name): name for name in names}
    key = _key(str(value))
    if key in by_key:
        return by_key[key]
    nearest = get_close_matches(key, by_key, n=1)
    hint = f" Did you mean {by_key[nearest[0]]!r}?" if nearest else ""
    raise ValueError(
        f"{argument}={value!r} is unknown.{hint} Choose from {', '.join(by_key.values())}."
    )


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def noise_source(noise: bool, rng: Any) -> np.random.Generator | None:
    """The generator that a noisy function draws from, or None with the noise off."""
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng={rng!r} is not a seed; pass None, an integer from 0 up or a numpy Generator."
        ) from None
    return generator if switch("noise", noise) else None
