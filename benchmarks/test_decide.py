import statistics
from functools import partial

import pytest

from benchmarks import peers
from benchmarks.timing import ratio, warm
from benchmarks.workload import Workload, places
from pep import Engine


def ours(workload, folder, **keys):
    decide = Engine.from_config(workload.write(folder) | keys).decide

    def run(requests=workload.requests):
        return [decide(request).allowed for request in requests]

    assert run() == workload.expected
    return run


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
    times = warm(runs, 15)
    for name, seconds in times.items():
        report(f"One decision at 10,000 policies: {name}", statistics.median(seconds) * 1000, "µs", "")
    for peer in ("cedarpy", "pycasbin"):
        report(f"Speed against {peer}", ratio(times[peer], times["pep"]), "times", "at least 20")
    report("Time against the floor", ratio(times["pep"], times["floor"]), "times", "toward 2")


def test_more_policies(report, tmp_path):
    few, many = Workload(100), Workload(100_000)
    runs = {"few": ours(few, tmp_path / "few"), "many": ours(many, tmp_path / "many")}
    runs |= {"floor, few": peers.floor(few), "floor, many": peers.floor(many)}
    # The same engine, asked about as few assets as the small one has, tells the index from the CPU's caches.
    runs["many, 100 asked for"] = partial(runs["many"], Workload(100_000, assets_asked_for=100).requests)
    times = warm(runs, 100)
    for measure, slow, fast, target in (
        ("Decision time, 100,000 against 100 policies", "many", "few", "at most 1.5"),
        ("The same for the floor", "floor, many", "floor, few", ""),
        ("The same, with requests for 100 assets in both", "many, 100 asked for", "few", ""),
    ):
        report(measure, ratio(times[slow], times[fast]), "times", target)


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
