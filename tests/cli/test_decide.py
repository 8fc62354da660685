from pathlib import Path

import pytest

from tests.cli.samples import deployed, rule, within
from tests.support import atom

DECIDE = ["decide", "--action", "read", "--asset", "urn:a"]


@pytest.mark.parametrize(
    ("values", "status"),
    [
        (["spatial=FR-IDF"], 0),
        (["odrl:spatial=France"], 0),
        (["spatial=FR", "spatial=DE"], 0),
        (["spatial=FR", "spatial=US"], 1),
        (["spatial=US", "spatial=FR"], 1),
        (["spatial="], 1),
        ([], 1),
        (["FR"], 2),
        (["=FR"], 2),
    ],
)
def test_status(pep, values, status):
    deployed(rule(within("Europe")))
    assert pep(*DECIDE, *values).status == status


def test_json_has_the_reason_the_duties_and_each_outcome(pep, library):
    request = ["--part-of", "urn:library:manuscripts", "spatial=FR", "language=de-AT", "--format", "json"]
    allowed = pep(*DECIDE, *request, "purpose=NonCommercialResearch").json
    assert allowed["allowed"] is True
    assert [duty["action"] for duty in allowed["duties"]] == ["attribute"]
    denied = pep(*DECIDE, *request, "purpose=ScientificResearch").json
    assert (denied["allowed"], denied["duties"]) == (False, [])
    assert "does not say" in denied["reason"]
    assert [(each["truth"], each["line"]) for each in denied["outcomes"]] == [("unknown", 6)]


def test_groups_duties_and_agreements(pep):
    deployed(rule(assignee="urn:staff", duty=[{"action": "compensate"}]))
    member = [*DECIDE, "--party", "urn:p", "--group", "urn:staff"]
    paid = [*member, "--fulfilled", "compensate"]
    assert pep(*member).status == 1
    assert pep(*paid).status == 0
    assert pep(*paid, "--violated", "compensate").status == 1
    assert pep(*paid, "--agreement", "urn:policy").status == 0
    assert pep(*paid, "--agreement", "urn:other").status == 1


def test_it_uses_up_no_count(pep):
    deployed(rule(atom("count", "lteq", 1)))
    assert [pep(*DECIDE, "--party", "urn:p").status for _ in range(3)] == [0, 0, 0]


def test_a_misspelt_operand_is_pointed_out(pep):
    deployed(rule(within("Europe")))
    run = pep(*DECIDE, "spatail=FR", "--format", "json")
    assert run.json["allowed"] is False
    assert 'Did you mean "spatial"?' in run.err


def test_policies_that_fail_the_precheck_are_bad_input(pep):
    deployed(rule(within("FR"), within("DE")))
    run = pep(*DECIDE)
    assert (run.status, run.out) == (2, "")
    assert "never-holds" in run.err


def test_an_asset_is_in_the_collections_that_its_routes_agree_on(pep):
    def routes(*collections):
        route = '[[routes]]\npath = "/{0}/{{id}}"\nasset = "urn:{{id}}"\npart_of = ["urn:{0}"]\n'
        deployed(rule(target="urn:open"))
        Path("pep.toml").write_text(
            Path("pep.toml").read_text() + "\n" + "".join(map(route.format, collections))
        )

    routes("open")
    assert pep(*DECIDE).status == 0
    routes("open", "secret")
    assert [pep(*DECIDE, *more).status for more in ([], ["--part-of", "urn:secret"])] == [2, 1]
