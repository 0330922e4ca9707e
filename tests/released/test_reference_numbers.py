"""Results may change only together with the analysis version, which tells users to upgrade."""

import numpy as np
import pytest
from released.reference import analyze_fixed_songs, differences, reference_file
from released.releases import RELEASES, read_json

RECORD = "python tests/released/record.py numbers BUILD"


@pytest.fixture(scope="module")
def analysis(sonatlas, tmp_path_factory):
    return analyze_fixed_songs(sonatlas, tmp_path_factory.mktemp("numbers"))


def reference(version):
    file = reference_file(version)
    assert file.exists(), f"analysis version {version} has no reference numbers; run `{RECORD}`"
    with np.load(file) as stored:
        return dict(stored)


def test_the_results_are_those_of_the_analysis_version(analysis):
    version, results = analysis
    faults = differences(results, reference(version))
    assert not faults, (
        f"The results are not those of analysis version {version}:\n"
        + "".join(f"  /{name}: {fault}\n" for name, fault in faults.items())
        + f"If that is meant, raise the C++ constant analysis_version to {version + 1} (unless "
        f"{version} is still unreleased), build, run `{RECORD}` and commit the file that it writes."
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_the_analysis_version_never_falls(analysis, release):
    assert analysis[0] >= read_json(release / "release.json")["analysis_version"]


@pytest.mark.parametrize(
    ("setting", "dataset"),
    [
        ("timbre.highest_hz=9990", "timbre/mean"),
        ("timbre.regularization=0.002", "timbre/covariance"),
        ("timbre.window=hann", "structure/ssm"),
        ("rhythm.fastest_bpm=135", "songs/tempo"),
        ("tonal.finder=spiral", "tonal/key_sequence"),
    ],
)
def test_a_small_change_exceeds_the_tolerances(sonatlas, analysis, tmp_path, setting, dataset):
    _, changed = analyze_fixed_songs(sonatlas, tmp_path, "--set", setting)
    assert dataset in differences(changed, analysis[1])
