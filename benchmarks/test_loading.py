import statistics
import subprocess
import sys

from benchmarks.timing import interleaved, load_in_a_new_process, ratio
from benchmarks.workload import Workload, places
from tests.support import ROOT


def loads(configs, rounds):
    results = [
        {size: load_in_a_new_process(config) for size, config in configs.items()} for _ in range(rounds)
    ]
    return {
        size: {key: [each[size][key] for each in results] for key in results[0][size]} for size in configs
    }


def test_policies(report, tmp_path):
    sizes = (1_000, 10_000, 100_000)
    found = loads({size: Workload(size).write(tmp_path / str(size), prohibitions=True) for size in sizes}, 3)
    assert [found[size]["policies"][0] for size in sizes] == list(sizes)
    small, medium, large = (found[size]["all"] for size in sizes)
    report("Load and check 10,000 policies", statistics.median(medium), "s", "under 10")
    report("The same, against 1,000", ratio(medium, small), "times", "about 10")
    report("The same, 100,000 against 10,000", ratio(large, medium), "times", "about 10")
    report("Peak memory at 100,000 policies", max(found[100_000]["megabytes"]), "MB", "under 1,000")


def test_a_large_kb(report, tmp_path):
    configs = {}
    for size in (25_000, 250_000):
        (tmp_path / f"{size}.csv").write_text(places(size).csv())
        configs[size] = {"operands": {"spatial": {"kb": str(tmp_path / f"{size}.csv")}}}
    small, large = loads(configs, 5).values()
    assert large["findings"] == [0] * 5
    report("Load 250,000 concepts from CSV", statistics.median(large["load"]), "s", "under 5")
    report("The same, against 25,000", ratio(large["load"], small["load"]), "times", "about 10")
    report("Peak memory at 250,000 concepts", max(large["megabytes"]), "MB", "under 300")


def test_a_cold_command(report):
    command = [sys.executable, "-m", "pep", "decide", "-c", str(ROOT / "config/library/pep.toml")]
    command += ["--asset", "urn:library:manuscript:1", "--action", "read"]
    command += ["spatial=FR-IDF", "purpose=NonCommercialResearch", "language=de-AT"]

    def decide():
        assert subprocess.run(command, capture_output=True).returncode == 0

    report("`pep decide`, cold", statistics.median(interleaved({"pep": decide}, 7)["pep"]), "s", "under 1")
