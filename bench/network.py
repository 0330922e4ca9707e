"""musicnn on one thread, beside this machine's SGEMM and ONNX Runtime on the same weights."""

import json
import statistics
import time
from pathlib import Path
from typing import Any

import h5py
import librosa
import numpy as np
import onnxruntime
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

from bench import data
from bench.rows import Row, run

FRAMES, BANDS = 187, 96


class Graph:
    """Builds ONNX nodes from the layers of a Keras file. Tensors are named by their number."""

    def __init__(self, layers: h5py.Group) -> None:
        self.layers = layers
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def node(self, kind: str, *inputs: str | NDArray[Any], **attributes: Any) -> str:
        names = [value if isinstance(value, str) else self.constant(value) for value in inputs]
        self.nodes.append(helper.make_node(kind, names, [f"t{len(self.nodes)}"], **attributes))
        return f"t{len(self.nodes) - 1}"

    def constant(self, values: NDArray[Any]) -> str:
        name = f"c{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.ascontiguousarray(values), name))
        return name

    def weights(self, layer: str, *names: str) -> list[NDArray[np.float32]]:
        group = self.layers[layer][layer]
        return [next(group[key][()] for key in group if key.startswith(name)) for name in names]

    def norm(self, x: str, layer: str) -> str:
        values = self.weights(layer, "gamma", "beta", "moving_mean", "moving_variance")
        return self.node("BatchNormalization", x, *values, epsilon=1e-3)

    def convolution(self, x: str, layer: str, norm: str, over_channels: bool) -> str:
        kernel, bias = self.weights(layer, "kernel", "bias")
        pads = [(len(kernel) - 1) // 2, 0, len(kernel) // 2, 0]
        kernel = kernel.transpose((3, 1, 0, 2) if over_channels else (3, 2, 0, 1))
        return self.norm(self.node("Relu", self.node("Conv", x, kernel, bias, pads=pads)), norm)


def musicnn_in_onnx(model: Path) -> bytes:
    """From one log-mel patch to its embedding and tags, in a row."""
    with h5py.File(model) as file:
        g = Graph(file["model_weights"])
        mel = g.norm("mel", "batch_normalization")
        branches = []
        for i, layer in enumerate(["conv2d", "conv2d_1", "conv2d_2", "conv2d_3", "conv2d_4"], 1):
            maps = g.convolution(mel, layer, f"batch_normalization_{i}", over_channels=False)
            branches.append(g.node("ReduceMax", maps, axes=[3]))
        stages = [g.node("Concat", *branches, axis=1)]
        for i in (1, 2, 3):
            x = g.convolution(stages[-1], f"midend_conv{i}", f"bn_midend_conv{i}", True)
            stages.append(x if i == 1 else g.node("Add", x, stages[-1]))
        x = g.node("Concat", *stages, axis=1)
        pools = [g.node(kind, x, axes=[2]) for kind in ("ReduceMax", "ReduceMean")]
        x = g.norm(g.node("Flatten", g.node("Concat", *pools, axis=3)), "bn_flatpool")
        x = g.node("Relu", g.node("Gemm", x, *g.weights("dense", "kernel", "bias")))
        embedding = g.norm(x, "bn_dense")
        tags = g.node("Sigmoid", g.node("Gemm", embedding, *g.weights("dense_1", "kernel", "bias")))
        row = g.node("Concat", embedding, tags, axis=1)
    graph = helper.make_graph(
        g.nodes,
        "musicnn",
        [helper.make_tensor_value_info("mel", TensorProto.FLOAT, [1, 1, FRAMES, BANDS])],
        [helper.make_tensor_value_info(row, TensorProto.FLOAT, None)],
        g.constants,
    )
    onnx = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    return bytes(onnx.SerializeToString())


def run_onnx_runtime(model: Path, samples: list[float], repeats: int) -> tuple[float, Any]:
    """The median CPU seconds of a patch, without its log-mel, and its outputs."""
    spectrum = librosa.stft(np.array(samples), n_fft=512, hop_length=256, pad_mode="reflect")
    power = librosa.filters.mel(sr=16000, n_fft=512, n_mels=BANDS) @ np.abs(spectrum) ** 2
    mel = np.log10(1 + 10000 * power.T[None, None, :FRAMES]).astype(np.float32)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(musicnn_in_onnx(model), options)
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        outputs = session.run(None, {"mel": mel})[0][0]
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), outputs


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    model = data.TEST_DATA / "models" / "MSD_musicnn.h5"
    if not model.exists():
        raise FileNotFoundError(f"{model}: see docs/models.md, and set SONATLAS_TEST_DATA")
    repeats = max(round(60 * scale), 5)
    ours = json.loads(run([program.with_name("bench_network"), model, repeats]).output)
    theirs_seconds, theirs = run_onnx_runtime(model, ours["samples"], repeats)
    np.testing.assert_allclose(ours["outputs"], theirs, atol=2e-3)

    rate = ours["patch_flops"] / ours["patch_seconds"]
    return [
        Row(
            "musicnn, one patch on one thread",
            "share of the SGEMM rate",
            rate / ours["sgemm_flops_per_second"],
            at_least=0.6,
            details={"gflops": rate / 1e9, "sgemm_gflops": ours["sgemm_flops_per_second"] / 1e9},
        ),
        Row(
            "musicnn, one patch on one thread",
            "times as fast as ONNX Runtime",
            theirs_seconds / ours["patch_seconds"],
            details={
                "seconds": ours["patch_seconds"],
                "onnxruntime_seconds": theirs_seconds,
                "largest_difference": float(np.abs(ours["outputs"] - theirs).max()),
            },
        ),
    ]
