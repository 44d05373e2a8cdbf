"""Random streams, one for each simulation.

An analysis turns the user's `rng` into a key. Simulation number i under that key has a stream of
its own, so no result depends on the chunks, threads or machines that shared the work.
"""

import numpy as np
from numpy.typing import NDArray

from ._jit import kernel
from ._types import Seed

State = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def as_generator(rng: Seed, name: str = "rng") -> np.random.Generator:
    """`numpy.random.default_rng`, with an error that names the argument."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be None, a whole number from 0 up or a numpy Generator, not {rng!r}."
        ) from None


def draw_key(rng: Seed) -> int:
    """A key for a family of streams. Keys fit an int64, so kernels take them as they are."""
    return int(as_generator(rng).integers(2**63))


def seed_and_key(rng: Seed) -> tuple[int | None, int]:
    """The seed that repeats a run, drawn afresh if none was given, and the key that it makes."""
    if rng is None:
        rng = draw_key(None) % 2**32
    key = draw_key(rng)
    return int(rng) if isinstance(rng, int | np.integer) else None, key


def subkey(key: int, *path: int) -> int:
    """The key of an independent family, for one part of the work."""
    return int(np.random.SeedSequence(key, spawn_key=path).generate_state(1, np.uint64)[0]) >> 1


def generator(key: int, index: int) -> np.random.Generator:
    """Stream `index` for code that runs in Python."""
    return np.random.default_rng(np.random.SeedSequence(key, spawn_key=(int(index), 0x5EED)))


@kernel
def _scramble(z: np.uint64) -> np.uint64:
    """The SplitMix64 finaliser: a bijection that spreads each bit over all 64."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def stream(key: int, index: int) -> State:
    """The state of stream `index` for code that runs in a kernel."""
    state = np.empty(4, np.uint64)
    z = _scramble(_scramble(np.uint64(key)) + np.uint64(index) * _GOLDEN)
    for word in range(4):
        z += _GOLDEN
        state[word] = _scramble(z)
    return state


@kernel
def _advance(a: np.uint64, b: np.uint64, c: np.uint64, d: np.uint64) -> tuple[np.uint64, ...]:
    """A step of Blackman and Vigna's xoshiro256++: its output, and the next state."""
    total = a + d
    result = ((total << np.uint64(23)) | (total >> np.uint64(41))) + a
    c ^= a
    d ^= b
    rotated = (d << np.uint64(45)) | (d >> np.uint64(19))
    return result, a ^ d, b ^ c, c ^ (b << np.uint64(17)), rotated


@kernel
def bits(state: State) -> np.uint64:
    """The next 64 bits."""
    result, state[0], state[1], state[2], state[3] = _advance(
        state[0], state[1], state[2], state[3]
    )
    return result


@kernel
def fill_with_bits(state: State, words: NDArray[np.uint64]) -> None:
    """`bits` for each word, faster: the state stays in registers."""
    a, b, c, d = state[0], state[1], state[2], state[3]
    for k in range(len(words)):
        words[k], a, b, c, d = _advance(a, b, c, d)
    state[0], state[1], state[2], state[3] = a, b, c, d


@kernel
def uniform(state: State) -> float:
    """A uniform number in [0, 1)."""
    return float(np.int64(bits(state) >> np.uint64(11))) * 2.0**-53
