"""The paper's scenario: a library and an archive that share no standard."""

import json
from pathlib import Path

import pytest

from pep import Engine, Request

EXAMPLES = Path(__file__).parent.parent / "examples"
POLICY, REQUEST = EXAMPLES / "library-policy.json", EXAMPLES / "archive-request.json"
GERMANY, UNITED_STATES = "https://sws.geonames.org/2921044/", "https://sws.geonames.org/6252001/"


@pytest.fixture(scope="module")
def library():
    return Engine.from_config(EXAMPLES / "library.toml")


@pytest.fixture(scope="module")
def archive():
    return Engine.from_config(EXAMPLES / "archive.toml")


def verdicts(comparison):
    return [comparison.operands[operand] for operand in ("spatial", "purpose", "language")]


def asking(**changes):
    document = json.loads(REQUEST.read_text())
    for constraint in document["permission"][0]["constraint"]:
        constraint["rightOperand"] = changes.get(constraint["leftOperand"], constraint["rightOperand"])
    return document


def test_the_examples_have_no_findings(library, archive):
    assert library.check() == archive.check() == []


def test_language_blocks_the_archive(library):
    comparison = library.compare(POLICY, REQUEST)
    assert verdicts(comparison) == ["compatible", "unknown", "conflict"]
    assert (comparison.verdict, comparison.blocking) == ("conflict", ("language",))


def test_the_archive_finds_the_same_conflict_and_invents_none(archive):
    # GeoNames' Europe is not M49's, and the GDPR names no non-commercial purpose.
    comparison = archive.compare(POLICY, REQUEST)
    assert verdicts(comparison) == ["unknown", "unknown", "conflict"]
    assert comparison.blocking == ("language",)


def test_in_german_the_purpose_is_still_open(library):
    assert library.compare(POLICY, asking(language="deu")).verdict == "unknown"


def test_a_non_commercial_request_in_german_is_compatible(library):
    request = asking(language="deu", purpose="dpv:NonCommercialResearch")
    assert library.compare(POLICY, request).verdict == "compatible"


def test_a_place_with_no_counterpart_is_unknown(library):
    assert library.compare(POLICY, asking(spatial="DE-BY")).operands["spatial"] == "unknown"


@pytest.mark.parametrize(
    ("spatial", "purpose", "language", "obstacle"),
    [
        ("FR", "dpv:NonCommercialResearch", "deu", None),
        (GERMANY, "dpv:NonCommercialResearch", "de-AT", None),
        ("FR", "dpv:NonCommercialResearch", "fra", "language"),
        ("FR", "gdpr:ScientificResearch", "deu", "purpose"),
        ("US", "dpv:NonCommercialResearch", "deu", "spatial"),
        ("FR-IDF", "dpv:NonCommercialResearch", "deu", "no sure counterpart"),
    ],
)
def test_requests_at_the_library(library, spatial, purpose, language, obstacle):
    context = {"spatial": spatial, "purpose": purpose, "language": language}
    decision = library.decide(Request(action="read", asset="urn:library:manuscripts", context=context))
    assert decision.allowed is (obstacle is None)
    assert obstacle is None or obstacle in decision.reason


@pytest.mark.parametrize(
    ("spatial", "purpose", "language", "obstacle"),
    [
        (GERMANY, "dpv:ScientificResearch", "fr", None),
        (GERMANY, "dpv:ScientificResearch", "de", "language"),
        (GERMANY, "dpv:AcademicResearch", "fr", "no sure counterpart"),
        (UNITED_STATES, "dpv:ScientificResearch", "fr", "spatial"),
    ],
)
def test_requests_at_the_archive(archive, spatial, purpose, language, obstacle):
    context = {"spatial": spatial, "purpose": purpose, "language": language}
    decision = archive.decide(Request(action="read", asset="urn:archive:registers", context=context))
    assert decision.allowed is (obstacle is None)
    assert obstacle is None or obstacle in decision.reason
