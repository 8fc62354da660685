"""Random deployments of a few operands, and random ODRL constraints over them."""

from dataclasses import dataclass
from decimal import Decimal

import pep
from tests.analysis.random_kbs import KB, random_kb
from tests.support import atom

SINGLE = ("eq", "neq", "isA", "isPartOf", "hasPart")
LISTED = ("isAnyOf", "isAllOf", "isNoneOf")
OPERATORS = SINGLE + LISTED
COMPARISONS = ("eq", "neq", "lt", "lteq", "gt", "gteq")
NUMBER = "payAmount"
#: Every bound that a formula may name, and a number in each gap.
AMOUNTS = [Decimal(halves) / 2 for halves in range(1, 10)]
UNGROUNDED = ("nowhere", "nohow")
#: Where any text is a concept, this one stands for all that no formula names.
OTHER = "other"
NOMINAL = KB("nominal", ("api", "ftp", "mail", OTHER), closed=True)
FLAT = KB("flat", ("mining", "farming", "banking", OTHER))
WITHOUT_FILE = {"deliveryChannel": NOMINAL, "industry": FLAT}


@dataclass(frozen=True)
class World:
    #: The KB of each operand, or None for numbers.
    operands: dict

    def config(self, folder):
        filed = {name: kb for name, kb in self.operands.items() if kb and name not in WITHOUT_FILE}
        return {"operands": {name: kb.config(folder) for name, kb in filed.items()}}

    def engine(self, folder):
        return pep.Engine.from_config(self.config(folder))

    def values(self, operand):
        kb = self.operands[operand]
        return kb.distinct if kb else AMOUNTS

    def ground(self, operand, value):
        kb = self.operands[operand]
        if kb is None:
            return Decimal(value)
        return kb.ground(value) or (OTHER if operand in WITHOUT_FILE else None)


def random_world(rng, numbers=True):
    others = {"spatial": random_kb(rng, "s", most=5), **WITHOUT_FILE, **({NUMBER: None} if numbers else {})}
    chosen = rng.sample(sorted(others), rng.choice([0, 0, 1, 1, 2]))
    return World({"purpose": random_kb(rng, "p"), **{name: others[name] for name in chosen}})


def random_atom(rng, operand, values, operator=None):
    operator = operator or rng.choice(OPERATORS)
    if operator in LISTED:
        return atom(operand, operator, rng.sample(values, min(len(values), rng.randint(1, 3))))
    return atom(operand, operator, rng.choice(values))


def nested(rng, leaf, depth):
    if depth == 0 or rng.random() < 0.3:
        return leaf()
    branches = [nested(rng, leaf, depth - 1) for _ in range(rng.choice([2, 2, 3]))]
    return {rng.choice(["and", "and", "or", "xone"]): branches}


def random_formula(rng, world, depth=None, ungrounded=0.04):
    def leaf():
        operand, kb = rng.choice(list(world.operands.items()))
        if kb is None:
            return atom(operand, rng.choice(COMPARISONS), rng.randint(1, 4))
        values = [concept for concept in kb.concepts if concept != OTHER]
        if operand not in WITHOUT_FILE and rng.random() < ungrounded:
            values = [rng.choice(values), rng.choice(UNGROUNDED)]
        return random_atom(rng, operand, values)

    return nested(rng, leaf, rng.choice([0, 1, 1, 2, 2, 3]) if depth is None else depth)


def leaves(formula):
    if "operator" in formula:
        return [formula]
    [branches] = formula.values()
    return [leaf for branch in branches for leaf in leaves(branch)]


def right_operands(leaf):
    value = leaf["rightOperand"]
    return value if isinstance(value, list) else [value]
