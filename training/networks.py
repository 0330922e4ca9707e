"""The two networks, as engine/rhythm/network.cpp runs them, and the file that holds them."""

import struct
from collections.abc import Sequence
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTH = 32


class Layer(nn.Module):
    """A convolution along time. Its weights are (taps x inputs) x outputs, as the engine's are."""

    def __init__(self, inputs: int, outputs: int, taps: int = 1, dilation: int = 1) -> None:
        super().__init__()
        self.taps, self.dilation = taps, dilation
        self.weights = nn.Parameter(
            torch.randn(taps * inputs, outputs) * 0.5 / (taps * inputs) ** 0.5
        )
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, x: Tensor) -> Tensor:
        kernel = self.weights.view(self.taps, 1, -1, len(self.bias)).permute(3, 2, 1, 0)
        padding = (0, self.taps // 2 * self.dilation)
        return functional.conv2d(x, kernel, self.bias, padding=padding, dilation=(1, self.dilation))


class Network(nn.Module):
    """A dense layer, residual convolutions, and a linear layer, over batch x time x inputs."""

    def __init__(self, inputs: int, dilations: Sequence[int], outputs: int) -> None:
        super().__init__()
        middle = [Layer(WIDTH, WIDTH, 3, dilation) for dilation in dilations]
        self.layers = nn.ModuleList([Layer(inputs, WIDTH), *middle, Layer(WIDTH, outputs)])

    def forward(self, x: Tensor) -> Tensor:
        first, *middle, last = self.layers
        x = first(x[:, None].permute(0, 3, 1, 2)).relu_()
        for layer in middle:
            x = x + layer(x).relu_()
        scores: Tensor = last(x)[:, :, 0].transpose(1, 2)
        return scores

    def save(self, path: Path) -> None:
        """For each layer: taps, dilation, inputs and outputs, then weights and biases as floats."""
        with path.open("wb") as file:
            for layer in self.modules():
                if isinstance(layer, Layer):
                    rows, outputs = layer.weights.shape
                    file.write(
                        struct.pack("<4i", layer.taps, layer.dilation, rows // layer.taps, outputs)
                    )
                    for values in (layer.weights, layer.bias):
                        file.write(values.detach().numpy().astype("<f4").tobytes())


def pulse_network() -> Network:
    """From a frame's levels and rises: if it is a beat, a bar's first, third or an even one."""
    return Network(80, (1, 2, 4, 8, 16, 32, 64, 6, 20, 1), 4)


def bar_network(inputs: int) -> Network:
    """From a beat's cues: if it is a bar's first, and if bars are of none, 3, 4, 5 or 7."""
    return Network(inputs, (1, 1, 2, 4, 3, 8, 5, 1), 6)
