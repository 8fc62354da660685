"""The paper's benchmark problems and its first table, through the public API."""

import pytest

import pep
from tests.analysis.oracle_paper import CASES, compare
from tests.support import atom


def test_every_problem_is_there():
    assert len({case["id"] for case in CASES}) == 154


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_verdict_and_its_evidence(case):
    result = compare(case)
    assert result.verdict == case["verdict"]
    evidence = {"compatible": result.witness, "conflict": result.facts, "unknown": result.missing}
    assert [verdict for verdict, given in evidence.items() if given] == [case["verdict"]]
    assert result.explain().startswith(case["verdict"])


def test_the_first_table_with_the_built_in_kbs():
    library = [
        atom("spatial", "isPartOf", "Europe"),
        atom("purpose", "isA", "NonCommercialPurpose"),
        atom("language", "isA", "de"),
    ]
    archive = [
        atom("spatial", "eq", "France"),
        atom("purpose", "eq", "ScientificResearch"),
        atom("language", "eq", "fr"),
    ]
    result = pep.Engine.from_config({}).compare({"and": library}, {"and": archive})
    assert result.operands == {"spatial": "compatible", "purpose": "unknown", "language": "conflict"}
    assert result.verdict == "conflict"
    assert result.blocking == ("language",)
