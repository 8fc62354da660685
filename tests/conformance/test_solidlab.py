"""The rule-activation cases of SolidLab's ODRL test suite."""

import pytest
from rdflib import DCTERMS, RDF, Graph, Namespace

from pep import Engine, Request
from tests.support import shared

ODRL = Namespace("http://www.w3.org/ns/odrl/2/")
EX = Namespace("http://example.org/")
REPORT = Namespace("https://w3id.org/force/compliance-report#")


@pytest.fixture(scope="module")
def suite():
    """Each policy, request and state of the world, by its IRI."""
    found = {}
    for path in shared("conformance/solidlab").glob("[prs]*/*.ttl"):
        graph = Graph().parse(path)
        for kind in (ODRL.Set, ODRL.Request, EX.Sotw):
            found |= dict.fromkeys(graph.subjects(RDF.type, kind), (path, graph))
    return found


def request_of(asked, world):
    permission = next(asked.subjects(RDF.type, ODRL.Permission))
    party, action, asset = (asked.value(permission, key) for key in (ODRL.assignee, ODRL.action, ODRL.target))

    def duties(state):
        return [
            str(world.value(report, REPORT.rule)) for report in world.subjects(REPORT.deonticState, state)
        ]

    return Request(
        party=str(party),
        action=str(action),
        asset=str(asset),
        context={"dateTime": str(next(world.objects(None, DCTERMS.issued)))},
        groups=[str(whole) for whole in world.objects(party, ODRL.partOf)],
        part_of=[str(whole) for whole in world.objects(asset, ODRL.partOf)],
        fulfilled=duties(REPORT.Fulfilled),
        violated=duties(REPORT.Violated),
    )


@pytest.mark.parametrize("number", range(1, 69))
def test_rule_activation(number, suite):
    (path,) = shared("conformance/solidlab/test_cases").glob(f"testcase-{number:03}-*.ttl")
    graph = Graph().parse(path)
    case = next(graph.subjects(RDF.type, EX.TestCase))
    policy_file = suite[graph.value(case, EX.policy)][0]
    engine = Engine.from_config(
        {"policies": [{"path": policy_file, "target": "*"}], "deferred_duties": ["compensate"]}
    )

    decision = engine.decide(request_of(*(suite[graph.value(case, key)][1] for key in (EX.request, EX.sotw))))

    (report,) = graph.objects(graph.value(case, EX.expectedReport), REPORT.ruleReport)
    active = graph.value(report, REPORT.activationState) == REPORT.Active
    assert [each.rule.uid for each in decision.outcomes if each.truth == "true"] == [
        str(graph.value(report, REPORT.rule))
    ] * active
    assert decision.allowed == (active and (report, RDF.type, REPORT.PermissionReport) in graph)
