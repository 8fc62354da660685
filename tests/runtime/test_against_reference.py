"""The compiled engine against the plain evaluator, on seeded random KBs, policies and requests."""

import asyncio
import random

import pytest
from msgspec.structs import replace

from pep import Engine, PrecheckError, Request
from tests.runtime import reference
from tests.support import atom, config_of, policy

CONCEPTS = [f"c{index}" for index in range(7)]
PARTIES, ASSETS = ["ann", "bob", "team", "firm"], ["a1", "a2", "shelf", "hall"]
MEMBERSHIPS = [("ann", "team"), ("team", "firm"), ("a1", "shelf"), ("shelf", "hall")]
OPERANDS = ["purpose", "spatial", "device", "payAmount"]


def taxonomy(rng):
    edges = [
        (child, parent) for i, child in enumerate(CONCEPTS) for parent in CONCEPTS[:i] if rng.random() < 0.3
    ]
    found = reference.Taxonomy(CONCEPTS, edges, [], closed=rng.random() < 0.5)
    pairs = [tuple(rng.sample(CONCEPTS, 2)) for _ in range(6)]
    found.stated = [pair for pair in pairs if not found.overlap(*pair)]
    return found


def value(rng, operand):
    return rng.randrange(4) if operand == "payAmount" else rng.choice(CONCEPTS * 4 + ["stranger"])


def formula(rng, depth=2):
    if depth and rng.random() < 0.3:
        return {
            rng.choice(["and", "or", "xone"]): [formula(rng, depth - 1) for _ in range(rng.randint(1, 3))]
        }
    operand = rng.choice(OPERANDS + OPERANDS[:2])
    if operand == "payAmount":
        return atom(operand, rng.choice(["eq", "neq", "lt", "gteq"]), value(rng, operand))
    operator = rng.choice(["eq", "neq", "isA", "isPartOf", "hasPart", "isAnyOf", "isAllOf", "isNoneOf"])
    several = operator in ("isAnyOf", "isAllOf", "isNoneOf")
    return atom(
        operand, operator, [value(rng, operand) for _ in range(2)] if several else value(rng, operand)
    )


def random_rule(rng, kind):
    rule = {"constraint": [formula(rng) for _ in range(rng.randint(kind == "prohibition", 2))]}
    for key, names, chance in (
        ("action", reference.ACTIONS.concepts, 0.7),
        ("target", ASSETS, 0.85),
        ("assignee", PARTIES, 0.4),
    ):
        if rng.random() < chance:
            rule[key] = rng.choice(names)
    if kind == "permission" and rng.random() < 0.2:
        rule["duty"] = [{"action": rng.choice(["attribute", "compensate"])}]
    return rule


def random_request(rng):
    context = {}
    for operand in OPERANDS:
        if rng.random() < 0.92:
            several = [value(rng, operand) for _ in range(rng.randint(0, 2))]
            context[operand] = several if rng.random() < 0.1 else value(rng, operand)

    def sometimes(names):
        return [rng.choice(names)] if rng.random() < 0.15 else []

    return Request(
        party=rng.choice([*PARTIES, "eve", None]),
        action=rng.choice(reference.ACTIONS.concepts),
        asset=rng.choice([*ASSETS, "a1", "elsewhere"]),
        context=context,
        groups=sometimes(PARTIES[2:]),
        part_of=sometimes(ASSETS[2:]),
        fulfilled=sometimes(["compensate"]),
        violated=sometimes(["attribute"]),
    )


class World:
    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.taxonomies = {operand: taxonomy(rng) for operand in OPERANDS[:2]}
        self.operands = {}
        for operand, each in self.taxonomies.items():
            (folder / f"{operand}.ttl").write_text(each.turtle())
            self.operands[operand] = {"kb": str(folder / f"{operand}.ttl"), "closed": each.closed}
        self.memberships = MEMBERSHIPS if seed % 2 else []
        self.policies = []
        for kind in ["permission"] * rng.choice([4, 16]) + ["prohibition"] * rng.randint(0, 3):
            self.try_adding(kind)

    def try_adding(self, kind):
        """The precheck refuses some random rules, and those are left out."""
        rng = self.rng
        added = policy(conflict=rng.choice(["prohibit", "prohibit", "perm"]))
        added |= {kind: [random_rule(rng, kind)], "@type": rng.choice(["Set"] * 9 + ["Offer"])}
        facts = policy(
            **{"@included": [{"@id": member, "partOf": whole} for member, whole in self.memberships]}
        )
        try:
            config = config_of(
                facts, *self.policies, added, operands=self.operands, deferred_duties=["attribute"]
            )
            self.engine = Engine.from_config(config)
        except PrecheckError:
            return
        self.policies.append(added)

    def expects(self, request):
        return reference.allowed(self.policies, request, self.taxonomies, self.memberships, ["attribute"])


@pytest.mark.parametrize("seed", range(40))
def test_every_way_of_deciding_agrees_with_the_reference(seed, tmp_path):
    world = World(seed, tmp_path)
    requests = [random_request(world.rng) for _ in range(250)]
    expected = [world.expects(request) for request in requests]

    async def decided_in_a_loop():
        return [(await world.engine.decide_async(request)).allowed for request in requests]

    decisions = [world.engine.decide(request) for request in requests]
    assert [decision.allowed for decision in decisions] == expected
    assert [world.engine.preview(request).allowed for request in requests] == expected
    assert asyncio.run(decided_in_a_loop()) == expected
    for decision in decisions[:60]:
        assert decision.explain().startswith("ALLOW: allowed by" if decision.allowed else "DENY")
        assert "error" not in decision.reason


@pytest.mark.parametrize("seed", range(100, 125))
def test_less_context_or_more_prohibitions_never_permit_more(seed, tmp_path):
    world = World(seed, tmp_path)
    requests = [random_request(world.rng) for _ in range(200)]
    denied = [request for request in requests if not world.engine.decide(request)]
    assert denied
    for request in denied:
        assert not world.engine.decide(replace(request, party=None))
        for dropped in request.context:
            context = {key: each for key, each in request.context.items() if key != dropped}
            assert not world.engine.decide(replace(request, context=context))
    for _ in range(3):
        world.try_adding("prohibition")
        assert not any(world.engine.decide(request) for request in denied)


def test_the_random_requests_are_not_all_denied(tmp_path):
    worlds = [World(seed, tmp_path) for seed in range(6)]
    answers = [world.expects(random_request(world.rng)) for world in worlds for _ in range(100)]
    assert 0.1 < sum(answers) / len(answers) < 0.9
