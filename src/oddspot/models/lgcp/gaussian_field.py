"""Gaussian fields with exponential covariance on a grid, by circulant embedding."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._jit import borrowing, kernel
from ..._random import State, fill_with_bits, stream, uniform
from ..._types import Floats, Ints
from ..sampling.variates import exponential, normal_pair

Singles = NDArray[np.float32]

TOLERANCE = 1e-3
"""The largest error in a covariance that an embedding may have, where the variance is up to 1."""


class Embedding(NamedTuple):
    """A field on a torus, of which one corner has the covariance that was asked for."""

    shape: tuple[int, int]
    """The rows and columns of the corner."""
    torus: tuple[int, int]
    amplitudes: Singles
    """The standard deviations of the real and imaginary parts of its half spectrum, flattened."""
    error: float
    """The largest error in a covariance within the corner, over the variance if that exceeds 1."""


def padding(variance: float, scale: float) -> float:
    """The distance beyond which the covariance is within the tolerance of 0."""
    return scale * max(math.log(min(variance, 1) / TOLERANCE) + 0.2, 0.5)


def embed(
    shape: tuple[int, int], steps: tuple[float, float], variance: float, scale: float
) -> Embedding:
    """The smallest of a few tori on which the covariance is right to within the tolerance.

    A torus need only be so much longer than the grid that opposite edges are nearly independent,
    or twice as long. Negative eigenvalues are set to 0, and the error that remains is measured.
    """
    from scipy import fft

    reach = padding(variance, scale)
    diagonal = math.hypot(shape[0] * steps[0], shape[1] * steps[1])
    best = None
    for stretch in (0, 0.5, 1, 1.5, 2.5, 4):
        rows, columns = (
            fft.next_fast_len(n + math.ceil(min(reach, n * h + stretch * diagonal) / h), real=True)
            for n, h in zip(shape, steps, strict=True)
        )
        if best is not None and rows * columns > max(2**22, 16 * shape[0] * shape[1]):
            break
        lags = [
            h * np.minimum(np.arange(n), n - np.arange(n))
            for n, h in zip((rows, columns), steps, strict=True)
        ]
        distances = np.hypot(lags[0][:, None], lags[1])
        spectrum = fft.rfft2(variance * _levelled(distances / scale, diagonal / scale)).real
        spectrum = np.maximum(spectrum, 0)
        got = fft.irfft2(spectrum, (rows, columns))[: shape[0], : shape[1]]
        distances = np.hypot(
            np.arange(shape[0])[:, None] * steps[0], np.arange(shape[1]) * steps[1]
        )
        error = np.abs(got - variance * np.exp(-distances / scale)).max() / max(variance, 1)
        if best is None or error < best.error:
            # A column stands for its mirror image too, unless it is its own.
            spectrum[:, 1 : (columns + 1) // 2] /= 2
            amplitudes = np.repeat(np.sqrt(spectrum / (rows * columns)).astype(np.float32), 2)
            best = Embedding(shape, (rows, columns), amplitudes, float(error))
        if error <= TOLERANCE:
            break
        reach *= 1.25
    assert best is not None
    return best


def _levelled(distances: Floats, last: float) -> Floats:
    """exp(−d) up to the last distance that matters, then a parabola that levels off smoothly."""
    run = min(last / 2, 1.0)
    beyond = np.clip(distances - last, 0, run)
    return np.exp(-np.minimum(distances, last)) * (1 - beyond + beyond**2 / (2 * run))


def draw_fields(embedding: Embedding, key: int, indices: Ints) -> Singles:
    """A field of mean 0 for each index. The transforms release the GIL.

    Only half of a real field's spectrum is drawn and transformed, so that nothing is wasted. Rows
    are as long as the torus: the columns past those of `embedding.shape` are to be left out.
    """
    from scipy import fft

    rows, (long_rows, long_columns) = embedding.shape[0], embedding.torus
    noise = scaled_normals(key, indices, embedding.amplitudes)
    spectra = noise.view(np.complex64).reshape(len(indices), long_rows, -1)
    halfway = fft.ifft(spectra, axis=1, norm="forward", overwrite_x=True)[:, :rows]
    return fft.irfft(halfway, long_columns, axis=2, norm="forward")


def _ziggurat(base: float = 3.6541528853610088) -> Floats:
    """The half-widths of 256 layers of equal area under exp(−x²/2), and 0."""
    area = base * math.exp(-(base**2) / 2) + math.sqrt(math.pi / 2) * math.erfc(base / math.sqrt(2))
    widths = [area / math.exp(-(base**2) / 2), base]
    while len(widths) < 256:
        widths.append(
            math.sqrt(-2 * math.log(area / widths[-1] + math.exp(-(widths[-1] ** 2) / 2)))
        )
    return np.array([*widths, 0.0])


_WIDTHS = _ziggurat()
_HEIGHTS = np.exp(-(_WIDTHS**2) / 2)
_SCALES = (_WIDTHS * 2.0**-31).astype(np.float32)
_CORES = _WIDTHS[1:].astype(np.float32)


@borrowing
@kernel
def _fringe(state: State, layer: int, x: float) -> float:
    """Settle a draw that fell outside its layer's core."""
    if layer == 0:
        while True:
            beyond = exponential(state) / _WIDTHS[1]
            if 2 * exponential(state) > beyond * beyond:
                return math.copysign(_WIDTHS[1] + beyond, x)
    height = _HEIGHTS[layer] + uniform(state) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
    return x if height < math.exp(-x * x / 2) else normal_pair(state)[0]


@kernel
def scaled_normals(key: int, indices: Ints, amplitudes: Singles) -> Singles:
    """Normal numbers times `amplitudes`, by Marsaglia and Tsang's ziggurat: 32 bits for each."""
    size = len(amplitudes)
    out, words = np.empty((len(indices), size), np.float32), np.empty(size // 2, np.uint64)
    halves, fringe = words.view(np.int32), np.empty(size + 1, np.uint32)
    for i in range(len(indices)):
        state, row, n_fringe = stream(key, indices[i]), out[i], 0
        fill_with_bits(state, words)
        for k in range(size):
            layer = np.uint8(halves[k])
            x = np.float32(np.int32(halves[k] & -256 | 128)) * _SCALES[layer]
            row[k], fringe[np.uint64(n_fringe)] = x, k
            n_fringe += abs(x) >= _CORES[layer]
        for k in fringe[:n_fringe]:
            row[k] = _fringe(state, halves[k] & 255, float(row[k]))
        for k in range(size):
            row[k] *= amplitudes[k]
    return out
