"""Random policies whose parties, assets and actions are related in a few ways."""

from tests.analysis.random_formulas import random_formula

_ACTIONS = ("use", "read", "play", "display", "transfer", "sell", "urn:example:ponder")
_PARTIES = (
    "urn:bob",
    {"uid": "urn:alice", "partOf": "urn:team"},
    {"uid": "urn:team", "@type": "PartyCollection", "partOf": "urn:staff"},
    {"uid": "urn:staff", "@type": "PartyCollection"},
    {"uid": "urn:guests", "@type": "PartyCollection"},
)
_ASSETS = (
    "urn:map",
    {"uid": "urn:book", "partOf": "urn:shelf"},
    {"uid": "urn:shelf", "@type": "AssetCollection"},
)


def random_rule(rng, world):
    rule = {"action": rng.choice(_ACTIONS[:3] if rng.random() < 0.7 else _ACTIONS)}
    for key, choices in (("assignee", _PARTIES), ("target", _ASSETS)):
        if rng.random() < 0.6:
            rule[key] = rng.choice(choices)
    if rng.random() < 0.6:
        rule["constraint"] = [random_formula(rng, world, depth=rng.choice([0, 0, 1]))]
    return rule


def random_policy(rng, world, uid):
    return {
        "@type": "Set",
        "uid": uid,
        "permission": [random_rule(rng, world) for _ in range(rng.randint(1, 2))],
        "prohibition": [random_rule(rng, world) for _ in range(rng.randint(0, 1))],
    }
