"""Sending the work to a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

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
            "Running on a cluster needs Dask. Install it with: pip install 'oddspot[dask]'"
        ) from None

    example = "Give the address that 'dask scheduler' prints, such as tcp://127.0.0.1:8786."
    if not isinstance(address, str) or not address.strip():
        raise ValueError(f"{address!r} is not the address of a Dask scheduler. {example}")
    shown = printable(address)
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, TimeoutError):
        raise ValueError(
            f"No Dask scheduler answered at {shown} within {timeout:g} s. Check the address, and "
            "that the scheduler is running."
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
