"""Fits the network that hears beats in frames."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.corpus import Clip
from training.descent import descend
from training.frames import FLOOR, HOP_SECONDS
from training.networks import Network, pulse_network
from training.score import Random, Signal, chance, pick

BATCH = 16
FRAMES = 768


def inputs_of(log_mel: Signal, mean: Signal) -> Signal:
    rises = np.maximum(np.diff(log_mel, axis=0, prepend=log_mel[:1]), 0)
    return np.concatenate([log_mel - mean, rises], axis=1)


def targets_of(clip: Clip) -> Signal:
    """A bump at each beat of each kind. The last column is 1 where the bars are known."""
    targets = np.zeros((len(clip.log_mel) + 6, 5), np.float32)
    near = np.round(clip.beats / HOP_SECONDS).astype(int)[:, None] + np.arange(-2, 3)
    bumps = np.exp(-0.5 * (near - clip.beats[:, None] / HOP_SECONDS) ** 2 / 0.9**2)
    four = clip.metres == 4
    kinds = (
        clip.places > -2,
        clip.places == 1,
        four & (clip.places == 3),
        four & (clip.places % 2 == 0),
    )
    for column, kind in enumerate(kinds):
        targets[near[kind] + 3, column] = bumps[kind]
    targets[:, 4] = np.all(clip.places > 0)
    return targets[3:-3]


def disturbed(random: Random, log_mel: Signal, clips: list[Clip]) -> Signal:
    """As if on other instruments, beside other sounds, through a worse channel."""
    if chance(random, 0.4):
        log_mel = log_mel[
            :, np.clip(np.round(np.arange(40) * random.uniform(0.85, 1.15)), 0, 39).astype(int)
        ]
    if chance(random, 0.35):
        other = (
            pick(random, clips).log_mel[: len(log_mel)][:: pick(random, (1, -1))].astype(np.float32)
        )
        other += log_mel.mean(axis=0) - other.mean(axis=0) + np.float32(random.uniform(-2.2, -0.6))
        log_mel = np.log(np.exp(2 * log_mel) + np.exp(2 * other)) / 2
    if chance(random, 0.2):
        dead = (
            np.arange(40) >= random.integers(27, 39) if chance(random, 0.8) else np.arange(40) < 2
        )
        log_mel = np.log(
            np.exp(log_mel) * np.where(dead, 0.003, 1).astype(np.float32) + np.float32(FLOOR)
        )
    depths = np.interp(np.arange(40), (0, 4, 12, 25, 39), np.exp(random.normal(0, 0.15, 5)))
    return np.asarray(log_mel * depths.astype(np.float32), np.float32)


def fit(clips: list[Clip], steps: int) -> Network:
    random = np.random.default_rng(1)
    torch.manual_seed(1)
    network = pulse_network()
    beatless = [clip for clip in clips if not len(clip.beats)]
    all_targets = [targets_of(clip) for clip in clips]

    def example() -> tuple[Signal, Signal]:
        number = int(random.integers(len(clips)))
        whole = clips[number].log_mel
        first = 0 if chance(random, 0.15) else int(random.integers(len(whole) - FRAMES))
        log_mel = disturbed(random, whole[first : first + FRAMES].astype(np.float32), clips)
        targets = all_targets[number][first : first + FRAMES].copy()
        if chance(random, 0.1):
            start = int(random.integers(-300, FRAMES - 50))
            span = slice(max(start, 0), start + int(random.integers(350, 600)))
            other = pick(random, beatless).log_mel[:FRAMES][span].astype(np.float32)
            log_mel[span] = np.logaddexp(other + random.uniform(-2, 0.5), np.log(FLOOR) - 0.3)
            targets[span, :4] = 0
        # A passage of a long song lies above or below the song's mean.
        offset = np.interp(
            np.arange(40), (0, 10, 39), random.normal(0, 0.3, 3) + random.normal(0, 0.3)
        )
        mean = (log_mel.mean(axis=0) + offset * chance(random, 0.4)).astype(np.float32)
        if chance(random, 0.04):
            start = int(random.integers(FRAMES))
            silence = slice(start, start + int(random.integers(60, 400)))
            log_mel[silence], targets[silence, :4] = np.log(FLOOR), 0
        return inputs_of(log_mel, mean), targets

    def loss_of_batch() -> Tensor:
        examples = [example() for _ in range(BATCH)]
        inputs, targets = (torch.from_numpy(np.stack(each)) for each in zip(*examples, strict=True))
        losses = functional.binary_cross_entropy_with_logits(
            network(inputs) - 3, targets[..., :4], reduction="none"
        )
        return losses[..., 0].mean() + (losses[..., 1:] * targets[..., 4:]).mean() * 1.5

    descend(network, loss_of_batch, steps)
    with torch.no_grad():
        network.layers[-1].get_parameter("bias").sub_(3)
    return network
