"""Seeded weights of a narrow musicnn, written as TensorFlow and as Keras write them."""

import io
import struct
import tarfile
import zipfile

import h5py
import numpy as np

KERAS_NAMES = {
    **{f"conv2d_{4 + i}": f"midend_conv{i}" for i in (1, 2, 3)},
    **{f"batch_normalization_{5 + i}": f"bn_midend_conv{i}" for i in (1, 2, 3)},
    "batch_normalization_9": "bn_flatpool",
    "batch_normalization_10": "bn_dense",
}


def seeded_musicnn(seed, middle=4, embedding=6):
    """Tensors by the names that TensorFlow gives the authors' layers."""
    random = np.random.default_rng(seed)
    pooled = 2 * (10 + 3 * middle)
    convolutions = [(7, 38, 1, 2), (7, 67, 1, 2), (128, 1, 1, 2), (64, 1, 1, 2), (32, 1, 1, 2)]
    convolutions += [(7, width, 1, middle) for width in (10, middle, middle)]
    tensors = {}

    def numbered(kind, items):
        return [(f"{kind}_{i}" if i else kind, item) for i, item in enumerate(items)]

    dense = [(pooled, embedding), (embedding, 50)]
    for layer, shape in numbered("conv2d", convolutions) + numbered("dense", dense):
        tensors[f"{layer}/kernel"] = random.normal(0, np.prod(shape[:-1]) ** -0.5, shape)
        tensors[f"{layer}/bias"] = random.uniform(0.1, 0.5, shape[-1])
    widths = [1, *(shape[-1] for shape in convolutions), pooled, embedding]
    for layer, width in numbered("batch_normalization", widths):
        for name in ("gamma", "beta", "moving_mean", "moving_variance"):
            tensors[f"{layer}/{name}"] = random.uniform(0.5, 1.5, width)
    return {name: values.astype(np.float32) for name, values in tensors.items()}


def write_keras(path, tensors):
    with h5py.File(path, "w") as file:
        for key, values in tensors.items():
            layer, name = key.split("/")
            layer = KERAS_NAMES.get(layer, layer)
            file[f"model_weights/{layer}/{layer}/{name}:0"] = values
    return path


def masked_crc(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    crc ^= 0xFFFFFFFF
    return struct.pack("<I", ((crc >> 15 | crc << 17) + 0xA282EAD8) % 2**32)


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, value):
    if isinstance(value, bytes):
        return varint(number << 3 | 2) + varint(len(value)) + value
    return varint(number << 3) + varint(value) if value else b""


def table(rows, rows_a_block=20):
    """LevelDB's, with a restart of the shared keys in every 16 rows."""
    out = bytearray()

    def block(rows):
        body, restarts, last = b"", [], b""
        for i, (key, value) in enumerate(rows):
            if i % 16 == 0:
                restarts, last = [*restarts, len(body)], b""
            shared = max(n for n in range(len(last) + 1) if key.startswith(last[:n]))
            body += varint(shared) + varint(len(key) - shared) + varint(len(value))
            body, last = body + key[shared:] + value, key
        restarts = restarts or [0]
        body += struct.pack(f"<{len(restarts) + 1}I", *restarts, len(restarts))
        handle = varint(len(out)) + varint(len(body))
        out.extend(body + b"\0" + masked_crc(body + b"\0"))
        return handle

    parts = [rows[i : i + rows_a_block] for i in range(0, len(rows), rows_a_block)]
    handles = [(part[-1][0], block(part)) for part in parts]
    footer = block([]) + block(handles)
    return bytes(out) + footer.ljust(40, b"\0") + struct.pack("<Q", 0xDB4775248B80FB57)


def bundle(tensors, prefix="", shards=1, header=b"", overrides=None):
    """A checkpoint's files by name. `overrides` are fields to append to some tensors' entries."""
    optimiser = {f"{key}/Adam": -values for key, values in tensors.items() if "bias" in key}
    tensors = {**tensors, **optimiser, "global_step": np.array(7, np.int64)}
    data = [b""] * shards
    rows = [(b"", field(1, shards) + field(3, field(1, 1)) + header)]
    for i, (key, values) in enumerate(sorted(tensors.items())):
        shard, raw = i % shards, values.tobytes()
        entry = field(1, {"float32": 1, "float64": 2, "int64": 9}[values.dtype.name])
        entry += field(2, b"".join(field(2, field(1, size)) for size in values.shape))
        entry += field(3, shard) + field(4, len(data[shard])) + field(5, len(raw))
        entry += varint(6 << 3 | 5) + masked_crc(raw) + (overrides or {}).get(key, b"")
        rows.append((key.encode(), entry))
        data[shard] += raw
    files = {f"{prefix}.data-{i:05}-of-{shards:05}": part for i, part in enumerate(data)}
    return {**files, f"{prefix}.index": table(rows), f"{prefix}.meta": b"a graph"}


def write_folder(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content)
    return path


def write_zip(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        archive.comment = b"a commit's hash, as in a repository's download"
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def write_tar(path, files, mode="w:gz", layout=tarfile.PAX_FORMAT):
    with tarfile.open(path, mode, format=layout, pax_headers={"comment": "a hash"}) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return path
