"""`compare` and `refines` on random KBs and formulas, against a model-theoretic oracle."""

from collections import Counter

import pytest

from tests.analysis.oracle import Oracle
from tests.analysis.random_formulas import random_formula, random_world
from tests.analysis.random_runs import Runtime, seeded

EMPTY, MET = ("conflict", "confirmed"), ("compatible", "refuted")


def cases(name, worlds, pairs):
    for rng in seeded(name, worlds):
        world = random_world(rng)
        yield world, [(random_formula(rng, world), random_formula(rng, world)) for _ in range(pairs)]


def check_evidence(result, oracle, goal):
    assert result.explain().startswith(result.verdict)
    assert bool(result.facts) == bool(result.blocking) == (result.verdict in EMPTY)
    assert bool(result.missing) == (result.verdict == "unknown")
    assert (result.witness is not None) == (result.verdict in MET)
    if result.witness is not None:
        values = {operand: oracle.world.ground(operand, value) for operand, value in result.witness.items()}
        assert oracle.truth(goal, values) is True, (oracle.world, goal, result.witness)


@pytest.mark.parametrize("method", ["compare", "refines"])
def test_verdicts_are_never_wrong_and_seldom_needlessly_unknown(method, tmp_path):
    tally = Counter()
    for world, pairs in cases(method, 35, 12):
        engine, oracle = world.engine(tmp_path), Oracle(world)
        for a, b in pairs:
            result, expected = getattr(engine, method)(a, b), getattr(oracle, method)(a, b)
            assert result.verdict in (expected, "unknown"), (world, a, b)
            check_evidence(result, oracle, {"and": [a, b if method == "compare" else {"not": [b]}]})
            tally[expected if result.verdict == expected else "needless"] += 1
    print(tally)
    assert tally.pop("needless", 0) <= 0.02 * tally.total()
    assert len(tally) == 3
    assert min(tally.values()) > 0.08 * tally.total()


def test_the_verdict_on_an_operand_is_that_of_its_own_constraints(tmp_path):
    for rng in seeded("operands", 30):
        world = random_world(rng)
        engine, oracle = world.engine(tmp_path), Oracle(world)
        parts = {
            operand: [random_formula(rng, type(world)({operand: kb}), depth=1) for _ in "ab"]
            for operand, kb in world.operands.items()
        }
        result = engine.compare(*({"and": list(side)} for side in zip(*parts.values(), strict=True)))
        expected = {operand: oracle.compare(*pair) for operand, pair in parts.items()}
        assert result.operands == expected, (world, parts)
        assert set(result.blocking) == {operand for operand in expected if expected[operand] == "conflict"}


def test_a_witness_is_enforceable_exactly_when_runtime_accepts_one(tmp_path):
    tally = Counter()
    for world, pairs in cases("enforceable", 20, 6):
        engine, oracle = world.engine(tmp_path), Oracle(world)
        runtime = Runtime(world.config(tmp_path), [formula for pair in pairs for formula in pair])
        for a, b in pairs:
            for result, second in (
                (engine.compare(a, b), runtime.grants),
                (engine.refines(a, b), runtime.clears),
            ):
                tried = [result.witness] if result.enforceable else oracle.choices({"and": [a, b]})
                accepted = any(runtime.grants(a, values) and second(b, values) for values in tried)
                assert accepted == result.enforceable, (world, a, b, result)
                tally[result.witness is not None, accepted] += 1
    print(tally)
    assert len(tally) == 3
