"""Translation never turns compatible into conflict, and a conflict within the mapped part stays one."""

from collections import Counter
from itertools import product

import pytest

import pep
from tests.analysis.oracle import Oracle
from tests.analysis.random_alignments import Aligned, random_alignment, random_likeness, random_mapping
from tests.analysis.random_formulas import OPERATORS, World, leaves, right_operands
from tests.analysis.random_kbs import KB
from tests.analysis.random_runs import Runtime, seeded
from tests.analysis.test_theorems import check_runtime_soundness
from tests.support import atom


def as_model(formula):
    if "operator" in formula:
        values = tuple(map(pep.Value, right_operands(formula)))
        return pep.Constraint(formula["leftOperand"], formula["operator"], values)
    [(connective, branches)] = formula.items()
    return pep.LogicalConstraint(connective, tuple(map(as_model, branches)))


def names_only_mapped(aligned, *formulas):
    named = (value for formula in formulas for leaf in leaves(formula) for value in right_operands(leaf))
    return set(map(aligned.source.canonical, named)) <= aligned.mapped


def test_both_laws_hold_for_every_operator(tmp_path):
    tally, kept = Counter(), set()
    for rng in seeded("laws", 60):
        aligned = random_alignment(rng)
        engine, at_source = aligned.engine(tmp_path), Oracle(World({"purpose": aligned.source}))
        pairs = [(aligned.formula(rng, 0, operator=each), aligned.formula(rng, 0)) for each in OPERATORS]
        pairs += [(aligned.formula(rng, 2), aligned.formula(rng, 1)) for _ in range(4)]
        for (a, b), (method, empty, met) in product(
            pairs, [("compare", "conflict", "compatible"), ("refines", "confirmed", "refuted")]
        ):
            before, ask = getattr(at_source, method)(a, b), getattr(engine, method)
            result = ask(a, b)
            after = result.verdict
            assert result.explain().startswith(after)
            assert ask(*(engine.translate(as_model(side)) for side in (a, b))).verdict == after
            assert (before, after) != (met, empty), (aligned, a, b)
            if before == empty and names_only_mapped(aligned, a, b):
                assert after == empty, (aligned, a, b)
                kept.add(a.get("operator"))
            if not aligned.pairs:
                assert after == "unknown"
            tally[aligned.extent, aligned.source.closed, aligned.home.closed] += 1
    print(tally.total(), tally)
    assert kept >= set(OPERATORS)
    assert set(tally) >= set(product(("total", "partial"), (True, False), (True, False)))
    assert any(extent == "empty" for extent, _, _ in tally)


def test_runtime_soundness_holds_across_an_alignment(tmp_path):
    tally = Counter()
    for rng in seeded("aligned soundness", 25):
        aligned = random_alignment(rng)
        foreign = [aligned.formula(rng, rng.choice([0, 0, 1, 2])) for _ in range(5)]
        mixed = [*sorted(aligned.mapped), *aligned.home.concepts]
        formulas = foreign + [aligned.formula(rng, rng.choice([0, 1]), mixed) for _ in range(2)]
        requests = [{"purpose": value} for value in aligned.source.concepts + aligned.home.concepts]
        runtime = Runtime(aligned.config(tmp_path), formulas)
        check_runtime_soundness(aligned.engine(tmp_path), runtime, formulas, requests, tally)
    print(tally)
    assert min(tally["conflict"], tally["confirmed"]) > 20


def test_exactly_the_valid_alignments_are_accepted(tmp_path):
    tally = Counter()
    for rng in seeded("validity", 200):
        aligned = rng.choice([random_mapping, random_likeness])(rng)
        try:
            aligned.engine(tmp_path)
            refusal = None
        except pep.PepError as error:
            refusal = str(error)
        assert (refusal is None) == aligned.is_valid(), (aligned, refusal)
        assert refusal is None or "the alignment is refused" in refusal
        tally[refusal is None] += 1
    print(tally)
    assert min(tally[True], tally[False]) > 40


def verdicts(aligned, folder, a, b):
    at_source = World({"purpose": aligned.source}).engine(folder)
    return at_source.compare(a, b).verdict, aligned.engine(folder).compare(a, b).verdict


@pytest.mark.parametrize("closed", [False, True])
def test_the_papers_lost_witness_gives_unknown(closed, tmp_path):
    source = KB("source", ("a", "b", "c"), (("a", "b"), ("a", "c")), closed=closed)
    aligned = Aligned(source, KB("home", ("B1", "C1")), (("b", "B1"), ("c", "C1")))
    sides = atom("purpose", "isA", "b"), atom("purpose", "isA", "c")
    assert verdicts(aligned, tmp_path, *sides) == ("compatible", "unknown")


def test_a_closed_home_that_would_rule_out_the_lost_witness_is_refused(tmp_path):
    source = KB("source", ("a", "b", "c"), (("a", "b"), ("a", "c")))
    aligned = Aligned(source, KB("home", ("B1", "C1"), closed=True), (("b", "B1"), ("c", "C1")))
    with pytest.raises(pep.PepError, match="B1 and C1 are disjoint"):
        aligned.engine(tmp_path)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("operator", ["hasPart", "neq", "isNoneOf"])
def test_a_witness_above_the_mapped_concepts_is_not_lost(operator, closed, tmp_path):
    source = KB("source", ("de", "fr", "eu"), (("de", "eu"), ("fr", "eu")), closed=closed)
    aligned = Aligned(source, KB("home", ("deu", "fra"), closed=True), (("de", "deu"), ("fr", "fra")))
    sides = atom("purpose", operator, "de"), atom("purpose", operator, "fr")
    assert verdicts(aligned, tmp_path, *sides) == ("compatible", "unknown")
