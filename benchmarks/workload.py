"""Seeded policies and requests, with the right answers worked out apart from any engine."""

import json
import random
from functools import cache

from pep import Request
from pep.knowledge.build import build
from pep.knowledge.builtin import SOURCES

OPERANDS = ("spatial", "purpose", "language")


class Tree:
    """A KB as plain parent lists."""

    def __init__(self, parents):
        self.parents = parents
        inner = {parent for above in parents.values() for parent in above}
        self.leaves = [concept for concept in parents if concept not in inner]
        self.above = cache(self._above)

    def _above(self, concept):
        return frozenset([concept]).union(*map(self.above, self.parents[concept]))

    def csv(self):
        return "id,parent,label\n" + "".join(
            f"{c},{''.join(above)},Place {c}\n" for c, above in self.parents.items()
        )


@cache
def built_in(name):
    kb = build([next(source for source in SOURCES if source.name == name).load()])
    return Tree(
        {id: [kb.ids[parent] for parent in kb.order.parents[index]] for index, id in enumerate(kb.ids)}
    )


def places(count):
    return Tree({f"p{index}": [f"p{(index - 1) // 12}"] if index else [] for index in range(count)})


class Workload:
    """One policy for each asset, with three constraints. Half of the 1,000 requests are allowed."""

    def __init__(self, size, spatial=None, assets_asked_for=None):
        self.trees = dict(
            zip(OPERANDS, (spatial or built_in("iso3166"), built_in("dpv"), built_in("bcp47")), strict=True)
        )
        self._rng = rng = random.Random(size)
        self.rules = [self._rule(index) for index in range(size)]
        chosen, asked_for = {}, rng.sample(self.rules, assets_asked_for or size)
        while len(chosen) < 1000:
            rule = rng.choice(asked_for)
            context = dict(rule["example"])
            # A request that fails can fail on any operand, so that no engine gains by its order of tests.
            operand = rng.choice(OPERANDS)
            context[operand] = context[operand] if len(chosen) % 2 else rng.choice(self.trees[operand].leaves)
            request = Request(
                party=rule["party"] or f"party-{rng.randrange(500)}",
                action="read",
                asset=rule["asset"],
                context=context,
            )
            if self._allows(rule, context) == bool(len(chosen) % 2):
                chosen[repr(request)] = request
        self.requests = list(chosen.values())
        self.expected = [bool(index % 2) for index in range(1000)]

    def _rule(self, index):
        rng, example, tests = self._rng, {}, {}
        for operand, tree in self.trees.items():
            example[operand] = leaf = rng.choice(tree.leaves)
            holders = sorted(
                concept for concept in tree.above(leaf) if tree.parents[concept] or concept == leaf
            )
            others = [other for other in rng.sample(tree.leaves, 2) if other != leaf]
            form = rng.random()
            if form < 0.15 and operand == "spatial":
                tests[operand] = "isNoneOf", others
            elif form < 0.5:
                tests[operand] = "isAnyOf", [rng.choice(holders), *others]
            else:
                tests[operand] = "isPartOf" if operand == "spatial" else "isA", [rng.choice(holders)]
        party = f"party-{index % 500}" if index % 2 else None
        return {"asset": f"urn:asset:{index}", "party": party, "tests": tests, "example": example}

    def _allows(self, rule, context):
        return all(
            self.trees[operand].above(context[operand]).isdisjoint(values) == (operator == "isNoneOf")
            for operand, (operator, values) in rule["tests"].items()
        )

    def write(self, folder, prohibitions=False):
        """ODRL files of 5,000 policies each. With `prohibitions`, every other policy has one to check."""
        folder.mkdir()
        policies = [_policy(rule, prohibitions and index % 2) for index, rule in enumerate(self.rules)]
        for start in range(0, len(policies), 5000):
            (folder / f"{start:06}.json").write_text(json.dumps(policies[start : start + 5000]))
        return {"policies": [str(folder)], "plugins": {"only": []}}


def _policy(rule, with_prohibition):
    constraints = [
        {"leftOperand": operand, "operator": operator, "rightOperand": values}
        for operand, (operator, values) in rule["tests"].items()
    ]
    permission = {
        "target": rule["asset"],
        "assignee": rule["party"],
        "action": "use",
        "constraint": constraints,
    }
    policy = {"@type": "Set", "uid": rule["asset"].replace("asset", "policy"), "permission": [permission]}
    if with_prohibition:
        others = {
            "leftOperand": "language",
            "operator": "isNoneOf",
            "rightOperand": rule["tests"]["language"][1],
        }
        policy["prohibition"] = [{"target": rule["asset"], "action": "read", "constraint": [others]}]
    return policy
