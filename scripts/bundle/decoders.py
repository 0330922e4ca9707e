"""python scripts/bundle/decoders.py LIBAVCODEC: fails if it decodes less sound than Debian's."""

import ctypes
import sys
from pathlib import Path

LEFT_OUT = {"codec2"}  # speech for radio amateurs, whose library is 16 MB
AUDIO = 1  # AVMEDIA_TYPE_AUDIO


class Codec(ctypes.Structure):
    """The start of AVCodec."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("long_name", ctypes.c_char_p),
        ("type", ctypes.c_int),
        ("id", ctypes.c_int),
    )


def decoded_codecs(file: str) -> set[str]:
    library = ctypes.CDLL(file)
    library.av_codec_iterate.restype = ctypes.POINTER(Codec)
    library.avcodec_get_name.restype = ctypes.c_char_p
    place = ctypes.c_void_p()
    names = set()
    while codec := library.av_codec_iterate(ctypes.byref(place)):
        if codec.contents.type == AUDIO and library.av_codec_is_decoder(codec):
            names.add(library.avcodec_get_name(codec.contents.id).decode())
    return names


def main() -> None:
    ours = Path(sys.argv[1]).absolute()
    debians = decoded_codecs(ours.name)  # first, or the name would stand for ours
    if missing := debians - decoded_codecs(str(ours)) - LEFT_OUT:
        sys.exit(f"Debian's FFmpeg has decoders that this lacks: {', '.join(sorted(missing))}")


if __name__ == "__main__":
    main()
