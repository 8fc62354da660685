import random

import pytest

from pep import Engine, PepError, Request
from pep.knowledge.build import build
from pep.knowledge.facts import KnowledgeFacts
from tests.support import atom, config_of, policy, rule


def facts_of(edges, **options):
    facts = KnowledgeFacts("ours", **options)
    for child, parent in edges:
        facts.concept(child, parents=[parent])
        facts.concept(parent)
    return facts


@pytest.mark.parametrize("seed", range(60))
def test_cones_agree_with_plain_reachability(seed):
    rng, names = random.Random(seed), "abcdefghij"
    edges = [(name, name) for name in names] + [
        tuple(rng.sample(names, 2)) for _ in range(rng.randint(3, 14))
    ]
    under = set(edges)
    for middle in names:
        under |= {(a, b) for a in names for b in names if {(a, middle), (middle, b)} <= under}
    kb = build([facts_of(edges, closed=True)])
    for a in names:
        for b in names:
            x, y = kb.ground(a), kb.ground(b)
            assert (x in kb.down(y)) == (y in kb.up(x)) == ((a, b) in under)
            assert (x == y) == ({(a, b), (b, a)} <= under)
            assert (x in kb.apart(y)) != any({(c, a), (c, b)} <= under for c in names)


def test_a_deep_chain_needs_no_recursion():
    kb = build([facts_of((str(n), str(n + 1)) for n in range(20_000))])
    assert len(kb.up(kb.ground("0"))) == 20_001


def test_a_concept_under_two_disjoint_ones_is_refused_with_the_chain():
    facts = facts_of([("x", "y"), ("y", "a"), ("x", "b")])
    facts.disjoint(["a", "b"], where=7)
    with pytest.raises(
        PepError, match="ours:7: a and b are disjoint, but x is in y, which is in a and x is in b"
    ):
        build([facts])


def test_a_false_not_below_fact_is_refused():
    facts = facts_of([("x", "y")])
    facts.not_below("x", "y")
    with pytest.raises(PepError, match="stated not to be under"):
        build([facts])


def test_the_size_limit():
    with pytest.raises(PepError, match="limit of 1"):
        build([facts_of([("x", "y")])], most_concepts=1)


@pytest.mark.parametrize(
    ("operand", "base", "rows", "banned", "answers"),
    [
        ("spatial", "iso3166", "Paris,FR-IDF\nAlps,Europe", "DE", {"Paris": True, "Alps": False, "FR": True}),
        (
            "language",
            "bcp47",
            "west,\nde,west\nlocal,de-AT",
            "de-CH",
            {"local": True, "west": False, "de-LU": True},
        ),
    ],
)
def test_a_file_extends_a_built_in_kb_and_keeps_its_disjointness(
    operand, base, rows, banned, answers, tmp_path
):
    (tmp_path / "ours.csv").write_text(f"id,parent\n{rows}\n")
    excluding = policy([rule(atom(operand, "isNoneOf", [banned]))])
    engine = Engine.from_config(
        config_of(excluding, operands={operand: {"kb": [tmp_path / "ours.csv", base]}})
    )
    for value, allowed in answers.items():
        assert (
            engine.decide(Request(action="read", asset="urn:asset", context={operand: value})).allowed
            is allowed
        )


def test_rdf_can_extend_a_built_in_kb_but_not_with_a_misspelt_parent(tmp_path):
    def verdict(statement):
        (tmp_path / "ours.ttl").write_text(f"<urn:news> {statement} .")
        engine = Engine.from_config({"operands": {"purpose": {"kb": ["dpv", tmp_path / "ours.ttl"]}}})
        return engine.refines(atom("purpose", "eq", "urn:news"), atom("purpose", "isA", "Marketing")).verdict

    skos, owl = "http://www.w3.org/2004/02/skos/core#", "http://www.w3.org/2002/07/owl#"
    for relation in (f"{skos}broader", f"{skos}broadMatch", f"{owl}equivalentClass"):
        assert verdict(f"<{relation}> <https://w3id.org/dpv#Marketing>") == "confirmed"
    with pytest.raises(PepError, match='mean "Marketing"'):
        verdict(f"<{skos}broader> <https://w3id.org/dpv#Marketting>")
