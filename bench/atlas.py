"""The atlas, against bare decoding of the same songs."""

import json
import tempfile
from pathlib import Path

from bench import data, rows


def measure(program: Path, scale: float = 1.0) -> list[rows.Row]:
    count = max(200, round(10_000 * scale))
    out = data.library(program, count)
    with tempfile.TemporaryDirectory() as folder:
        # A folder of its own leaves out the explorer. The map and the sprites are counted too.
        command = [str(program), "render", str(out), "-o", folder, "--threads", "1", "--json", "-q"]
        runs = [rows.run([*command, "--force"]) for _ in range(3)]
        again = rows.run(command)
        size_mb = sum(path.stat().st_size for path in Path(folder).rglob("*.png")) / 2**20
    median = sorted(runs, key=lambda usage: usage.seconds)[1]
    decode_seconds = data.decode_on_all_cores(program, data.excerpts(count)).cpu_seconds
    return [
        rows.Row(
            work=f"Atlas of {count:,} glyphs, with its sprites and the map",
            figure="% of decoding those songs",
            value=100 * median.seconds / decode_seconds,
            at_most=3,
            details={
                "seconds": median.seconds,
                "cpu_seconds": median.cpu_seconds,
                "decode_seconds": decode_seconds,
                "up_to_date_seconds": again.seconds,
                "sheets": json.loads(median.output)["sheets"],
                "png_mb": size_mb,
                "peak_mb": median.peak_mb,
            },
        )
    ]
