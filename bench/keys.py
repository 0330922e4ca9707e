"""Keys of recordings beside Essentia's KeyExtractor, and keys of the Well-Tempered Clavier."""

import csv
import json
from pathlib import Path

from bench import data
from bench.rows import Row, run

FINDERS = ("profile", "spiral")


def _labelled(table: Path) -> dict[Path, str]:
    with table.open(newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {table.parent / row["path"]: row["key"] for row in rows if row["key"]}


def _parse(key: str) -> tuple[int, str]:
    tonic, mode = key.split()
    return ("C.D.EF.G.A.B".index(tonic[0]) + tonic.count("#") - tonic.count("b")) % 12, mode


def _mirex_score(truth: str, estimate: str) -> float:
    (tonic, mode), (found_tonic, found_mode) = _parse(truth), _parse(estimate)
    interval = (found_tonic - tonic) % 12
    if mode == found_mode:
        return {0: 1.0, 7: 0.5}.get(interval, 0.0)
    return {0: 0.2, 9 if mode == "major" else 3: 0.3}.get(interval, 0.0)


def _essentia_score(table: Path) -> float:
    """With its defaults, which are for 44.1 kHz."""
    import essentia

    essentia.log.infoActive = essentia.log.warningActive = False
    from essentia.standard import KeyExtractor, MonoLoader

    scores = []
    for path, truth in _labelled(table).items():
        tonic, mode, _ = KeyExtractor()(MonoLoader(filename=str(path))())
        scores.append(_mirex_score(truth, f"{tonic} {mode}"))
    return 100 * sum(scores) / len(scores)


def _recording_score(program: Path, table: Path, finder: str) -> float:
    out = data.CACHE / f"out-keys-{finder}"
    run([program, "analyze", table, "-o", out, "-q", "--set", f"tonal.finder={finder}"])
    scores = json.loads(run([program, "evaluate", out, table, "--json"]).output)
    return 100 * float(scores["key"]["mirex"])


def _right_pieces(program: Path, table: Path, finder: str) -> int:
    def found(path: Path) -> str:
        command = [program, "inspect", path, "--finder", finder, "--json"]
        return str(json.loads(run([*map(str, command)]).output)["key"])

    answers = [(found(path), truth) for path, truth in _labelled(table).items()]
    return sum(key != "unknown" and _parse(key) == _parse(truth) for key, truth in answers)


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    """The sets are small, so they are used whole at any scale."""
    rows = []
    if (table := data.TEST_DATA / "gtzan" / "labels.tsv").exists():
        scores = {finder: _recording_score(program, table, finder) for finder in FINDERS}
        scores["Essentia"] = _essentia_score(table)
        lead = scores["profile"] - scores["Essentia"]
        rows.append(Row("Keys, gtzan", "% MIREX score", scores["profile"], 60, details=scores))
        rows.append(Row("Keys, gtzan", "points above Essentia", lead, 0))
    if (table := data.TEST_DATA / "midi" / "labels.tsv").exists():
        right = {finder: _right_pieces(program, table, finder) for finder in FINDERS}
        work = "Keys, Well-Tempered Clavier"
        rows.append(Row(work, "right of 48", right["profile"], 47, details=right))
    return rows
