from itertools import combinations

import pytest

from pep import Engine, PepError, Verdict, verdict_and, verdict_or, verdict_xone
from tests.support import atom, config_of, policy, rule

YES, NO, MAYBE = Verdict.COMPATIBLE, Verdict.CONFLICT, Verdict.UNKNOWN
EUROPE, FRANCE = atom("spatial", "isPartOf", "Europe"), atom("spatial", "isPartOf", "FR")


@pytest.fixture(scope="module")
def engine():
    return Engine.from_config(
        config_of(operands={"roles": {"type": "set"}, "spatial": {"accept": ["geonames"]}})
    )


@pytest.mark.parametrize(
    ("operand", "left", "right", "verdict"),
    [
        ("age", ("gt", 1), ("lt", 1.000001), YES),
        ("age", ("gt", 5), ("lteq", 5), NO),
        ("age", ("eq", "3"), ("gt", 5), NO),
        ("age", ("eq", "7"), ("gt", 5), YES),
        ("count", ("gt", 1), ("lt", 2), NO),
        ("dateTime", ("lteq", "2024-01-01"), ("gteq", "2024-01-01T23:00:00Z"), YES),
        ("dateTime", ("gt", "2024-01-01"), ("lt", "2024-01-02"), NO),
        ("elapsedTime", ("lt", "PT60M"), ("gteq", "PT1H"), NO),
        ("elapsedTime", ("lt", "P1M"), ("gt", "P1M"), NO),
        ("elapsedTime", ("eq", "P1M"), ("eq", "P30D"), MAYBE),
        ("elapsedTime", ("eq", "P1Y"), ("eq", "P12M"), YES),
        ("device", ("neq", "a"), ("neq", "b"), YES),
        ("device", ("isA", "a"), ("isA", "b"), NO),
        ("industry", ("isA", "a"), ("isA", "b"), MAYBE),
        ("roles", ("isAllOf", ["a", "b"]), ("eq", "c"), YES),
        ("roles", ("isAllOf", ["a", "b"]), ("isNoneOf", ["b"]), NO),
        ("language", ("isA", "de-AT"), ("isA", "de-1996"), YES),
        ("language", ("isA", "de-AT"), ("eq", "de-1996"), NO),
        ("language", ("isA", "de"), ("neq", "de"), YES),
        ("spatial", ("isPartOf", "EU"), ("isPartOf", "Asia"), YES),
        ("spatial", ("isPartOf", "Europa"), ("isNoneOf", ["Europa"]), MAYBE),
        ("spatial", ("isPartOf", "Europa"), ("isAllOf", ["DE", "FR"]), NO),
        ("spatial", ("isPartOf", "https://sws.geonames.org/2921044/"), ("eq", "DE-BY"), YES),
    ],
)
def test_verdicts(engine, operand, left, right, verdict):
    result = engine.compare(atom(operand, *left), atom(operand, *right))
    assert result.verdict == result.operands[operand] == verdict
    assert [bool(result.witness), bool(result.facts), bool(result.missing)] == [
        verdict == each for each in (YES, NO, MAYBE)
    ]


def test_differing_units_are_unknown(engine):
    result = engine.compare(atom("payAmount", "lt", 5, unit="EUR"), atom("payAmount", "gt", 9, unit="USD"))
    assert result.verdict == MAYBE
    assert "EUR and USD" in result.missing[0]


def test_the_witness_is_one_that_runtime_accepts(engine):
    result = engine.compare(EUROPE, atom("spatial", "isNoneOf", ["RU"]))
    assert result.enforceable
    assert result.witness["spatial"] != "150"
    vague = engine.compare(atom("spatial", "eq", "Europe"), atom("spatial", "isNoneOf", ["RU"]))
    assert (vague.verdict, vague.enforceable) == (YES, False)


def test_a_policy_is_its_permissions_less_its_prohibitions(engine):
    offer = policy([rule(EUROPE, action="use")], [rule(FRANCE)])
    assert engine.compare(offer, policy([rule(FRANCE)])).verdict == NO
    assert engine.compare(offer, rule(FRANCE, action="print", assignee="ann")).witness == {
        "party": "ann",
        "action": "print",
        "asset": "urn:asset",
        "spatial": "FR",
    }
    assert engine.compare(offer, rule(target="urn:b")).blocking == ("asset",)


def test_a_refinement_has_a_verdict_for_each_operand(engine):
    child, parent = [FRANCE, atom("language", "isA", "zh")], [EUROPE, atom("language", "isA", "cmn")]
    result = engine.refines(child, parent)
    assert (result.verdict, result.operands) == ("refuted", {"spatial": "confirmed", "language": "refuted"})


def test_the_search_gives_up_at_its_budget():
    seats = [f"seat{number}" for number in range(12)]
    pigeons = [atom(f"p{number}", "isAnyOf", seats) for number in range(13)]
    pigeons += [
        {"or": [atom(f"p{a}", "neq", seat), atom(f"p{b}", "neq", seat)]}
        for a, b in combinations(range(13), 2)
        for seat in seats
    ]
    result = Engine.from_config({"limits": {"search_steps": 20_000}}).compare(pigeons, pigeons[0])
    assert result.verdict == MAYBE
    assert "20,000 steps" in result.missing[0]


@pytest.mark.parametrize("given", [5, [], {}, {"leftOperand": "spatial"}, "no-such-file.json"])
def test_bad_input(engine, given):
    with pytest.raises(PepError):
        engine.compare(given, EUROPE)


def test_the_composition_tables():
    pairs = [(YES, YES), (YES, MAYBE), (YES, NO), (MAYBE, MAYBE), (MAYBE, NO), (NO, NO)]
    assert [verdict_and(*pair) for pair in pairs] == [YES, MAYBE, NO, MAYBE, NO, NO]
    assert [verdict_or(*pair) for pair in pairs] == [YES, YES, YES, MAYBE, MAYBE, NO]
    assert [verdict_xone(*pair) for pair in pairs] == [MAYBE, MAYBE, YES, MAYBE, MAYBE, NO]


def test_an_accepted_language_has_tags_under_it():
    engine = Engine.from_config(config_of(operands={"language": {"accept": ["iso639-3"]}}))
    assert engine.compare(atom("language", "isA", "deu"), atom("language", "neq", "deu")).verdict == YES
