"""An executor on a Dask cluster."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from bayes_srgm.errors import InputError

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


async def _greet(address: str) -> None:
    """A Client waits for ever on a port that accepts a connection and says nothing, such as a dashboard's."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
        await scheduler.identity()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to a scheduler that has at least one worker. Dask itself repeats the work of a worker that it loses."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In your clone of bayes-srgm, run: pip install ".[dask]"') from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786. Leave it out to work on this machine.")
    try:
        asyncio.run(asyncio.wait_for(_greet(address), CONNECT_SECONDS))
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, AssertionError) as error:
        raise InputError(
            f"Cannot use the scheduler address {address!r}: {error}. Write it as tcp://HOST:8786."
        ) from None
    except (OSError, RuntimeError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, or start one with `dask scheduler`."
        ) from None
    disabled = logging.root.manager.disable
    logging.disable(logging.ERROR)  # Dask logs tracebacks if the scheduler is lost; the groups report their failure
    try:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at {address} has no workers. Start one with `dask worker {address}`."
            ) from None
        yield client.get_executor(pure=False)
    finally:
        client.close()
        logging.disable(disabled)
