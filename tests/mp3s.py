"""Making MP3 files for tests."""

import subprocess


def encode_mp3s(sources, folder, recipes):
    """Writes NAME.mp3 for each name and its options, from one source each, in one run of FFmpeg."""
    command = ["ffmpeg", "-nostdin", "-v", "error"]
    for source in sources[: len(recipes)]:
        command += ["-i", source]
    for number, (name, options) in enumerate(recipes.items()):
        command += ["-map", f"{number}:a", "-compression_level", "7", *options.split()]
        command.append(folder / f"{name}.mp3")
    subprocess.run(command, check=True)
