"""Sending the work to a Dask cluster."""

import asyncio
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import Any

import joblib

from ._text import printable


@contextmanager
def on_cluster(address: str, *, timeout: float = 10) -> Iterator[None]:
    """Within the block, work with `n_jobs=-1` runs on the workers of the scheduler at `address`.

    The scheduler has `timeout` seconds to answer, and as long again to show a worker.
    """
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            'Running on a cluster needs Dask. Install it with: pip install "dask[distributed]"'
        ) from None

    example = "Give the address that 'dask scheduler' prints, such as tcp://127.0.0.1:8786."
    if not isinstance(address, str) or not address.strip():
        raise ValueError(f"{address!r} is not the address of a Dask scheduler. {example}")
    shown = printable(address)
    try:
        with ThreadPoolExecutor(1) as thread:  # in a notebook, this one runs an event loop already
            thread.submit(asyncio.run, _greet(address, timeout)).result()
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, MemoryError):  # Dask reads a stranger's first bytes as a length
        raise ValueError(
            f"No Dask scheduler answered at {shown} within {timeout:g} s. Check that it is "
            "running, and that this is its own port and not its dashboard's."
        ) from None
    except (ValueError, RuntimeError) as error:
        reason = printable(" ".join(str(error).split())[:200].rstrip("."))
        raise ValueError(f"Cannot use {shown} as a Dask scheduler ({reason}). {example}") from None

    with client:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError:
            raise ValueError(
                f"The Dask scheduler at {shown} has no workers. Start some with: "
                f"dask worker {shown}"
            ) from None
        try:
            client.submit(exec, "import oddspot", {}, pure=False).result()
        except ImportError:
            raise ValueError(
                f"The workers at {shown} cannot import oddspot. Install the same version on each."
            ) from None
        with joblib.parallel_config(backend="dask", client=client):
            yield


async def _greet(address: str, timeout: float) -> None:
    """Dask's client would wait for ever on a server that takes the call and then says nothing."""
    from distributed import Security
    from distributed.comm import connect

    call = connect(address, timeout=timeout, **Security().get_connection_args("client"))
    await (await asyncio.wait_for(call, timeout)).close()


def map_on_cluster(
    backend: Any, function: Callable[[Any], Any], tasks: Sequence[Any]
) -> Generator[Any, None, None]:
    """Yield `function(task)` for each task, in order, from the client of joblib's Dask backend.

    The backend itself waits for ever on a task that Dask gives up on, and keeps large arguments on
    one worker, with which they are lost. Here the scheduler holds each task whole.
    """
    import cloudpickle
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    client, shared = backend.client, cloudpickle.dumps(function)
    options = {"pure": False, **backend.submit_kwargs}
    futures = (client.submit(_run, shared, cloudpickle.dumps(task), **options) for task in tasks)
    pending: deque[Any] = deque()
    try:
        pending.extend(islice(futures, max(32, 4 * sum(client.nthreads().values()))))
        while pending:
            result = pending[0].result()
            pending.popleft()
            pending.extend(islice(futures, 1))
            yield result
    except KilledWorker:
        raise ValueError(
            "One task killed every worker that tried it. The workers' logs tell why; most often "
            "they need more memory."
        ) from None
    except (CancelledError, CommClosedError):
        raise ValueError("The Dask scheduler stopped or cancelled the work. Run again.") from None
    finally:
        pending.clear()  # Dask drops the tasks that nobody waits for


def _run(function: bytes, task: bytes) -> Any:
    try:
        call, argument = pickle.loads(function), pickle.loads(task)
    except (ImportError, AttributeError) as error:
        raise ValueError(
            f"A worker cannot load the work ({printable(error)}). Each needs the same version of "
            "oddspot, and the modules that your own functions come from."
        ) from None
    return call(argument)
