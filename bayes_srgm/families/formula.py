"""A user's function, written with NumPy, as a formula that serves arrays and PyMC models alike."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.families.ops import Array, Values

# The names of NumPy's and SciPy's functions in PyTensor, where they differ.
_RENAMED = {
    "subtract": "sub",
    "multiply": "mul",
    "divide": "true_div",
    "negative": "neg",
    "positive": "as_tensor",
    "absolute": "abs",
    "power": "pow",
    "less": "lt",
    "less_equal": "le",
    "greater": "gt",
    "greater_equal": "ge",
    "equal": "eq",
    "not_equal": "neq",
}


class _Symbol(NDArrayOperatorsMixin):
    """A PyTensor variable on which NumPy's functions, and SciPy's special ones, build the graph."""

    def __init__(self, variable: Array) -> None:
        self.variable = variable

    def __array_ufunc__(self, function: np.ufunc, method: str, *args: Any, **options: Any) -> _Symbol:
        options.pop("out", None)  # `x += y` makes a new variable
        return _apply(function.__name__ if method == "__call__" else method, args, options)

    def __array_function__(self, function: Callable[..., Any], types: Any, args: Any, options: Any) -> _Symbol:
        return _apply(function.__name__, args, options)


def _tensor(value: Any) -> Array:
    # PyTensor would compute with a Python number in single precision.
    return value.variable if isinstance(value, _Symbol) else value if value is None else np.asarray(value, dtype=float)


def _apply(name: str, args: tuple[Any, ...], options: dict[str, Any]) -> _Symbol:
    tensor = import_module("pytensor.tensor")
    function = getattr(tensor, _RENAMED.get(name, name), None)
    if not callable(function):
        raise TypeError(f"PyMC has no {name}")
    return _Symbol(function(*map(_tensor, args), **options))


class Formula:
    """`function(x, ...)`, whose other arguments are the names of parameters."""

    def __init__(self, role: str, function: Callable[..., Any]) -> None:
        self.role = role
        self._function = function
        if not callable(function):
            raise InputError(f"{role} must be a function, such as lambda t, b: b * t, not {function!r}.")
        try:
            arguments = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            arguments = []
        if isinstance(function, np.ufunc) or not arguments:  # such as np.log, which has no parameters
            self.names: tuple[str, ...] = ()
            return
        if any(each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY) for each in arguments[1:]):
            raise InputError(f"{role} must name each parameter, as in lambda t, a, b: ..., without * or **.")
        self.names = tuple(each.name for each in arguments[1:] if each.default is each.empty)

    def __call__(self, x: Array, p: Values) -> Array:
        values = [x, *(p[name] for name in self.names)]
        try:
            # Copies, because a function may work in place.
            first, *rest = (_Symbol(v) if ops.symbolic(v) else np.array(v, dtype=float) for v in values)
            result = self._function(first, **dict(zip(self.names, rest, strict=True)))
            if result is None or ops.symbolic(result):
                raise TypeError("it returned nothing" if result is None else "it used pm.math or PyTensor")
            # A function that ignores time or its parameters must still give a value for each time and draw.
            if ops.symbolic(x, *p.values()):
                return _tensor(result) + ops.zeros_like(x)
            return np.broadcast_to(_tensor(result), np.broadcast_shapes(np.shape(x), *map(np.shape, p.values())))
        except Exception as error:
            raise InputError(
                f"The function given as {self.role} failed: {type(error).__name__}: {error}. It receives arrays, so "
                "write it with arithmetic and NumPy functions such as np.exp and np.where, and without math or if."
            ) from error
