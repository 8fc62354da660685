"""The paper's 154 problems. Z3 gets them ready-made, and must also tell all three verdicts apart."""

import json
import statistics

import z3

from benchmarks.timing import ratio, warm
from pep import Engine
from pep.analysis.emit import emit
from tests.support import shared


def proves(problem):
    solver = z3.Solver()
    solver.from_string(problem)
    return solver.check() == z3.unsat


def test_the_papers_problems(report, monkeypatch):
    monkeypatch.chdir(shared("conformance/paper"))
    cases = [json.loads(line) for line in shared("conformance/paper/cases.jsonl").read_text().splitlines()]
    engines = [Engine.from_config({"operands": case["operands"], "plugins": {"only": []}}) for case in cases]

    def compare():
        return [
            engine.compare(case["left"], case["right"]) for engine, case in zip(engines, cases, strict=True)
        ]

    problems = [
        {claim: emit(result, "smt2", claim) for claim in ("conflict", "compatible")} for result in compare()
    ]

    def prove():
        return [next((claim for claim in each if proves(each[claim])), "unknown") for each in problems]

    assert [result.verdict for result in compare()] == prove() == [case["verdict"] for case in cases]
    times = warm({"pep": compare, "z3": prove}, 9, passes=1)
    for name, seconds in times.items():
        report(
            f"One of the paper's problems: {name}", statistics.median(seconds) / len(cases) * 1e6, "µs", ""
        )
    report("Speed against Z3", ratio(times["z3"], times["pep"]), "times", "at least 100")
