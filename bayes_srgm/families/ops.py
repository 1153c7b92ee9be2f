"""Array functions that take NumPy arrays or PyTensor variables, so that each formula is written once.

Time runs along the last axis. A parameter is a scalar, symbolic or not, or a column of draws with shape (n, 1).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any
Values: TypeAlias = Mapping[str, Array]

TINY = 1e-100  # stands in for zero under a logarithm; its reciprocal squared is still finite, as gradients need


def symbolic(*values: Array) -> bool:
    for value in values:  # noqa: SIM110  (a generator would cost more than the arithmetic on a short history)
        if hasattr(value, "owner"):
            return True
    return False


@cache
def _function(module: str, name: str) -> Callable[..., Array]:
    """Imported on first use, since PyTensor and SciPy are slow to load."""
    return getattr(import_module(module), name)


def _either(name: str, home: str = "numpy", tensor_name: str | None = None) -> Callable[..., Array]:
    def function(*args: Array, **options: Any) -> Array:
        if symbolic(*args):
            # PyTensor would store a Python float as float32 where it can, and then compute in float32.
            exact = (np.float64(x) if isinstance(x, float) else x for x in args)
            return _function("pytensor.tensor", tensor_name or name)(*exact, **options)
        return _function(home, name)(*args, **options)

    return function


exp, expm1, log, log1p, floor = map(_either, ("exp", "expm1", "log", "log1p", "floor"))
maximum, minimum, where, absolute = map(_either, ("maximum", "minimum", "where", "abs"))
total, largest, cumsum, dot, zeros_like = map(_either, ("sum", "max", "cumsum", "dot", "zeros_like"))
gammaln, gammainc, gammaincc, erfc, erfcx = (
    _either(name, "scipy.special") for name in ("gammaln", "gammainc", "gammaincc", "erfc", "erfcx")
)
erfcinv = _either("erfcinv", "scipy.special")
gammaincinv = _either("gammaincinv", "scipy.special")
sigmoid = _either("expit", "scipy.special", "sigmoid")


def power(base: Array, exponent: Array) -> Array:
    return exp(exponent * log(base))


def softplus(x: Array) -> Array:
    """log(1 + exp(x))."""
    return import_module("pytensor.tensor").softplus(x) if symbolic(x) else maximum(x, 0) + log1p(exp(-abs(x)))


def log1mexp(x: Array) -> Array:
    """log(1 - exp(-x)) for x > 0, accurate at both ends."""
    return where(x < 0.7, log(-expm1(-maximum(x, TINY))), log1p(-exp(-maximum(x, 0.7))))


def exprel(x: Array) -> Array:
    """(exp(x) - 1) / x, which is 1 at 0."""
    near = absolute(x) < 1e-8
    safe = where(near, 1.0, x)
    return where(near, 1 + x / 2, expm1(safe) / safe)


def log_normal_tail(z: Array) -> Array:
    """The logarithm of the standard normal's upper tail."""
    above, below = maximum(z, 0.0), minimum(z, 0.0)
    return where(z > 0, log(erfcx(above / 2**0.5) / 2) - above * above / 2, log1p(-erfc(-below / 2**0.5) / 2))


def log_normal_density(z: Array) -> Array:
    return -z * z / 2 - 0.5 * np.log(2 * np.pi)


def join(parts: Sequence[Array]) -> Array:
    """Concatenate along time."""
    return (import_module("pytensor.tensor") if symbolic(*parts) else np).concatenate(parts, axis=-1)


def shift(x: Array, steps: int) -> Array:
    """`x` moved later in time, with zeros at the start."""
    return join([zeros_like(x[..., :steps]), x[..., :-steps]])


def take(table: Array, index: Array) -> Array:
    """Entries of `table` along time, at whole-numbered `index`."""
    if symbolic(table, index):
        tensor = import_module("pytensor.tensor")
        return tensor.as_tensor(table)[tensor.cast(index, "int64")]
    shape = np.broadcast_shapes(np.shape(table)[:-1], np.shape(index))
    wide = np.broadcast_to(table, (*shape, np.shape(table)[-1]))
    return np.take_along_axis(wide, np.broadcast_to(index, shape).astype(int)[..., None], -1)[..., 0]


def expand(x: Array) -> Array:
    """Make room for an axis of quadrature nodes after the time axis."""
    return x[..., None] if getattr(x, "ndim", 0) else x


def expand_all(values: Values) -> Values:
    return {name: expand(value) for name, value in values.items()}
