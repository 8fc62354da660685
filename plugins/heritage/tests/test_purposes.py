from pathlib import Path

import pytest

from pep import Engine, PepError, Request

MUSEUM = Path(__file__).parent.parent / "examples/museum.toml"


def purpose(value):
    return {"leftOperand": "purpose", "operator": "isA", "rightOperand": value}


@pytest.fixture(scope="module")
def museum():
    return Engine.from_config(MUSEUM)


@pytest.mark.parametrize(
    ("claim", "allowed"),
    [
        ("PrivateStudy", True),
        ("heritage:NonProfitTeaching", True),
        ("https://w3id.org/dpv#NonCommercialResearch", True),
        ("dpv:NonCommercialPurpose", True),
        ("Merchandising", False),
        ("dpv:CommercialResearch", False),
        ("Teaching", False),  # may be commercial
        ("dpv:ScientificResearch", False),  # so may this
        ("dpv:DataAltruism", False),  # not mapped
    ],
)
def test_only_what_is_proved_not_commercial_passes(museum, claim, allowed):
    request = Request(action="read", asset="urn:museum:images", context={"purpose": claim})
    assert museum.decide(request).allowed is allowed


def test_the_example_has_no_findings(museum):
    assert museum.check() == []


def test_dpv_values_gain_the_disjointness_that_dpv_lacks(museum):
    pair = purpose("dpv:CommercialResearch"), purpose("dpv:NonCommercialPurpose")
    assert Engine.from_config({}).compare(*pair).verdict == "unknown"
    assert museum.compare(*pair).verdict == "conflict"


def test_what_dpv_leaves_open_stays_open(museum):
    assert museum.compare(purpose("dpv:ScientificResearch"), purpose("NonCommercial")).verdict == "unknown"


def test_the_other_direction_is_refused():
    with pytest.raises(PepError, match="loses disjointness"):
        Engine.from_config({"operands": {"purpose": {"kb": "dpv", "accept": ["heritage"]}}})


def test_the_other_direction_holds_once_dpv_is_given_the_disjointness(tmp_path):
    ours = tmp_path / "ours.ttl"
    ours.write_text(
        "<https://w3id.org/dpv#CommercialPurpose> <http://www.w3.org/2002/07/owl#disjointWith> "
        "<https://w3id.org/dpv#NonCommercialPurpose> ."
    )
    engine = Engine.from_config({"operands": {"purpose": {"kb": ["dpv", str(ours)], "accept": ["heritage"]}}})
    assert (
        engine.compare(purpose("heritage:Commercial"), purpose("NonCommercialResearch")).verdict == "conflict"
    )
