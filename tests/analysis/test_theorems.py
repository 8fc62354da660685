"""The paper's theorems, as properties of the engine on random input."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations

import pep
from tests.analysis.oracle import Oracle
from tests.analysis.random_formulas import (
    UNGROUNDED,
    World,
    nested,
    random_atom,
    random_formula,
    random_world,
)
from tests.analysis.random_kbs import with_denials, with_disjointness
from tests.analysis.random_runs import Runtime, seeded
from tests.analysis.random_tags import random_tags


def check_runtime_soundness(engine, runtime, formulas, requests, tally):
    granted = [
        {at for at, values in enumerate(requests) if runtime.grants(each, values)} for each in formulas
    ]
    cleared = [
        {at for at, values in enumerate(requests) if runtime.clears(each, values)} for each in formulas
    ]
    for i, j in permutations(range(len(formulas)), 2):
        a, b = formulas[i], formulas[j]
        if i < j and engine.compare(a, b).verdict == "conflict":
            assert not granted[i] & granted[j], (a, b, requests[min(granted[i] & granted[j])])
            tally["conflict"] += bool(granted[i] and granted[j])
        if engine.refines(a, b).verdict == "confirmed":
            assert not granted[i] & cleared[j], (a, b, requests[min(granted[i] & cleared[j])])
            tally["confirmed"] += bool(granted[i] and cleared[j])


def test_a_conflict_means_that_no_request_satisfies_both(tmp_path):
    tally = Counter()
    for rng in seeded("soundness", 30):
        world = random_world(rng)
        formulas = [random_formula(rng, world) for _ in range(8)]
        choices = {operand: [*world.values(operand), "unheard of"] for operand in world.operands}
        requests = [
            {operand: rng.choice(values) for operand, values in choices.items() if rng.random() < 0.95}
            for _ in range(40)
        ]
        runtime = Runtime(world.config(tmp_path), formulas)
        check_runtime_soundness(world.engine(tmp_path), runtime, formulas, requests, tally)
    print(tally)
    assert min(tally["conflict"], tally["confirmed"]) > 20


def test_runtime_is_never_more_permissive_than_design_time(tmp_path):
    tally = Counter()
    for rng in seeded("permissive", 30):
        world = random_world(rng)
        formulas = [random_formula(rng, world) for _ in range(6)]
        runtime, oracle = Runtime(world.config(tmp_path), formulas), Oracle(world)
        for formula in formulas:
            for values in oracle.choices(formula):
                for truth, allowed in ((True, runtime.grants), (False, runtime.clears)):
                    if allowed(formula, values):
                        assert oracle.truth(formula, values) is truth, (world, formula, values)
                        tally[truth] += 1
    print(tally)
    assert min(tally[True], tally[False]) > 100


def test_runtime_soundness_holds_for_language_tags_that_no_policy_names():
    engine, tally = pep.Engine.from_config({}), Counter()
    for rng in seeded("tags", 3):
        tags = random_tags(rng, 60)
        formulas = [
            nested(
                rng,
                lambda rng=rng, tags=tags: random_atom(rng, "language", tags[:8]),
                rng.choice([0, 0, 1, 2]),
            )
            for _ in range(8)
        ]
        runtime = Runtime({}, formulas)
        check_runtime_soundness(engine, runtime, formulas, [{"language": tag} for tag in tags], tally)
        for a, b in combinations(formulas, 2):
            if (result := engine.compare(a, b)).enforceable:
                assert runtime.grants(a, result.witness), (a, b, result.witness)
                assert runtime.grants(b, result.witness), (a, b, result.witness)
                tally["witness"] += 1
    print(tally)
    assert min(tally["conflict"], tally["confirmed"], tally["witness"]) > 2


def test_conflict_propagates_down_a_refinement(tmp_path):
    checked = 0
    for rng in seeded("propagation", 25):
        world = random_world(rng)
        engine = world.engine(tmp_path)
        formulas = [random_formula(rng, world, depth=rng.choice([0, 1, 2])) for _ in range(7)]
        conflicts = [
            {at for at, other in enumerate(formulas) if engine.compare(each, other).verdict == "conflict"}
            for each in formulas
        ]
        for child, parent in permutations(range(len(formulas)), 2):
            if engine.refines(formulas[child], formulas[parent]).verdict == "confirmed":
                assert conflicts[parent] <= conflicts[child], (world, formulas[child], formulas[parent])
                checked += len(conflicts[parent]) * (child not in conflicts[child])
    print(checked)
    assert checked > 100


def test_added_disjointness_and_spellings_never_reverse_a_definite_verdict(tmp_path):
    tally = Counter()
    for rng in seeded("monotonicity", 25):
        world = random_world(rng)
        kb = world.operands["purpose"]
        richer = with_denials(rng, with_disjointness(rng, kb, 4), 2)
        richer = replace(
            richer, spellings=tuple((spelling, rng.choice(kb.concepts)) for spelling in UNGROUNDED)
        )
        before, after = world.engine(tmp_path), World({**world.operands, "purpose": richer}).engine(tmp_path)
        for _ in range(10):
            a, b = (random_formula(rng, world, ungrounded=0.15) for _ in "ab")
            for method in ("compare", "refines"):
                old, new = (getattr(engine, method)(a, b).verdict for engine in (before, after))
                assert old in (new, "unknown"), (world, richer, a, b)
                tally["kept" if old != "unknown" else "open" if old == new else "settled"] += 1
    print(tally)
    assert min(tally["kept"], tally["settled"]) > 20
