"""What must happen for a release, and what follows it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayes_srgm.config.goals import most_open, only_counted, only_open
from bayes_srgm.decisions import conditions
from bayes_srgm.decisions.glimpse import Glimpse, found_between
from bayes_srgm.decisions.release import Release
from bayes_srgm.decisions.sign_off import Checks, first_pass
from bayes_srgm.decisions.steps import Plan
from bayes_srgm.prediction.ranges import interval

# A plan is read off the futures that found about as many new faults. tests/decisions/test_remedy.py holds these three
# to the limit that an exact refit gives.
NEIGHBOUR_SHARE = 0.05  # the futures within this share of all, on either side of a count, stand for that count
FEWEST_NEIGHBOURS = 50  # on each side, so that a 90% point rests on ten futures beyond it
COUNTS_TRIED = 48  # quantiles of the new faults, about two points apart
# These three choose what advice to give, and were set by judgement. None changes a status or a date.
HOPELESS_PACE = 0.1  # fixes that leave a plan under this share of its chance are for the team to speed up
LIKELY_ENOUGH = 0.6  # such a plan allows this likely a count of new faults, as more leave little room for open ones
BLOCKING_DELAY = 1.25  # open faults block a target if they stretch the median wait by this factor, and by a period


class Blockage(NamedTuple):
    """Open faults delay the sign-off. With none open it would be at `testing_done`, whose median is `time`.

    At most `most_open` may be open then, so `to_close` of today's must be fixed or waived, and all new ones. The
    present pace would leave a median of `left_over` too many.
    """

    testing_done: np.ndarray
    time: float | None
    most_open: int
    to_close: int
    left_over: int | None


def _assured(values: np.ndarray, confidence: float) -> float:
    """The highest value that at least this share of the draws reach."""
    return -float(np.quantile(-values, confidence, method="inverted_cdf"))


def _frontier(new: np.ndarray, room: np.ndarray, confidence: float) -> list[tuple[int, float]]:
    """Limits on new faults, each with the largest backlog that is safe for any count up to it."""
    order = np.argsort(new, kind="stable")
    new, room = new[order], room[order]
    neighbours = max(int(NEIGHBOUR_SHARE * len(new)), FEWEST_NEIGHBOURS)
    levels = np.linspace(0.01, 1 - NEIGHBOUR_SHARE, COUNTS_TRIED)
    limits = []
    safe = np.inf
    for count in np.unique(np.quantile(new, levels, method="inverted_cdf")):
        alike = new == count
        if alike.sum() < 2 * neighbours:
            middle = int(new.searchsorted(count) + new.searchsorted(count, "right")) // 2
            low, high = new[max(middle - neighbours, 0)], new[min(middle + neighbours, len(new) - 1)]
            alike = (low <= new) & (new <= high)
        safe = min(safe, _assured(room[alike], confidence))
        if safe < 0:
            break
        limits.append((int(count), safe))
    return limits


def plan_for(release: Release, time: float) -> Plan | None:
    """The likeliest way to meet a target at a time. None if a quiet spell and an empty backlog would not do."""
    outlook = release._outlook
    future, target = outlook.future, outlook.target
    if not only_open(target) and (time > outlook.horizon or only_counted(target)):
        return None
    waiting = conditions.open_now(future)
    then = Glimpse(future, time)
    backlog = then.unwaived
    if only_open(target):
        most = int(most_open(target))
        return Plan(time, None, most, max(waiting - most, 0), float((backlog <= most).mean()), 1.0)
    room = conditions.room(future, target, np.array([time]), then.undetected()[:, None]).backlog[:, 0]
    plans = []
    for count, safe in _frontier(then.new, room, target.confidence):
        few = then.new <= count
        chance = float((few & (backlog <= safe)).mean())
        to_close = 0 if future.history.corrected is None else max(int(waiting + count - safe), 0)
        plans.append(Plan(time, count, int(safe) if to_close else None, to_close, chance, float(few.mean())))
    if not plans:
        return None
    best = max(plans, key=lambda plan: plan.chance)
    if best.chance >= HOPELESS_PACE * plans[-1].chance_new:
        return best
    return max(plans, key=lambda plan: min(plan.chance_new, LIKELY_ENOUGH))


def blockage(release: Release) -> Blockage | None:
    """What open faults add to the wait for a sign-off, or None if that is little."""
    outlook = release._outlook
    future, target, history = outlook.future, outlook.target, outlook.history
    if history.corrected is None or outlook.now:
        return None
    waiting = conditions.open_now(future)
    wait = interval(release._signed)[1] - history.end
    latest = history.end + min(wait / BLOCKING_DELAY, wait - history.period)  # if testing takes longer, they add little
    done = first_pass([Checks(outlook, cleared=True)], latest)
    time = interval(done)[1]
    if time == latest == np.inf:
        most = most_open(target)
        return Blockage(done, None, int(most), waiting - int(most), None) if waiting > most else None
    if time >= latest:
        return None
    ever = np.isfinite(done)
    then = Glimpse(future, np.where(ever, done, history.end))
    next_edge = then.step + (then.share > 0)
    room = conditions.room(future, target, future.edges, future.undetected).backlog[then.rows, next_edge]
    most = int(max(_assured(room[ever], target.confidence), 0))
    left_over = max(int(interval(then.unwaived[ever])[1]) - most, 0)
    return Blockage(done, float(time), most, max(waiting - most, 0), left_over)


def faults_after(release: Release, span: float, time: float | None = None) -> np.ndarray:
    """Draws of the new faults in the `span` after a release, if use goes on as before.

    Without a `time`, each future releases at its own sign-off, and those that never do are left out.
    """
    future = release._future
    times = release._signed if time is None else np.full(len(future.found), time)
    released = np.isfinite(times)
    times = np.where(released, times, future.edges[0])
    return found_between(future, times, future.after(times, span))[released]
