"""The frames of engine/features at their default settings, for samples at 22,050 Hz."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.signal import get_window

from training.score import RATE, Signal, Times

HOP_SECONDS = 512 / RATE
PITCH_HOP_SECONDS = 4096 / RATE
FLOOR = 10 ** (-50 / 20)


def magnitudes(samples: Signal, window: str, size: int) -> Signal:
    """Frame t is centred on t half windows."""
    shape = get_window(window, size).astype(np.float32)
    frames = sliding_window_view(np.pad(samples, size // 2), size)[:: size // 2]
    spectra: Signal = np.abs(rfft(frames * (shape / shape.sum())))
    return spectra


def triangles(hz: Times, low: Times, peak: Times, high: Times) -> Signal:
    rising, falling = (hz[:, None] - low) / (peak - low), (high - hz[:, None]) / (high - peak)
    return np.asarray(np.maximum(np.minimum(rising, falling), 0), np.float32)


@cache
def mel_weights() -> Signal:
    mels = np.linspace(20 * 0.015, 15 + 27 * np.log(10) / np.log(6.4), 42)
    edges = np.where(mels < 15, mels / 0.015, 1000 * 6.4 ** ((mels - 15) / 27))
    shapes = triangles(np.arange(513.0) * RATE / 1024, edges[:-2], edges[1:-1], edges[2:])
    return np.asarray(shapes * 2 * RATE / 1024 / (edges[2:] - edges[:-2]), np.float32)


@cache
def pitch_weights() -> Signal:
    step = RATE / 8192
    hz = 440 * 2 ** ((33 + (np.arange(-1, 181) - 1) / 3 - 69) / 12)
    low, high = np.minimum(hz[:-2], hz[1:-1] - step), np.maximum(hz[2:], hz[1:-1] + step)
    return triangles(np.arange(700.0) * step, low, hz[1:-1], high)


@cache
def chroma_weights() -> Signal:
    """As in engine/features/pitch_classes.cpp: twelve classes of the bass, then of the rest."""
    weights = np.zeros((180, 24), np.float32)
    for band in range(180):
        semitone = band // 3
        bass = np.clip((27 - semitone) / 8, 0, 1)
        share = 0.5 if band % 3 == 1 else 0.25
        weights[band, [semitone % 12, 12 + semitone % 12]] = share * bass, share * (1 - bass)
    return weights


def frames_of(samples: Signal) -> tuple[Signal, Signal]:
    """The log-mel bands and the pitch classes."""
    samples = samples / np.float32(np.sqrt(np.mean(np.square(samples, dtype=float))) + 1e-12)
    mel = magnitudes(samples, "hamming", 1024) @ mel_weights() / np.float32(np.sqrt(1.36 / 1024))
    pitch = magnitudes(samples, "hann", 8192)[:, :700] @ pitch_weights()
    return np.log(mel + np.float32(FLOOR)), np.log1p(20 * pitch) @ chroma_weights()
