"""Evaluate a PyTensor graph for many points at once, with NumPy and no compiler.

Compiling a model takes seconds, and PyTensor's own vectoriser and Python linker spend most of a fit in rewrites and
checks. Walking the graph directly costs nothing up front. The points lie along one more axis, placed last, so that
an operation on the leading axes needs no change. An operation that no rule here covers runs point by point, in
PyTensor's own Python code. One that is random, or holds a loop, is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from importlib import import_module
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.families import ops
from bayes_srgm.inference.precision import widened

CHUNK = 50_000  # numbers in the largest array of one pass; the arrays of a larger pass outgrow the cache
LEAST_POINTS = 16  # in one pass, or the calls would take longer than the arithmetic
WIDE_ROW = 200  # points from which a running sum is quicker row by row than by np.cumsum

Kernel = Callable[..., Any]

_OVERFLOWING = ("Add", "Sub", "Mul", "Pow", "Sqr")
_SMALL = ("int8", "int16", "uint8", "uint16")


class Unsupported(InputError):
    """A graph that this module does not know how to evaluate rightly."""


class Step(NamedTuple):
    kernel: Kernel
    inputs: tuple[int, ...]
    output: int


class Program:
    """`outputs` as functions of scalar `variables`, and of shared variables that `bind` gives by name."""

    def __init__(self, variables: Sequence[Any], outputs: Sequence[Any]) -> None:
        from pytensor.graph.traversal import toposort

        self._slots: dict[Any, int] = {variable: i for i, variable in enumerate(variables)}
        self._constants: dict[int, Any] = {}
        self._shared: dict[int, Any] = {}
        self._varying = set(self._slots.values())
        self._once: list[Step] = []
        self._each: list[Step] = []
        nodes = list(toposort(outputs, blockers=variables))
        if any(hasattr(node.op, "inner_outputs") for node in nodes):
            outputs = [widened(output, keep=variables) for output in outputs]
            nodes = list(toposort(outputs, blockers=variables))
        for node in nodes:
            _require_known(node)
            inputs = tuple(map(self._slot, node.inputs))
            flags = [slot in self._varying for slot in inputs]
            if type(node.op).__name__ == "Elemwise":
                inputs = tuple(
                    self._ready(node, x, slot, any(flags)) for x, slot in zip(node.inputs, inputs, strict=True)
                )
            for variable in node.outputs:
                self._slots[variable] = self._step((node.op, variable.index), partial(_kernel, variable, flags), inputs)
        self._outputs = [self._slot(output) for output in outputs]
        last_use = {slot: i for i, step in enumerate(self._each) for slot in step.inputs}
        self._spent: list[list[int]] = [[] for _ in self._each]
        for slot in last_use.keys() - set(self._outputs):
            self._spent[last_use[slot]].append(slot)

    def _step(self, operation: Any, make: Callable[[], Kernel], inputs: tuple[int, ...]) -> int:
        """The slot of an operation's result. The same operation on the same inputs runs once."""
        if (operation, inputs) not in self._slots:
            slot = self._slots[operation, inputs] = len(self._slots)
            varies = not self._varying.isdisjoint(inputs)
            (self._each if varies else self._once).append(Step(make(), inputs, slot))
            if varies:
                self._varying.add(slot)
        return self._slots[operation, inputs]

    def _ready(self, node: Any, variable: Any, slot: int, batched: bool) -> int:
        """An input of an elementwise operation, with the type and the axis of points that the others have."""
        if node.outputs[0].dtype.startswith("float") and variable.dtype not in ("float64", "bool"):
            # NumPy would take the logarithm of a small integer in half precision.
            slot = self._step("float", lambda: partial(np.asarray, dtype=float), (slot,))
        if batched and slot not in self._varying:
            slot = self._step("widen", lambda: partial(np.expand_dims, axis=-1), (slot,))
        return slot

    def _slot(self, variable: Any) -> int:
        if variable not in self._slots:
            if hasattr(variable, "get_value"):
                key = variable
                self._shared[len(self._slots)] = variable
            else:
                data = variable.data
                key = (data.dtype.str, data.shape, data.item()) if getattr(data, "size", 0) == 1 else variable
                if key not in self._slots:
                    self._constants[len(self._slots)] = data
            self._slots[variable] = self._slots.setdefault(key, len(self._slots))
        return self._slots[variable]

    def bind(self, data: Mapping[str, np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
        """A function from points (rows) to the sum of each output (rows) at each point."""
        base = dict(self._constants)
        base |= {slot: data[v.name] if v.name in data else v.get_value() for slot, v in self._shared.items()}
        with np.errstate(all="ignore"):
            for step in self._once:
                base[step.output] = step.kernel(*(base[slot] for slot in step.inputs))
        # The most numbers in any array of one point. Until the first pass has measured that, the data give a guess.
        widest = max([1, *(np.shape(values)[-1] for values in data.values() if np.ndim(values))])
        measured = False

        def run(points: np.ndarray) -> np.ndarray:
            nonlocal widest, measured
            values = base | dict(enumerate(np.ascontiguousarray(points.T)))
            sizes = []
            for (kernel, inputs, output), spent in zip(self._each, self._spent, strict=True):
                values[output] = kernel(*[values[slot] for slot in inputs])
                if not measured:
                    sizes.append(values[output].size)
                for slot in spent:
                    del values[slot]
            if not measured:
                widest = max(sizes, default=0) // len(points) or 1
                measured = True
            sums = np.empty((len(self._outputs), len(points)))
            for row, slot in enumerate(self._outputs):
                value = values[slot]
                sums[row] = value.reshape(-1, len(points)).sum(axis=0) if slot in self._varying else np.sum(value)
            return sums

        def evaluate(points: np.ndarray) -> np.ndarray:
            passes = []
            with np.errstate(all="ignore"):
                while len(points):
                    size = max(CHUNK // widest, LEAST_POINTS)
                    passes.append(run(points[:size]))
                    points = points[size:]
            return np.hstack(passes)

        return evaluate


def _require_known(node: Any) -> None:
    if any(type(x.type).__name__ == "RandomGeneratorType" for x in node.inputs):
        raise Unsupported(f"{node.op} is random")
    if hasattr(node.op, "inner_outputs"):
        raise Unsupported(f"{node.op} holds a loop")
    if type(getattr(node.op, "scalar_op", None)).__name__ in _OVERFLOWING and node.outputs[0].dtype in _SMALL:
        raise Unsupported(f"{node.op} may overflow in {node.outputs[0].dtype}")


def _kernel(variable: Any, flags: Sequence[bool]) -> Kernel:
    """A function for one output of a node, given which of its inputs vary by point."""
    node = variable.owner
    for kind in type(node.op).__mro__:
        if kind.__name__ in _RULES and (kernel := _RULES[kind.__name__](node, flags)):
            return kernel
    plain = _perform(variable)
    if not any(flags):
        return plain

    def one_by_one(*values: Any) -> np.ndarray:
        count = values[flags.index(True)].shape[-1]
        each = [plain(*(v[..., i] if f else v for v, f in zip(values, flags, strict=True))) for i in range(count)]
        if len(set(map(np.shape, each))) > 1:
            raise Unsupported(f"the shape of {node.op} depends on a parameter")
        return np.stack(each, -1)

    return one_by_one


def _perform(variable: Any) -> Kernel:
    node = variable.owner
    node.op.prepare_node(node, None, None, "py")

    def kernel(*values: Any) -> Any:
        storage: list[list[Any]] = [[None] for _ in node.outputs]
        arrays = [np.asarray(v) if hasattr(x.type, "shape") else v for v, x in zip(values, node.inputs, strict=True)]
        node.op.perform(node, arrays, storage)
        return storage[variable.index][0]

    return kernel


def _elementwise(node: Any, flags: Sequence[bool]) -> Kernel | None:
    scalar = node.op.scalar_op
    dtype = node.outputs[0].dtype
    if len(node.outputs) > 1:
        return None
    special: dict[str, Kernel] = {
        "Add": np.add if len(flags) == 2 else lambda *values: reduce(np.add, values),
        "Mul": np.multiply if len(flags) == 2 else lambda *values: reduce(np.multiply, values),
        "Cast": lambda value: np.asarray(value).astype(dtype),
        "Identity": lambda value: value,
        "Second": lambda like, value: np.broadcast_to(value, np.broadcast_shapes(np.shape(like), np.shape(value))),
        "Softplus": ops.softplus,
        "Clip": np.clip,
    }
    function = special.get(type(scalar).__name__)
    if function is None and getattr(scalar, "nfunc_spec", None) and scalar.nfunc_spec[1] == len(flags):
        home, _, called = scalar.nfunc_spec[0].rpartition(".")
        function = getattr(import_module(home or "numpy"), called, None)
    return function or np.vectorize(scalar.impl, otypes=[dtype])


def _shuffle(node: Any, flags: Sequence[bool]) -> Kernel:
    order = node.op.new_order
    ndim = node.inputs[0].ndim
    kept = [axis for axis in order if axis != "x"]
    dropped = [axis for axis in range(ndim) if axis not in kept]
    if not dropped and kept == sorted(kept):
        return itemgetter((*(None if axis == "x" else slice(None) for axis in order), ...))
    axes = (*dropped, *kept, ndim) if flags[0] else (*dropped, *kept)
    index = (*[0] * len(dropped), *(None if axis == "x" else slice(None) for axis in order), ...)
    return lambda value: np.asarray(value).transpose(axes)[index]


def _reduction(node: Any, flags: Sequence[bool]) -> Kernel | None:
    known = {"Add": np.sum, "Mul": np.prod, "Maximum": np.max, "Minimum": np.min, "AND": np.all, "OR": np.any}
    function = known.get(type(node.op.scalar_op).__name__.removeprefix("Scalar"))
    axes = tuple(range(node.inputs[0].ndim) if node.op.axis is None else node.op.axis)
    return (lambda value: function(value, axis=axes)) if function else None  # type: ignore[operator]


def _spread(values: Sequence[Any], flags: Sequence[bool]) -> list[np.ndarray]:
    count = values[flags.index(True)].shape[-1]
    return [v if f else np.repeat(np.asarray(v)[..., None], count, -1) for v, f in zip(values, flags, strict=True)]


def _join(node: Any, flags: Sequence[bool]) -> Kernel | None:
    ndim = node.outputs[0].ndim
    if not any(flags):
        return None
    if node.inputs[0].ndim == ndim:  # the axis is an attribute in newer PyTensor, and an input in older
        return lambda *values: np.concatenate(_spread(values, flags), node.op.axis % ndim)
    return lambda axis, *values: np.concatenate(_spread(values, flags[1:]), int(axis) % ndim)


def _index(node: Any, flags: Sequence[bool]) -> Kernel | None:
    if not any(flags[1:]):
        return _perform(node.outputs[0])
    sliced = any(isinstance(entry, slice) for entry in getattr(node.op, "idx_list", ()))
    if len(flags) == 2 and not sliced and node.inputs[0].ndim == 1 and node.inputs[1].dtype.startswith("int"):
        return lambda table, index: table[index, np.arange(index.shape[-1])] if flags[0] else table[index]
    return None


def _dot(node: Any, flags: Sequence[bool]) -> Kernel | None:
    """A row that varies by point, times a matrix that does not."""
    core = getattr(node.op, "core_op", node.op)
    if type(core).__name__ != "Dot" or list(flags) != [True, False] or [x.ndim for x in node.inputs] != [2, 2]:
        return None
    return lambda rows, matrix: matrix.T @ rows


def _check(node: Any, flags: Sequence[bool]) -> Kernel:
    """A parameter out of its range makes a log density minus infinity, as it does in PyMC's samplers."""
    axis = (...,) if flags[0] or not any(flags) else (..., None)
    return lambda value, *tests: np.where(reduce(np.logical_and, tests), np.asarray(value)[axis], -np.inf)


def _running_sum(node: Any, flags: Sequence[bool]) -> Kernel | None:
    if node.op.mode != "add" or node.op.axis is None:
        return None
    axis = node.op.axis % node.inputs[0].ndim

    def running_sum(value: np.ndarray) -> np.ndarray:
        if axis or value.ndim < 2 or value.shape[-1] < WIDE_ROW or value.dtype != float:
            return np.cumsum(value, axis)
        sums = value.copy()
        for before, row in pairwise(sums):
            row += before
        return sums

    return running_sum


_RULES: dict[str, Callable[[Any, Sequence[bool]], Kernel | None]] = {
    "Elemwise": _elementwise,
    "DimShuffle": _shuffle,
    "CAReduce": _reduction,
    "Join": _join,
    "MakeVector": lambda node, flags: (lambda *values: np.stack(_spread(values, flags))) if any(flags) else None,
    **dict.fromkeys(("Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1"), _index),
    "Dot": _dot,
    "Blockwise": _dot,
    "CumOp": _running_sum,
    "CheckParameterValue": _check,
    **dict.fromkeys(("ScalarFromTensor", "TensorFromScalar", "SpecifyShape", "ViewOp"), lambda *_: lambda x, *_: x),
}
