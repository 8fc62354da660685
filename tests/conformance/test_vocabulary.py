from rdflib import RDF, SKOS, Graph, Namespace

from pep.odrl import terms
from pep.odrl.dialect import Names
from tests.support import shared

ODRL = Namespace(terms.ODRL)


def test_the_terms_agree_with_the_w3c_vocabulary():
    graph, names = Graph().parse(shared("vocab/ODRL22.ttl")), Names()
    actions = {}
    for action in graph.subjects(RDF.type, ODRL.Action):
        if same := graph.value(action, SKOS.exactMatch):
            assert names.action(str(action)) == names.compact(str(same))
        else:
            parent = graph.value(action, ODRL.includedIn)
            actions[names.compact(str(action))] = parent and names.compact(str(parent))
    assert actions == terms.ACTIONS
    for kind, ours in ((ODRL.LeftOperand, terms.OPERANDS), (ODRL.Operator, terms.OPERATORS)):
        assert {names.compact(str(term)) for term in graph.subjects(RDF.type, kind)} == set(ours)
