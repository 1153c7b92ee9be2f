"""A prior given as a PyMC distribution: its density, its draws and its range, or the reason to refuse it."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.families.ops import Array
from bayes_srgm.families.quadrature import integrate, tanh_sinh
from bayes_srgm.inference.batch import Program, Unsupported
from bayes_srgm.inference.compat import pymc
from bayes_srgm.inference.precision import widened

TRIALS = 4000  # draws that the density is held to
MOST_GAP = 0.05  # between their distribution function and the density's; chance alone gives about 0.01
PLAIN = "Use a plain distribution with a density, such as pm.LogNormal.dist(5.0, 0.5), or between(low, high)."
SMOOTH = {"Add", "Sub", "Mul", "TrueDiv", "Neg", "Reciprocal", "Pow", "Sqr", "Sqrt", "Abs"} | {
    "Exp", "Expm1", "Log", "Log1p", "Sigmoid", "Softplus", "Cast",
}  # fmt: skip
WITH_MASSES = ("Censored", "DiracDelta", "Hurdle")


class Outline(NamedTuple):
    """All that the scale of sampling takes from a prior: limits that hold its support, and its quartiles."""

    low: float = -np.inf
    high: float = np.inf
    first: float = 0.0
    third: float = 0.0


@lru_cache(maxsize=64)
def checked(name: str, prior: Any) -> PymcPrior:
    """The prior of a parameter that stands alone, as in a fit."""
    return prior if isinstance(prior, PymcPrior) else PymcPrior(name, prior)


def _python() -> Any:
    from pytensor.compile.mode import Mode

    return Mode(linker="py", optimizer=None)


def random_ancestors(output: Any, blockers: Collection[Any] = ()) -> list[Any]:
    """The random variables that `output` depends on, without those behind the `blockers`."""
    from pytensor.graph.traversal import ancestors
    from pytensor.tensor.random.op import RandomVariable

    kinds = (RandomVariable, pymc().SymbolicRandomVariable)
    return [
        x for x in ancestors([output], blockers) if x.owner and isinstance(x.owner.op, kinds) and hasattr(x, "ndim")
    ]


class PymcPrior:
    """One distribution, or a smooth function of one. It may depend on the variables of a model, its `parents`.

    If it depends on nothing else, it has no `base`, and the parameter simply equals it.
    """

    def __init__(self, name: str, prior: Any, variables: Collection[Any] = ()) -> None:
        self.name = name
        self.given = prior
        found = random_ancestors(prior, variables)
        self.parents = [x for x in found if x in variables]
        inner = [x for x in found if x not in variables]
        self.base = None
        self.outline = Outline()
        if self.parents and not inner:
            return
        self._refuse_kinds(inner)
        try:
            self._graph = widened(prior, keep=self.parents, inline=False)
            self.base = self._base()
            self.outline = self._outline()
        except InputError:
            raise
        except Exception as error:  # PyMC has no one type for what it cannot derive
            cause = "has a density that" if isinstance(error, Unsupported) else "is one whose density or draws"
            raise self._refusal(f"{cause} we cannot compute ({str(error).splitlines()[0]})") from error

    def text(self) -> str:
        """The distribution as PyMC prints it, within its function if there is one."""
        from pymc.printing import str_for_dist
        from pytensor.graph.replace import graph_replace
        from pytensor.printing import pprint

        base = random_ancestors(self.given)[0]
        printed = str_for_dist(base).partition(" ~ ")[2] or str_for_dist(base)
        return printed if base is self.given else pprint(graph_replace(self.given, {base: base.type(printed)}))

    def _refusal(self, cause: str, remedy: str = PLAIN) -> InputError:
        return InputError(f"The prior for {self.name} {cause}. {remedy}")

    def _refuse_kinds(self, inner: list[Any]) -> None:
        kinds = [type(x.owner.op).__name__ for x in inner]
        if not inner:
            raise self._refusal("is not random", "To hold the parameter at one value, fix it instead.")
        if any(word in kind for kind in kinds for word in WITH_MASSES) or any("int" in x.dtype for x in inner):
            raise self._refusal(
                "gives single values a probability of their own, which the samplers cannot follow",
                "To keep a continuous prior within limits, use pm.Truncated.dist.",
            )
        if any("Flat" in kind for kind in kinds):
            raise self._refusal(
                "is improper, and counts of faults seldom bound a parameter by themselves",
                "Use a wide proper prior, such as pm.HalfNormal.dist(1000.0) or between(10, 10_000).",
            )

    def _nested(self) -> InputError:
        return self._refusal(
            "is made of several random variables",
            "State it as one distribution. Or declare the inner variables in your own pm.Model, call build inside "
            "it, and sample with PyMC.",
        )

    def _base(self) -> Any:
        """The one distribution of which the prior is a function."""
        variable = self._graph
        while variable not in random_ancestors(variable):
            inputs = [x for x in variable.owner.inputs if set(random_ancestors(x, self.parents)) - set(self.parents)]
            if len(inputs) > 1:
                raise self._nested()
            step = type(getattr(variable.owner.op, "scalar_op", variable.owner.op)).__name__
            if step not in SMOOTH:
                raise self._refusal(f"applies {step} to a distribution, which may leave it without a density")
            variable = inputs[0]
        return variable

    def _given(self, parents: tuple[Array, ...]) -> Any:
        from pytensor.graph.replace import graph_replace

        return graph_replace(self._graph, dict(zip(self.parents, parents, strict=True))) if parents else self._graph

    def _derived(self, function: str, value: Array, parents: tuple[Array, ...]) -> Array:
        """PyMC's logp or logcdf. It works on stand-ins, because it may rewrite all the graph that it is given."""
        from pytensor.graph.replace import graph_replace

        holes = [x.type() for x in (value, *self.parents)]
        result = widened(getattr(pymc(), function)(self._given(tuple(holes[1:])), holes[0], warn_rvs=False))
        if random_ancestors(result):
            result = _without_shapes(result)
        if random_ancestors(result):
            raise self._nested()
        return graph_replace(result, dict(zip(holes, (value, *parents), strict=True)), strict=False)

    def logp(self, value: Array, *parents: Array) -> Array:
        return self._derived("logp", value, parents)

    def log_mass(self, low: Array | None, high: Array | None, *parents: Array) -> Array:
        """The log probability between two limits, where None is no limit."""
        math = pymc().math
        try:
            below, upto = (
                math.exp(self._derived("logcdf", math.as_tensor(x).astype(float), parents)) if x is not None else end
                for x, end in ((low, 0.0), (high, 1.0))
            )
        except NotImplementedError as error:
            raise self._refusal(
                "may reach beyond the parameter's limits, and PyMC cannot tell how far",
                "Use a distribution within them, such as LogNormal for a positive parameter or Beta for a share.",
            ) from error
        return math.log(upto - below)

    def start(self, *parents: Array) -> Array:
        """A value at which the density is above 0."""
        from pymc.distributions.distribution import support_point
        from pytensor.graph.replace import graph_replace

        value = self._through(support_point(self.base))
        return graph_replace(value, dict(zip(self.parents, parents, strict=True)), strict=False)

    def _through(self, values: Array) -> Array:
        """The prior's function of these values of its base."""
        from pytensor.graph.replace import vectorize_graph

        return values if self._graph is self.base else vectorize_graph(self._graph, {self.base: values})

    @cached_property
    def _sampler(self) -> tuple[Any, list[Any]]:
        import pytensor
        from pymc.distributions.shape_utils import change_dist_size
        from pymc.pytensorf import find_rng_nodes
        from pytensor.graph.replace import graph_replace

        count = pytensor.tensor.lscalar()
        holes = [x.type() for x in self.parents]
        draws = self._through(change_dist_size(self.base, (count,)))
        draws = graph_replace(draws, dict(zip(self.parents, holes, strict=True))) if holes else draws
        draws = widened(widened(draws))
        generators = {x: pytensor.shared(np.random.default_rng()) for x in find_rng_nodes([draws])}  # not the user's
        draws = graph_replace(draws, generators)
        function = pytensor.function([count, *holes], draws, mode=_python(), on_unused_input="ignore")
        return function, list(generators.values())

    def draw(self, count: int, rng: np.random.Generator, *parents: np.ndarray) -> np.ndarray:
        """Draws given these values of its parents. Without them, each draw has new parents from their priors."""
        if self.parents and not parents:
            return pymc().draw(self.given, draws=count, random_seed=rng, mode=_python())
        function, generators = self._sampler
        for generator in generators:
            generator.set_value(np.random.default_rng(rng.integers(2**63)), borrow=True)
        return np.asarray(function(count, *parents), dtype=float)

    def _outline(self) -> Outline:
        import pytensor.tensor as pt

        value = pt.dscalar()
        holes = [x.type() for x in self.parents]
        density = self.logp(value, *holes)
        low, high = self._limits()
        if self.parents:
            return Outline(low, high) if self._graph is self.base else Outline()
        with np.errstate(all="ignore"):
            draws = np.sort(self.draw(TRIALS, np.random.default_rng(0)))
            if np.isnan(draws).any() or not _agree(Program([value], [density]).bind({}), draws):
                raise self._refusal("has a density in PyMC that does not match its own draws")
        if not low <= draws[0] <= draws[-1] <= high:  # a function that turns, such as abs
            low, high = -np.inf, np.inf
        return Outline(low, high, *map(float, draws[[TRIALS // 4, 3 * TRIALS // 4]]))

    def _limits(self) -> tuple[float, float]:
        """Where PyMC's own transform of the base ends. A limit that can change is no limit."""
        import pytensor.tensor as pt
        from pymc.distributions.transforms import _default_transform
        from pytensor.graph.basic import Constant
        from pytensor.graph.traversal import graph_inputs

        assert self.base is not None
        with warnings.catch_warnings(action="ignore"):  # of a mixture that has no transform
            transform = _default_transform(self.base.owner.op, self.base)
        ends = []
        for far in (-np.inf, np.inf):
            end = pt.constant(np.float64(far))
            if transform is not None:
                end = transform.backward(pt.clip(end, -800, 800), *self.base.owner.inputs)
            end = widened(self._through(end), keep=self.parents)
            known = all(isinstance(x, Constant) for x in graph_inputs([end]))
            with np.errstate(all="ignore"):
                ends.append(float(end.eval(mode=_python())) if known else far)
        return (-np.inf, np.inf) if np.isnan(ends).any() else (min(ends), max(ends))


def _without_shapes(output: Any) -> Any:
    """The graph without the random variables of which it takes only the shape."""
    from pytensor.graph.rewriting.utils import rewrite_graph

    return rewrite_graph(output, include=("ShapeOpt", "canonicalize"), clone=True)


def _agree(logp: Any, draws: np.ndarray) -> bool:
    """Whether the density, integrated between sorted draws, gives the share of draws that lie there."""
    cuts = np.unique(draws[TRIALS // 40 : -TRIALS // 40 : TRIALS // 40])
    cuts = cuts[(cuts > draws[0]) & (cuts < draws[-1]) & (np.abs(cuts) > 1e-300)]  # rounding piles draws up at an end
    if len(cuts) < 10:
        return False
    positive = cuts[0] > 0  # a vague prior may span hundreds of powers of ten

    def density(x: np.ndarray) -> np.ndarray:
        values = np.exp(x) if positive else x
        return np.exp(logp(values.reshape(-1, 1))[0].reshape(x.shape) + x * positive)

    edges = np.log(cuts) if positive else cuts
    masses = integrate(density, edges[:-1], edges[1:], tanh_sinh(41))
    return bool(np.abs(np.cumsum(masses - np.diff(np.searchsorted(draws, cuts)) / TRIALS)).max() < MOST_GAP)
