"""Damaged policies give a value or a PepError, at every stage. FUZZ_ROUNDS makes a run longer."""

import copy
import json
import os
import random

import pytest

from pep import Engine, PepError, Request, read_policies
from pep.odrl.writer import policies_as_json
from tests.odrl.test_reader import TURTLE
from tests.support import atom, policy, rule

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "300"))
SEED = {
    "@context": ["http://www.w3.org/ns/odrl.jsonld", {"ex": "http://example.org/", "@base": "http://b/"}],
    "@type": "ContractAgreement",
    "assetId": "a",
    "contractSigningDate": 1,
    "policy": policy(
        [
            rule(
                {
                    "uid": "ex:c",
                    "xone": [atom("language", "isA", "de-AT"), atom("spatial", "isAnyOf", ["DE", "FR"])],
                },
                atom("dateTime", "lt", {"@value": "2030-01-01", "@type": "xsd:date"}),
                atom("elapsedTime", "lt", "P1M"),
                action={
                    "rdf:value": {"@id": "ex:view"},
                    "includedIn": "use",
                    "refinement": atom("n", "lt", 5, unit="m"),
                },
                assignee={
                    "@type": "PartyCollection",
                    "uid": "ex:team",
                    "source": "ex:all",
                    "partOf": "ex:firm",
                },
                duty=[{"action": "attribute", "consequence": {"action": "compensate"}}],
            )
        ],
        [rule({"@id": "ex:c"}, atom("n", "eq", "3"), action="use")],
        uid="ex:p",
        conflict="prohibit",
    ),
}
ODD_VALUES = [None, True, -1, 1e308, "", " ", "\ud800", "9" * 5000, [], {}, [[]], {"@value": None}]
ODD_VALUES += [{"@list": 1}, {"@id": 1}, {"rdf:first": 1}, "0001-01-01T00:00+14:00", "9999-12-31T24:00:00"]
ODD_VALUES += ["_:b", "odrl:", "ex:c", "ex:p", "[", "@id", "use", "Offer", "PT1S"]
ODD_KEYS = ["@id", "@type", "@graph", "@context", "@value", "uid", "id", "and", "hasPolicy", "inheritFrom"]
ODD_KEYS += ["partOf", "includedIn", "source", "policy", "rdf:rest", "dataType", "permission", "\ud800"]


def containers(data):
    if isinstance(data, dict | list):
        yield data
        for item in data.values() if isinstance(data, dict) else data:
            yield from containers(item)


def damaged_json(rng):
    document = copy.deepcopy(SEED)
    for _ in range(rng.randint(1, 3)):
        everything = [each for each in containers(document) if each]
        holder = rng.choice(everything)
        keys = [*holder, *holder, rng.choice(ODD_KEYS)] if isinstance(holder, dict) else range(len(holder))
        key = rng.choice(keys)
        holder[key] = copy.deepcopy(rng.choice(ODD_VALUES if rng.random() < 0.7 else everything))
    return json.dumps(document).encode()


def damaged_bytes(rng, text):
    data = bytearray(text.encode())
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(data)), rng.randrange(len(data))
        data[start : start + rng.randint(0, 8)] = rng.choice(
            [b"", rng.randbytes(1), data[other : other + 12]]
        )
    return bytes(data)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("p.json", damaged_json),
        ("p.jsonld", lambda rng: damaged_bytes(rng, json.dumps(SEED))),
        ("p.ttl", lambda rng: damaged_bytes(rng, TURTLE)),
    ],
)
def test_damage_gives_a_value_or_a_clear_error(name, damage, tmp_path):
    path, loaded, keys = tmp_path / name, 0, {"plugins": {"only": []}}
    for seed in range(ROUNDS):
        path.write_bytes(damage(random.Random(seed)))
        try:
            policies = read_policies(path, config=keys)
            json.dumps(policies_as_json(policies), ensure_ascii=False).encode()
            engine = Engine.from_config({"policies": [path], **keys})
        except PepError as refusal:
            assert str(refusal).encode(), seed
            continue
        loaded += 1
        assert all(str(finding).encode() for finding in engine.check()), seed
        assert engine.refines(policies, policies).explain(), seed
        decision = engine.decide(Request(action="use", asset="urn:asset", context={"n": 3, "spatial": "DE"}))
        assert "after an error" not in decision.explain(), seed
    assert 0 < loaded < ROUNDS
