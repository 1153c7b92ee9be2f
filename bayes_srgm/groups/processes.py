"""An executor of local processes that fail one at a time.

Unlike the standard pool, loky never runs the caller's script again. But one dead worker breaks all of a pool, and
nothing tells which call killed it, so each thread here has a pool of one process.
"""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing import Pipe, connection
from typing import Any

import loky

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerLost(RuntimeError):
    """A call ended both processes that tried it."""


def _prepare(lifeline: connection.Connection) -> None:
    """Ctrl-C and standard output are the parent's. A worker ends when the parent closes the lifeline, or is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    threading.Thread(target=lambda: connection.wait([lifeline]) and os._exit(0), daemon=True).start()


class LocalProcesses(ThreadPoolExecutor):
    """Runs functions in `jobs` processes, or one for each core. A call whose process dies is tried once more."""

    def __init__(self, jobs: int | None) -> None:
        super().__init__(int(jobs or loky.cpu_count()))
        self._pools: dict[int, Any] = {}  # by thread
        self._lifeline, self._held = Pipe(duplex=False)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, fn, *args, **kwargs)

    def _call(self, *call: Any, **keywords: Any) -> Any:
        thread = threading.get_ident()
        for _ in range(2):
            if self._held.closed:
                break
            if thread not in self._pools:
                self._pools[thread] = loky.ProcessPoolExecutor(
                    1, initializer=_prepare, initargs=(self._lifeline,), env=ONE_THREAD
                )
            try:
                return self._pools[thread].submit(*call, **keywords).result()
            except loky.BrokenProcessPool:
                self._pools.pop(thread).shutdown()
        raise WorkerLost("its process died twice; memory may have run out")

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Always waits for the processes to end. With `cancel_futures`, it also stops the calls that are running."""
        if cancel_futures:
            self._held.close()
        super().shutdown(wait=True, cancel_futures=cancel_futures)
        while self._pools:
            self._pools.popitem()[1].shutdown(kill_workers=True)
