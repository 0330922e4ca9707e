"""What the bar network knows of each beat. engine/rhythm/cues.cpp computes the same."""

import numpy as np

from training.frames import HOP_SECONDS, PITCH_HOP_SECONDS
from training.score import Signal, Times

CUES = 53
NEAR_BEATS = 8


def means_between(table: Signal, hop_seconds: float, edges: Times) -> Times:
    """Row t holds from t - 1/2 to t + 1/2 hops. Beyond the table there are zeros."""
    sums = np.concatenate([np.zeros((1, table.shape[1])), np.cumsum(table, axis=0, dtype=float)])
    places = np.clip(edges / hop_seconds + 0.5, 0, len(table))
    rows = np.minimum(places.astype(int), len(table) - 1)
    totals = sums[rows] + (places - rows)[:, None] * table[rows]
    means: Times = np.diff(totals, axis=0) / (np.diff(edges) / hop_seconds)[:, None]
    return means


def mean_of_rows(table: Times, first: int, end: int) -> Times:
    """For each row i, the mean of those from i + first up to i + end that exist; else row i."""
    sums = np.concatenate([np.zeros_like(table[:1]), np.cumsum(table, axis=0)])
    rows = np.arange(len(table))
    low, high = np.clip(rows + first, 0, len(table) - 1), np.clip(rows + end, 1, len(table))
    means: Times = (sums[high] - sums[low]) / (high - low)[:, None]
    return means


def against_near(table: Times, least: float) -> Times:
    """As a share of what is usual in the beats around."""
    usual = mean_of_rows(table, -NEAR_BEATS, NEAR_BEATS + 1)
    return table / (usual + least)


def changes(table: Times, least: float) -> Times:
    """How the 1, 2 and 4 beats before differ from those that follow."""
    steps = [mean_of_rows(table, 0, span) - mean_of_rows(table, -span, 0) for span in (1, 2, 4)]
    squares = np.stack([np.square(step).sum(axis=1) for step in steps], axis=1)
    return np.sqrt(against_near(squares, least)) - 1


def repeats(table: Times, least: float) -> Times:
    """How each beat differs from those 1 to 8 beats later, or earlier where the song ends first."""
    rows = np.arange(len(table))
    others = [
        np.where(rows + lag < len(table), rows + lag, np.maximum(rows - lag, 0))
        for lag in range(1, 9)
    ]
    squares = np.stack([np.square(table - table[other]).sum(axis=1) for other in others], axis=1)
    usual = mean_of_rows(squares.mean(axis=1, keepdims=True), -NEAR_BEATS, NEAR_BEATS + 1)
    return np.asarray(np.sqrt(squares / (usual + least)) - 1)


def cues_of(log_mel: Signal, chroma: Signal, scores: Signal, beats: Times) -> Signal:
    count = len(beats)
    edges = np.append(beats, 2 * beats[-1] - beats[-2])
    # Cells of a quarter beat, with the beat in the middle of the first.
    cells = np.interp(np.arange(4 * count + 1) / 4 - 1 / 8, np.arange(count + 1), edges)
    cells[0] = beats[0] - (edges[1] - beats[0]) / 8
    envelope = np.exp(log_mel.reshape(-1, 10, 4).mean(axis=2))
    levels = means_between(envelope, HOP_SECONDS, cells).reshape(count, 4, 10)
    usual = mean_of_rows(levels.mean(axis=1), -NEAR_BEATS, NEAR_BEATS + 1)
    pattern = np.sqrt(levels / (usual[:, None] + 0.02))
    loudness = against_near(levels.sum(axis=(1, 2))[:, None], 1e-6)

    classes = means_between(chroma, PITCH_HOP_SECONDS, edges).reshape(count, 2, 12)
    classes -= classes.mean(axis=2, keepdims=True)
    classes /= np.linalg.norm(classes, axis=2, keepdims=True) + 0.3
    near = mean_of_rows(classes.reshape(count, 24), -NEAR_BEATS, NEAR_BEATS + 1)
    home = (classes * near.reshape(count, 2, 12)).sum(axis=2)

    frames = np.round(beats / HOP_SECONDS).astype(int)[:, None] + np.arange(-1, 2)
    heard = scores[np.clip(frames, 0, len(scores) - 1)].max(axis=1)
    columns = [
        np.maximum(heard, -8) / 3,
        (pattern[:, ::2] + pattern[:, 1::2]).reshape(count, 20) - 2,
        3 * (loudness - 1),
        changes(classes[:, 0], 0.02),
        changes(classes[:, 1], 0.02),
        changes(pattern.mean(axis=1), 0.005),
        repeats(pattern.reshape(count, 40), 0.05),
        repeats(classes.reshape(count, 24), 0.04),
        4 * (home - mean_of_rows(home, -NEAR_BEATS, NEAR_BEATS + 1)),
        3 * (beats[:, None] < 0.05),
    ]
    return np.concatenate(columns, axis=1, dtype=np.float32)
