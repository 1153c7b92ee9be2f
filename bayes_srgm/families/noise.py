"""Noise: how counts scatter around the curves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from bayes_srgm.errors import unknown
from bayes_srgm.families import ops
from bayes_srgm.families.ops import Array, Values
from bayes_srgm.families.parameter import ONE, Parameter, Scale, Unit

PERIOD = Unit("period", lambda scale, p: scale.period)
MOST_SHAPE = 1e5  # a factor this steady is as good as none, and beyond it gamma functions lose their digits
MEMORIES = 1000  # at most this many memories fit in a history, which keeps the running sums within range
REVISION = 3  # of the likelihood: 2 moved the level in continuous time, and 3 changed that of the fixes
SHORTEST = 1e-6  # memories; added to a period's length, so that an empty one divides by no zero


class Discounted(NamedTuple):
    """Faded sums of the counts seen, and of the counts that the curves expected."""

    seen: Array = 0.0
    due: Array = 0.0


class Dispersion:
    """The noise of one series. This base is Poisson, or binomial for corrections."""

    parameters: tuple[Parameter, ...] = ()
    remembers = False

    def recall(
        self, expected: Array, counts: Array, edges: Array, scale: Scale, p: Values
    ) -> tuple[Discounted, Discounted]:
        """The memory at the start of each period, and at the end of each."""
        return Discounted(), Discounted()

    def update(
        self, memory: Discounted, expected: Array, count: Array, width: Array, scale: Scale, p: Values
    ) -> Discounted:
        """The memory one period later."""
        return memory

    def level(self, memory: Discounted, p: Values) -> tuple[Array, Array | None]:
        """The mean of the gamma level that multiplies the curve, and its shape (None if it is certain)."""
        return 1.0, None

    def shape(self, memory: Discounted, width: Array, scale: Scale, p: Values) -> Array | None:
        """The shape of all the gamma noise in one period; None if there is none."""
        return None

    def period(self, memory: Discounted, expected: Array, width: Array, scale: Scale, p: Values) -> tuple[Array, Any]:
        """The mean level over one period, and the shape of all the gamma noise in it."""
        return self.level(memory, p)[0], self.shape(memory, width, scale, p)


class Overdispersed(Dispersion):
    """Each period has a gamma factor of its own."""

    def __init__(self, phi: Parameter) -> None:
        self.parameters = (phi,)
        self._phi = phi.name

    def shape(self, memory: Discounted, width: Array, scale: Scale, p: Values) -> Array:
        return 1 / (scale.period / width / p[self._phi] + 1 / MOST_SHAPE)


class Drifting(Overdispersed):
    """A gamma level with fading memory, after Harvey and Fernandes (1989), under the factor of each period.

    Before a period the level has shape `anchor + seen` and rate `anchor + due`. It is integrated out, so the
    likelihood is a plain product over periods.
    """

    remembers = True

    def __init__(self, phi: Parameter, memory: Parameter, anchor: Parameter) -> None:
        super().__init__(phi)
        self.parameters = (phi, memory, anchor)
        self._memory = memory.name
        self._anchor = anchor.name

    def _span(self, scale: Scale, p: Values) -> Array:
        return p[self._memory] + scale.end / MEMORIES

    def _weight(self, expected: Array, width: Array, scale: Scale, p: Values) -> Array:
        """What a period's count is worth at its end. Its own factor limits what it says about the level."""
        span = self._span(scale, p)
        # Of a period longer than usual, the early part has faded already.
        faded = ops.exp(-scale.period / span) * ops.exprel(ops.minimum(scale.period - width, 0.0) / span)
        return faded / (1 + expected / super().shape(Discounted(), width, scale, p))

    def recall(
        self, expected: Array, counts: Array, edges: Array, scale: Scale, p: Values
    ) -> tuple[Discounted, Discounted]:
        # A sum of x exp(-(now - then) / memory) is exp(-now / memory) times a running sum. Time is counted from the
        # middle of the history, which halves the largest exponent.
        clock = (edges[..., 1:] - edges[..., -1:] / 2) / self._span(scale, p)
        grown = self._weight(expected, edges[..., 1:] - edges[..., :-1], scale, p) * ops.exp(clock)
        faded = ops.exp(-clock)
        after = Discounted(*(ops.cumsum(x * grown, axis=-1) * faded for x in (counts, expected)))
        return Discounted(*(ops.shift(x, 1) for x in after)), after

    def update(
        self, memory: Discounted, expected: Array, count: Array, width: Array, scale: Scale, p: Values
    ) -> Discounted:
        kept = ops.exp(-width / self._span(scale, p))
        weight = self._weight(expected, width, scale, p)
        return Discounted(kept * memory.seen + weight * count, kept * memory.due + weight * expected)

    def level(self, memory: Discounted, p: Values) -> tuple[Array, Array]:
        shape = p[self._anchor] + memory.seen
        return shape / (p[self._anchor] + memory.due), shape

    def shape(self, memory: Discounted, width: Array, scale: Scale, p: Values) -> Array:
        # A period that spans several memories averages over as many levels.
        levels = ops.maximum(width / (2 * self._span(scale, p) + scale.period), 1.0)
        return 1 / (1 / ((p[self._anchor] + memory.seen) * levels) + 1 / super().shape(memory, width, scale, p))


class Continuous(Drifting):
    """The same level in continuous time, where it is a Hawkes (1971) process: each fault raises it for a while.

    A period's count has about the mean and variance of that process, so the length of the periods hardly matters.
    """

    def _weight(self, expected: Array, width: Array, scale: Scale, p: Values) -> Array:
        return ops.exprel(-width / self._span(scale, p)) / (1 + expected / self._steadiness(width, scale, p))

    def _steadiness(self, width: Array, scale: Scale, p: Values) -> Array:
        return Overdispersed.shape(self, Discounted(), width, scale, p)

    def period(self, memory: Discounted, expected: Array, width: Array, scale: Scale, p: Values) -> tuple[Array, Any]:
        """The mean level over one period, and the shape of the negative binomial with the process's variance.

        With an anchor A, the level is (A + seen) / (A + due) at each moment. Over a period of L memories, the sums at
        its start keep on average the share k = (1 - exp(-L)) / L. A fault of the period itself has the mean weight
        e = (1 - k) / L, less what the period's own factor takes (see `_weight`).

        Mean. If the curve expects E and the level averages m, then m = (A + k seen + e m E) / (A + k due + e E), so
        m = (A + k seen) / (A + k due).

        Variance. At this rate `due` settles at D = e E / (1 - k), and each fault brings on n = e E / (A + D) more
        within the period. A cluster then has c = 1 / (1 - n) = (A + D) / (A + k D) faults, and the variance grows by
        the factor c^2 (Hawkes and Oakes 1974). That is 1 + r E / (A + k D) with r = e (1 + c), where the actual `due`
        is put back for D. Equating mean + mean^2 / shape to this factor times mean + mean^2 / steadiness gives the
        shape.
        """
        anchor = p[self._anchor]
        length_in_memories = width / self._span(scale, p) + SHORTEST
        kept = -ops.expm1(-length_in_memories) / length_in_memories
        steadiness = self._steadiness(width, scale, p)
        seen = anchor + kept * memory.seen
        due = anchor + kept * memory.due
        echo = (1 - kept) / length_in_memories / (1 + expected / steadiness)
        cluster = (anchor + expected * echo / (1 - kept)) / (anchor + expected * echo * kept / (1 - kept))
        repeated = echo * (1 + cluster)
        return seen / due, 1 / (repeated / seen + (1 + repeated * expected / due) / steadiness)


@dataclass(frozen=True, eq=False)
class Noise:
    name: str
    summary: str
    detected: Dispersion
    corrected: Dispersion
    revision: int = REVISION  # a saved fit keeps the one that it was sampled with

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve_noise, (self.name, self.revision)


def _phi(suffix: str, series: str, median: float, spread: float) -> Parameter:
    return Parameter(f"phi{suffix}", f"steadiness of {series} from period to period", median, spread)


def _memory(suffix: str, series: str, median: float, spread: float) -> Parameter:
    return Parameter(f"memory{suffix}", f"time over which the level of {series} forgets", median, spread, PERIOD)


def _anchor(suffix: str, series: str, median: float, spread: float, unit: Unit = ONE) -> Parameter:
    return Parameter(f"anchor{suffix}", f"pull of the level of {series} back to 1, in faults", median, spread, unit)


# A level that could stay far from 1 would take over the scale of the fix times, and leave their parameters with no
# meaning. So its anchor is a share of the faults that it remembers, however many those are.
REMEMBERED = Unit("faults found per memory_fix", lambda scale, p: scale.found * p["memory_fix"] / scale.end)

NOISES = {
    noise.name: noise
    for noise in (
        Noise("poisson", "Poisson detections and binomial corrections", Dispersion(), Dispersion()),
        Noise(
            "overdispersed",
            "extra scatter in each period, independent of the others",
            Overdispersed(_phi("", "detections", 8.0, 1.5)),
            Overdispersed(_phi("_fix", "corrections", 8.0, 1.5)),
        ),
        Noise(
            "drifting",
            "extra scatter, and a level that wanders around the curve",
            Continuous(
                _phi("", "detections", 11.0, 0.8),
                _memory("", "detections", 3.7, 0.5),
                _anchor("", "detections", 0.22, 1.0),
            ),
            Drifting(
                _phi("_fix", "corrections", 15.0, 1.0),
                _memory("_fix", "corrections", 8.0, 0.7),
                _anchor("_fix", "corrections", 0.25, 0.3, REMEMBERED),
            ),
        ),
    )
}


@cache
def _revised(noise: Noise, revision: int) -> Noise:
    """The noise of a saved fit. In the first revision, the level of detections moved once a period."""
    stepwise = revision == 1 and noise.detected.remembers
    detected = Drifting(*noise.detected.parameters) if stepwise else noise.detected
    return replace(noise, detected=detected, revision=revision)


def resolve_noise(name: object, revision: int = REVISION) -> Noise:
    if not isinstance(name, str) or name.lower() not in NOISES:
        raise unknown("noise", name, NOISES)
    noise = NOISES[name.lower()]
    return noise if revision == REVISION else _revised(noise, revision)
