"""Fitting many components or versions at once."""

from __future__ import annotations

import os
import pickle
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future, as_completed
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import Any, Literal

from bayes_srgm.analysis.question import Question, check_target
from bayes_srgm.cells.text import counted, quote
from bayes_srgm.config.document import is_model_file
from bayes_srgm.config.goals import Target, needs_total
from bayes_srgm.config.job import with_job
from bayes_srgm.config.options import ModelName, Options, Setting, chosen_seed
from bayes_srgm.decisions.conditions import NO_TOTAL
from bayes_srgm.errors import InputError, ReliabilityWarning, whole
from bayes_srgm.groups.fits import GroupFits
from bayes_srgm.groups.folder import FitsFolder, Key, Stamp, fingerprint
from bayes_srgm.groups.pools import Read, alone, counted_twice, enough, pooled
from bayes_srgm.groups.processes import LocalProcesses
from bayes_srgm.groups.shared import Shared, portable
from bayes_srgm.groups.task import GroupResult, Task, work
from bayes_srgm.groups.warnings import INDEPENDENT, failure_lines, members
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import Milestones
from bayes_srgm.inference.settle import settle
from bayes_srgm.inference.spec import LEAST_FAULTS, LEAST_PERIODS, Spec, usual_setting

TOO_THIN = (
    f"Too little data: a fit needs at least {LEAST_FAULTS} faults and {LEAST_PERIODS} periods. "
    "Test for longer, or merge small groups."
)


@dataclass(frozen=True)
class Workers:
    """Where the fits run and are kept, and who hears of their progress; `fit_groups` documents these."""

    jobs: int | None = None
    executor: Executor | None = None
    folder: str | os.PathLike[str] | None = None
    progress: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        if self.executor is not None and not isinstance(self.executor, Executor):
            raise InputError("executor must be a concurrent.futures.Executor. From a Dask client, use get_executor().")
        if self.jobs is not None and self.executor is not None:
            raise InputError("jobs counts local processes, and an executor has its own workers. Give one or the other.")
        if self.jobs is not None:
            whole(self.jobs, "jobs")


def fit_groups(
    histories: Mapping[str, History | InputError],
    model: ModelName | Sequence[ModelName] | None = None,
    *,
    setting: Setting | None = None,
    milestones: Milestones | None = None,
    effort: Literal["steady"] | None = None,
    noise: str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    sampler: Literal["fast", "nuts"] = "fast",
    draws: int = 4000,
    seed: int | None = None,
    target: Target | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    folder: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> GroupFits:
    """Fit each group on its own, rank the groups by risk, and count the whole. One that fails does not stop the rest.

    Args:
        histories: By name. Given the result of `read_groups`, each group is fitted as `read` gives it with `where`,
            from its own start. The histories of any other dict are fitted as they are.
        model: As in `fit`, for every group.
        setting: As in `fit`, for every group.
        milestones: As in `fit`, for every group. A time counts from the start that the `histories` share.
        effort: As in `fit`, for every group.
        noise: As in `fit`, for every group.
        priors: As in `fit`, for every group.
        fixed: As in `fit`, for every group.
        sampler: As in `fit`.
        draws: As in `fit`.
        seed: The seed of every fit. Without one, that of the fits in `folder` is used, or a new one.
        target: A target that each group is held to on its own, in the ranking.
        jobs: The number of local processes; one for each core by default.
        executor: Runs the fits in place of local processes, and is left open. For Dask, `client.get_executor()`.
        folder: Keeps each fit as it finishes. A later run reuses those with the same data, settings and version.
        progress: Called with a sentence as each fit finishes.

    Returns:
        The groups' fits, their ranking, and the faults left in the whole.

    Raises:
        InputError: If an option is wrong, or if no group at all can be fitted.

    Examples:
        >>> import bayes_srgm as srgm
        >>> counts = {"UI": [9, 7, 4, 3, 1, 1], "Storage": [40, 31, 22, 15, 9, 7]}
        >>> histories = {name: srgm.History.from_counts(found) for name, found in counts.items()}
        >>> groups = srgm.fit_groups(histories, "goel-okumoto", draws=400, seed=1, jobs=1)
        >>> list(groups.ranking().index)
        ['Storage', 'UI']
    """
    options = Options(
        model=model,
        setting=setting,
        milestones=milestones,
        effort=effort,
        noise=noise,
        priors=priors,
        fixed=fixed,
        sampler=sampler,
        draws=draws,
        seed=seed,
    )
    fits = fit_groups_with(histories, options, Workers(jobs, executor, folder, progress), target)
    for warning in fits.warnings:
        if warning is not INDEPENDENT:
            warnings.warn(warning, ReliabilityWarning, stacklevel=2)
    return fits


def fit_groups_with(
    histories: Mapping[str, Read],
    options: Options,
    workers: Workers,
    target: Target | None = None,
    waivers: Mapping[str, str] | None = None,
) -> GroupFits:
    """As `fit_groups`, for callers that hold the options as one value and show the warnings themselves."""
    _check(histories, target)
    options, job = with_job(options)
    apart = alone(histories)
    if not any(map(enough, apart.values())):
        raise _nothing({name: GroupResult.failed(history, TOO_THIN) for name, history in apart.items()})
    shared = Shared(options.milestones or Milestones(), {**job.waivers, **(waivers or {})})
    shared.check([history for history in [*apart.values(), *histories.values()] if isinstance(history, History)])
    pooling = _may_pool(options)
    pools: Mapping[Any, Read] = pooled(histories, apart) if pooling else apart

    results: dict[Key, GroupResult] = {}
    tasks: dict[Key, Task] = {}
    for key, history in {**pools, **apart}.items():
        goal = target if key in apart else None
        if isinstance(history, History):
            axis = _axis(histories, key, history)
            history = Question(target).prepare(shared.put_on(history, axis))
            if enough(history):
                tasks[key] = Task(history, axis, _options_for(history, axis, options), goal)
                continue
        results[key] = GroupResult.failed(history, TOO_THIN, goal)

    specs = {key: _specs(task, target) for key, task in tasks.items()}
    store = None if workers.folder is None else FitsFolder(workers.folder)
    seed = chosen_seed(store.seed(apart) if options.seed is None and store else options.seed)
    tasks = {key: _ready(key, task, specs[key], seed, store) for key, task in tasks.items()}
    results |= _run(tasks, workers, store)

    groups = {name: results[name] for name in apart}
    if not any(group.fit for group in groups.values()):
        raise _nothing(groups)
    parts = {key: results[key] for key in pools}
    if not any(part.fit for part in parts.values()):  # the groups' own fits are then all that is known of the whole
        parts = groups
        pooling = False
    return GroupFits(groups, parts, seed, counted_twice(histories, pooling))


def _axis(histories: Mapping[str, Read], key: Key, fallback: History) -> History:
    """A history as it was given, with the periods that the groups share. One of this group or pool is preferred."""
    given = [*(histories[name] for name in members(key)), *histories.values()]
    axis = next((history for history in given if isinstance(history, History)), fallback)
    return replace(axis, records=axis.records and replace(axis.records, uncounted_ids=None))


def _options_for(history: History, axis: History, options: Options) -> Options:
    """The milestones are on the history already. A pool of added counts takes the setting of the records behind it."""
    setting = options.setting
    if setting is None and options.model is None and history.kind != axis.kind:
        setting = usual_setting(replace(axis, milestones=history.milestones), steady=options.effort == "steady")
    return replace(options, setting=setting, milestones=None)


def _specs(task: Task, target: Target | None) -> list[Spec]:
    """What the task will fit. Whatever would fail for every group is refused here, before any work."""
    specs, _ = settle(task.history, task.options)
    if target is not None:
        if needs_total(target) and not all(spec.model.curve.finite for spec in specs):
            raise InputError(NO_TOTAL)
        check_target(task.history, target)
    return specs


def _ready(key: Key, task: Task, specs: Sequence[Spec], seed: int, store: FitsFolder | None) -> Task:
    """The task as a worker takes it, with the fit of an earlier run if that would be the same."""
    options = portable(replace(task.options, seed=seed))
    if store is None:
        return replace(task, options=options)
    stamp = Stamp(seed, fingerprint(task.history, specs, options.effort, options.sampler, options.draws, seed))
    return replace(task, options=options, stamp=stamp, kept=store.kept(key, stamp))


def _run(tasks: Mapping[Key, Task], workers: Workers, store: FitsFolder | None) -> dict[Key, GroupResult]:
    # The largest go first, so that no long fit starts last.
    order = sorted(tasks, key=lambda key: (-tasks[key].history.detected.sum(), str(key)))
    results = {}
    with closing(_finished({key: tasks[key].request() for key in order}, workers)) as finished:
        for count, (key, returned) in enumerate(finished, 1):
            if isinstance(returned, str):
                results[key] = GroupResult.failed(tasks[key].history, returned, tasks[key].target)
                verb = "Could not fit"
            else:
                results[key], content = returned
                if store and content:
                    store.keep(key, content)
                verb = "Reused" if store and not content else "Fitted"
            if workers.progress:
                what = quote(key) if isinstance(key, str) else f"a pool of {counted(len(key), 'group')}"
                workers.progress(f"{verb} {what} ({count} of {len(tasks)})")
    return results


def _nothing(groups: Mapping[str, GroupResult]) -> InputError:
    return InputError(f"No group could be fitted. {failure_lines(groups)[0]}")


def _may_pool(options: Options) -> bool:
    """What a user states, here or in a model of their own, is about one group and would be wrong for several."""
    models = options.model if isinstance(options.model, list | tuple) else [options.model]
    by_name = all(model is None or (isinstance(model, str) and not is_model_file(model)) for model in models)
    return by_name and not (options.priors or options.fixed)


def _check(histories: Any, target: Any) -> None:
    if not isinstance(histories, Mapping) or not histories:
        raise InputError("Give a dict of at least one history by name, such as read_groups(path, 'Component') returns.")
    for name, history in histories.items():
        if not isinstance(name, str):
            raise InputError(f"A group's name must be text, not {name!r}. Convert it with str().")
        if not isinstance(history, History | InputError):
            raise InputError(f"The group {name!r} is a {type(history).__name__}. Make it a History with read().")
    if target is not None and not isinstance(target, Target):
        raise InputError(f"target must be a Target, such as Target(residual_faults=5), not {target!r}.")


def _finished(
    requests: Mapping[Key, tuple[str, bytes]], workers: Workers
) -> Generator[tuple[Key, tuple[GroupResult, bytes | None] | str], None, None]:
    """What each group's work returned, or its reason for failure, as it comes. Closing this cancels the rest."""
    with ExitStack() as cleanup:
        # Workers that are threads of ours change the warning filters, and may restore them out of turn.
        cleanup.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", ReliabilityWarning)
        executor = workers.executor
        if executor is None:
            executor = LocalProcesses(workers.jobs)
            cleanup.callback(executor.shutdown, cancel_futures=True)
        names: dict[Future[bytes], Key] = {}
        cleanup.callback(lambda: [future.cancel() for future in names])
        for name, request in requests.items():
            try:
                names[executor.submit(work, *request)] = name
            except Exception as error:  # the executor is broken or closed
                yield name, _reason(error)
        for future in as_completed(names):
            name = names.pop(future)
            try:
                result = pickle.loads(future.result())
            except Exception as error:
                result = _reason(error)
            yield name, result


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    cause = "its work was cancelled" if isinstance(error, CancelledError) else f"{type(error).__name__}: {error}"
    return f"The fit did not finish ({cause}). Run again, or fit this group alone to see more."
