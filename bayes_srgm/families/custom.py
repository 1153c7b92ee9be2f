"""Users' parameter models, from a few functions and a prior for each parameter."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError, unknown
from bayes_srgm.families import custom_checks as checks
from bayes_srgm.families.catalogue import CURVES, MECHANISMS, Model, with_corrections
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.families.curves import rate
from bayes_srgm.families.custom_curves import MeanCurve, QuasiArithmetic, RateCurve, StatedLag, continuous, discrete
from bayes_srgm.families.custom_mechanisms import (
    CorrectionRate,
    StatedBacklog,
    StatedCorrections,
    StatedDelay,
    StatedFixTime,
)
from bayes_srgm.families.formula import Formula
from bayes_srgm.families.lag import LagCorrections
from bayes_srgm.families.mechanisms import Mechanism
from bayes_srgm.families.noise import NOISES
from bayes_srgm.families.parameter import FOUND, Parameter, Unit
from bayes_srgm.families.priors import Between, check_prior, normal_of

Function = Callable[..., Any]

_A = Unit("a", lambda scale, p: p["a"])
TOTAL = Parameter("a", "expected total of faults", 1.5, 1.0, FOUND)
INITIAL = Parameter("m0", "faults found before time 0", 0.05, 1.5, _A, ceiling=_A)
# By its keyword: the mechanism that a function of the corrections makes, and the check of that function.
_FIXING: dict[str, tuple[Callable[..., Mechanism], Callable[..., None]]] = {
    "correction_rate": (CorrectionRate, checks.check_rate),
    "delay": (StatedDelay, checks.check_delay),
    "corrected": (StatedCorrections, checks.check_corrected),
    "backlog": (StatedBacklog, checks.check_backlog),
    "fix_time": (StatedFixTime, checks.check_fix_time),
}
# Names that the noise, the PyMC model or the labelled draws use.
RESERVED = {
    *(
        parameter.name
        for noise in NOISES.values()
        for parameter in noise.detected.parameters + noise.corrected.parameters
    ),
    *("detected", "corrected", "chain", "draw", "sample", "period", "model"),
}


def define(
    name: str,
    *,
    mean: Function | None = None,
    detection_rate: Function | None = None,
    weight: Function | None = None,
    g: Function | None = None,
    curve: str | None = None,
    correction_rate: Function | None = None,
    delay: Function | None = None,
    corrected: Function | None = None,
    backlog: Function | None = None,
    fix_time: Function | None = None,
    correction: str | None = None,
    priors: Mapping[str, Between] | None = None,
    shares: Collection[str] = (),
) -> Model:
    """A model of your own, which goes wherever the name of a model does.

    Give one of `mean`, `detection_rate`, `weight` and `curve`, and at most one of `correction_rate`, `delay`,
    `corrected`, `backlog`, `fix_time` and `correction`. A function takes time and then its parameters by name, and is
    written with NumPy. Two functions that use the same name share that parameter.

    Args:
        name: What results call the model.
        mean: m(t), the expected detections by time t.
        detection_rate: d(t), the rate at which each of `a` faults is found.
        weight: w(j), the share of undetected faults that outlast the j-th unit of time.
        g: With `detection_rate` or `weight`: g(x) of Lo's quasi-arithmetic mean. If g(0) is not finite, the curve
            starts from a parameter `m0`.
        curve: The name of a detection curve.
        correction_rate: mu(t), the rate at which each open fault is fixed.
        delay: How far corrections lag behind detections at time t.
        corrected: m_c(t), the expected corrections by time t.
        backlog: φ(t), the expected number of open faults. Given alone, it also states the detections as Shu et al.
            (2009) do: each of `a` faults causes failures at rate `b` until it is fixed.
        fix_time: G(t), the chance that a fault is fixed within t of being found. It may stay below 1.
        correction: The name of a correction mechanism.
        priors: For each parameter, `between(low, high)`. It is positive unless `low` is 0 or less. The total `a`,
            and `m0`, need none.
        shares: The parameters that lie between 0 and 1.

    Returns:
        The model, for `fit`, `estimate`, `build`, `backtest`, `Curve` and `load`.

    Examples:
        >>> import numpy as np
        >>> import bayes_srgm as srgm
        >>> model = srgm.define(
        ...     "learning",
        ...     detection_rate=lambda t, b, tau: b * (1 - np.exp(-t / tau)),
        ...     priors={"b": srgm.between(0.03, 0.6), "tau": srgm.between(0.2, 8)},
        ... )
        >>> [parameter.name for parameter in model.parameters]
        ['b', 'tau', 'a']
    """
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A model needs a name first, as in define('my-model', ...), not {name!r}.")
    detection = _given(mean=mean, detection_rate=detection_rate, weight=weight, curve=curve)
    fixing = _given(
        correction_rate=correction_rate,
        delay=delay,
        corrected=corrected,
        backlog=backlog,
        fix_time=fix_time,
        correction=correction,
    )
    is_lag_model = not detection and backlog is not None
    if len(detection) != 1 and not is_lag_model:
        raise InputError("State detections in exactly one way: by mean, detection_rate, weight or curve.")
    if len(fixing) > 1:
        raise InputError(f"Both {' and '.join(list(fixing)[:2])} state the corrections. Keep one.")
    if g is not None and detection_rate is None and weight is None:
        raise InputError("g shapes a curve that detection_rate or weight drives. Give one of those with it.")
    functions = {
        role: Formula(role, function)
        for role, function in {**detection, **_given(g=g), **fixing}.items()
        if role not in ("curve", "correction")
    }
    stated = _stated(priors, shares, functions)
    with np.errstate(all="ignore"):
        if is_lag_model:
            model = Model(name, _lag_curve(name, functions["backlog"], stated), LagCorrections(), custom=True)
        else:
            found = _curve(name, functions, stated) if curve is None else _named(CURVES, "detection curve", curve)
            if correction is None:
                mechanism = _mechanism(found, functions, stated)
            else:
                mechanism = _named(MECHANISMS, "correction mechanism", correction).beside(found)
            model = Model(name, found, mechanism, custom=True)
        _check_corrections(model, functions, stated)
    _check_names(model, stated, named_curve=curve)
    return model


def _given(**options: Any) -> dict[str, Any]:
    return {role: value for role, value in options.items() if value is not None}


def _named(catalogue: Mapping[str, Any], what: str, name: object) -> Any:
    if not isinstance(name, str) or name.lower() not in catalogue:
        raise unknown(what, name, catalogue)
    return catalogue[name.lower()]


def _stated(priors: object, shares: Collection[str], functions: Mapping[str, Formula]) -> dict[str, Parameter]:
    """The parameters whose priors are given."""
    priors = {} if priors is None else priors
    if not isinstance(priors, Mapping):
        raise InputError(f"priors must be a dict, such as {{'b': between(0.01, 1)}}, not {priors!r}.")
    shares = [shares] if isinstance(shares, str) else shares
    for name in set(shares) - priors.keys():
        raise InputError(f"{name} is among the shares but has no prior. Add one, such as between(0.5, 0.95).")
    stated = {}
    for name, prior in priors.items():
        if not isinstance(prior, Between):
            raise InputError(
                f"The prior for {name} must be between(low, high). Give any other kind to fit(priors=...)."
            )
        roles = " and ".join(role for role, function in functions.items() if name in function.names)
        parameter = Parameter(
            name, f"parameter of {roles or 'the model'}", 1.0, 1.0, kind="share" if name in shares else "positive"
        )
        if name in (TOTAL.name, INITIAL.name) and not roles:
            parameter = replace(parameter, meaning=(TOTAL if name == TOTAL.name else INITIAL).meaning)
        elif parameter.kind == "positive" and prior.low <= 0:
            parameter = replace(parameter, kind="real")
        middle, spread = normal_of(parameter, check_prior(parameter, prior))
        if parameter.kind != "real":
            middle = 1 / (1 + math.exp(-middle)) if parameter.kind == "share" else math.exp(middle)
        stated[name] = replace(parameter, median=middle, spread=spread)
    return stated


def _pick(stated: Mapping[str, Parameter], *functions: Formula, without: Collection[str]) -> tuple[Parameter, ...]:
    """The parameters of these functions, each once."""
    names = dict.fromkeys(name for function in functions for name in function.names if name not in without)
    if missing := [name for name in names if name not in stated]:
        raise InputError(
            f"There is no prior for {', '.join(missing)}. Say where each probably lies, as in "
            f"priors={{{missing[0]!r}: between(low, high)}}."
        )
    return tuple(stated[name] for name in names)


def _middle(stated: Mapping[str, Parameter]) -> dict[str, float]:
    """Values at which to try the functions. Where the prior depends on the data, any plausible one will do."""
    return {"a": 100.0, "m0": 1.0} | {name: parameter.median for name, parameter in stated.items()}


def _curve(name: str, functions: Mapping[str, Formula], stated: Mapping[str, Parameter]) -> DetectionCurve:
    p = _middle(stated)
    g = functions.get("g")
    if mean := functions.get("mean"):
        shape = _pick(stated, mean, without=() if "a" in stated else ("a",))
        finite = checks.check_mean(mean, p)
        if "a" not in mean.names:
            return MeanCurve(name, shape, mean, finite=finite)
        if not checks.proportional(mean, "a", p):
            shape = _pick(stated, mean, without=())
        return MeanCurve(name, shape, mean, ("a", "scale of the detections"), finite)
    pace = functions.get("detection_rate") or functions["weight"]
    shape = _pick(stated, pace, *filter(None, [g]), without=("a", "m0") if g else ("a",))
    check, accumulated = (checks.check_weight, discrete) if pace.role == "weight" else (checks.check_rate, continuous)
    check(pace, p)
    if g is None:
        total = (stated.get("a", TOTAL),) if "a" in stated or "a" in pace.names else ()
        return RateCurve(name, shape + total, accumulated(pace))
    checks.check_g(g, p)
    shape += (stated.get("a", TOTAL),)
    if "m0" in {*stated, *pace.names, *g.names} or not np.isfinite(g(0.0, p)):
        shape += (replace(stated.get("m0", INITIAL), ceiling=_A),)
    return QuasiArithmetic(name, shape, accumulated(pace), g)


def _mechanism(
    curve: DetectionCurve, functions: Mapping[str, Formula], stated: Mapping[str, Parameter]
) -> Mechanism | None:
    function = next((functions[role] for role in _FIXING if role in functions), None)
    if function is None:
        return None
    make, check = _FIXING[function.role]
    shared = {parameter.name: parameter.median for parameter in curve.parameters}
    parameters = _pick(stated, function, without=shared)
    check(function, shared | _middle(stated))
    return make(function, parameters)


def _lag_curve(name: str, backlog: Formula, stated: Mapping[str, Parameter]) -> StatedLag:
    shape = (stated.get("b", rate()), *_pick(stated, backlog, without=("a", "b")))
    checks.check_backlog(backlog, {"b": rate().median} | _middle(stated))
    return StatedLag(name, (*shape, stated["a"]) if "a" in stated else shape, backlog)


def _check_corrections(model: Model, functions: Mapping[str, Formula], stated: Mapping[str, Parameter]) -> None:
    """A stated m_c or backlog must suit the detections. That can be told only if no prior waits for the data."""
    function = functions.get("corrected") or functions.get("backlog")
    if function is None or model.mechanism is None or any(each.name not in stated for each in model.parameters):
        return
    p = _middle(stated)
    found = model.curve.mean(checks.TIMES, p)
    checks.check_corrections_follow(function, found, model.mechanism.corrected(model.curve, checks.TIMES, p), p)


def _check_names(model: Model, stated: Mapping[str, Parameter], named_curve: str | None) -> None:
    joint = with_corrections(model)
    of_curve = [parameter.name for parameter in joint.curve.parameters]
    fix_times = [name for name in of_curve if name.startswith("fix_")]  # such names belong to the mechanisms
    for name, count in Counter([*fix_times, *(parameter.name for parameter in joint.parameters)]).items():
        if count > 1 or name in RESERVED or name.endswith(("_raw", "_limit")) or name.startswith("history_"):
            raise InputError(f"The noise or the corrections of a fit use the name {name}. Rename that parameter.")
    used = {parameter.name: parameter for parameter in model.parameters}
    for name, parameter in stated.items():
        if name not in used:
            raise unknown("parameter in priors:", name, used)
        if replace(used[name], ceiling=None) != parameter:
            owner = named_curve if name in of_curve else "the correction"
            raise InputError(
                f"{name} is a parameter of {owner} already. Rename yours, or to change that one's prior, "
                "give it to fit(priors=...)."
            )
