"""The benchmarks' results as JSON, a table and a chart."""

import importlib.metadata
import json
import os
import platform
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from bench.rows import Row, run


def _environment(program: Path) -> dict[str, Any]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    required = Path(__file__).with_name("requirements.txt").read_text()
    names = {name.lower() for name in re.findall(r"^[\w-]+", required, re.MULTILINE)}
    return {
        "processor": model[1] if model else platform.machine(),
        "cores": len(os.sched_getaffinity(0)),
        "memory_gb": round(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") / 2**30),
        "sonatlas": run([program, "--version"]).output.strip(),
        "ffmpeg": run(["ffmpeg", "-version"]).output.split()[2],
        "python": platform.python_version(),
        "peers": {
            found.name: found.version
            for found in importlib.metadata.distributions()
            if found.name.lower() in names
        },
        "note": "The 30 s excerpts are distinct, but neighbouring ones overlap.",
    }


def target_text(row: Row) -> str:
    bounds = (("≥", row.at_least), ("≤", row.at_most))
    return ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)


def row_text(row: Row) -> str:
    verdict = f" (target {target_text(row)}: {'met' if row.met else 'MISSED'})"
    return f"{row.work}: {row.value:.4g} {row.figure}{verdict if target_text(row) else ''}"


def _chart(rows: list[Row], subtitle: str, path: Path) -> None:
    """Each bar is the margin by which a figure passes its target."""
    from matplotlib.figure import Figure

    margins = {}
    for row in rows:
        name = f"{row.work}: {float(f'{row.value:.3g}'):,g} {row.figure}"
        if row.value > 0 and (row.at_most or 0) > 0:
            margins[name] = (row.at_most or 0) / row.value
        elif row.value > 0 and (row.at_least or 0) > 0:
            margins[name] = row.value / (row.at_least or 1)
    figure = Figure(figsize=(12, 1.6 + 0.3 * len(margins)), layout="constrained")
    axes = figure.subplots()
    colors = ["#2F7D6B" if margin >= 1 else "#C8502B" for margin in margins.values()]
    axes.barh(list(margins), [margin - 1 for margin in margins.values()], left=1, color=colors)
    axes.axvline(1, color="#22242B", linewidth=1)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.set_xlabel("Margin over the target: right of the line is met")
    axes.set_ylim(len(margins), -1)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
    figure.suptitle(f"Sonatlas benchmarks, {subtitle}")
    figure.savefig(path, dpi=110)


def write(results: dict[str, list[Row]], program: Path, scale: float, folder: Path) -> None:
    environment = _environment(program)
    benchmarks = {
        name: [{**asdict(row), "met": bool(row.met)} for row in rows]
        for name, rows in results.items()
    }
    report = {"environment": environment, "scale": scale, "benchmarks": benchmarks}
    (folder / "results.json").write_text(json.dumps(report, indent=2, default=float) + "\n")
    subtitle = f"{environment['cores']} cores of {environment['processor']}"
    _chart([row for rows in results.values() for row in rows], subtitle, folder / "results.png")
