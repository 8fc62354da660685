import statistics

import pytest

from benchmarks import peers
from benchmarks.timing import interleaved, ratio
from benchmarks.workload import Workload, places
from pep import Engine


def ours(workload, folder, **keys):
    decide = Engine.from_config(workload.write(folder) | keys).decide

    def run():
        return [decide(request).allowed for request in workload.requests]

    assert run() == workload.expected
    return run


def warm(runs, rounds):
    """Each is timed on the second of two passes: a turn of another contender empties the CPU's caches."""
    paired = {(name, timed): run for name, run in runs.items() for timed in (False, True)}
    times = interleaved(paired, rounds)
    return {name: times[name, True] for name in runs}


@pytest.fixture(scope="module")
def workload():
    return Workload(10_000)


def test_decide(benchmark, workload, tmp_path):
    assert benchmark(ours(workload, tmp_path / "policies")) == workload.expected


def test_against_the_peers(workload, report, tmp_path):
    runs = {"pep": ours(workload, tmp_path / "policies")}
    runs |= {
        "cedarpy": peers.cedar(workload),
        "pycasbin": peers.pycasbin(workload),
        "floor": peers.floor(workload),
    }
    for name, run in runs.items():
        assert run() == workload.expected, name
    times = warm(runs, 25)
    for name, seconds in times.items():
        report(f"One decision at 10,000 policies: {name}", statistics.median(seconds) * 1000, "µs", "")
    for peer in ("cedarpy", "pycasbin"):
        report(f"Speed against {peer}", ratio(times[peer], times["pep"]), "times", "at least 20")
    report("Time against the floor", ratio(times["pep"], times["floor"]), "times", "toward 2")


def test_more_policies(report, tmp_path):
    times = warm({size: ours(Workload(size), tmp_path / str(size)) for size in (100, 100_000)}, 200)
    report(
        "Decision time, 100,000 against 100 policies",
        ratio(times[100_000], times[100]),
        "times",
        "at most 1.5",
    )


def test_more_concepts(report, tmp_path):
    runs = {}
    for size in (5_000, 250_000):
        tree, file = places(size), tmp_path / f"{size}.csv"
        file.write_text(tree.csv())
        runs[size] = ours(
            Workload(10_000, tree), tmp_path / str(size), operands={"spatial": {"kb": file, "closed": True}}
        )
    times = warm(runs, 200)
    report(
        "Decision time, 250,000 against 5,000 concepts",
        ratio(times[250_000], times[5_000]),
        "times",
        "at most 1.5",
    )
