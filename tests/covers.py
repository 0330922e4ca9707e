"""Pictures by Pillow, put into audio files by mutagen."""

import base64
import io
import subprocess

import mutagen
import numpy as np
from mutagen.apev2 import BINARY, APEValue
from mutagen.asf import ASFByteArrayAttribute
from mutagen.flac import Picture
from mutagen.id3 import APIC
from mutagen.mp4 import MP4Cover
from PIL import Image

ICON, FRONT, BACK = 1, 3, 4


def drawing(seed, size=(600, 400)):
    """Smooth colours that differ with the seed, and from side to side."""
    corners = np.random.default_rng(seed).integers(0, 256, (3, 3, 3), np.uint8)
    return Image.fromarray(corners).resize(size, Image.Resampling.BILINEAR)


def encoded(image, kind="JPEG", **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


def assert_shows(jpeg, image):
    thumbnail, wanted = Image.open(io.BytesIO(jpeg)), image.convert("RGB")
    wanted.thumbnail((256, 256))
    assert (thumbnail.format, thumbnail.size) == ("JPEG", wanted.size)
    assert np.abs(np.asarray(thumbnail.convert("RGB"), int) - np.asarray(wanted)).mean() < 4


def encode_songs(source, files):
    """Three seconds of the source, in the format of each file's name."""
    outputs = [word for file in files for word in ("-t", "3", "-ar", "16000", file)]
    subprocess.run(["ffmpeg", "-v", "error", "-i", source, *outputs], check=True)


def embed(file, *pictures, **saving):
    """Each picture is its type and its bytes. All are said to be JPEG, as careless taggers do."""
    song = mutagen.File(file)
    if song.tags is None:
        song.add_tags()
    blocks = [Picture() for _ in pictures]
    for block, (kind, data) in zip(blocks, pictures, strict=True):
        block.type, block.data, block.mime, block.desc = kind, data, "image/jpeg", "Ā sleeve"
    if file.suffix == ".flac":
        for block in blocks:
            song.add_picture(block)
    elif file.suffix in (".ogg", ".opus"):
        song["metadata_block_picture"] = [base64.b64encode(b.write()).decode() for b in blocks]
    elif file.suffix == ".m4a":  # it has no types, and the first is the front
        song["covr"] = [MP4Cover(b.data) for b in sorted(blocks, key=lambda b: b.type != FRONT)]
    elif file.suffix == ".wv":
        for block in blocks:
            side = {ICON: "Icon", FRONT: "Front", BACK: "Back"}[block.type]
            song[f"Cover Art ({side})"] = APEValue(b"sleeve.jpg\0" + block.data, BINARY)
    elif file.suffix == ".wma":
        texts = "image/jpeg\0\0".encode("utf-16-le")
        song["WM/Picture"] = [
            ASFByteArrayAttribute(bytes([kind]) + len(data).to_bytes(4, "little") + texts + data)
            for kind, data in pictures
        ]
    else:
        song.tags.delall("APIC")
        for kind, data in pictures:
            song.tags.add(APIC(1, "image/jpeg", kind, f"Ā sleeve {kind}", data))
    song.save(**saving)
