"""Gradient descent, the same for both networks."""

from collections.abc import Callable

import torch
from torch import Tensor

from training.networks import Network


def descend(network: Network, loss_of_batch: Callable[[], Tensor], steps: int) -> None:
    """Muon for the hidden layers' weights and Adam for the rest, at a rate that falls to zero."""
    hidden = [each for each in network.layers[:-1].parameters() if each.ndim == 2]
    others = [each for each in network.parameters() if all(each is not one for one in hidden)]
    optimizers = (
        torch.optim.Muon(hidden, lr=0.012, weight_decay=0.03),
        torch.optim.Adam(others, lr=0.004),
    )

    def rate(step: int) -> float:
        return min((step + 1) / 50, 1, 1.4 * (1 - step / steps))

    schedules = [torch.optim.lr_scheduler.LambdaLR(each, rate) for each in optimizers]
    total = 0.0
    for step in range(1, steps + 1):
        network.zero_grad()
        loss = loss_of_batch()
        torch.autograd.backward(loss)
        for optimizer, schedule in zip(optimizers, schedules, strict=True):
            optimizer.step()
            schedule.step()
        total += loss.item()
        if step % 500 == 0:
            print(f"step {step} of {steps}: loss {total / 500:.4f}", flush=True)
            total = 0
