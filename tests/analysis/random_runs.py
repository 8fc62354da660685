"""Seeded runs, and what runtime makes of a formula."""

import os
import random

import pep

#: PEP_TEST_SCALE=100 runs a hundred times as many random cases.
SCALE = int(os.environ.get("PEP_TEST_SCALE", "1"))


def seeded(name, count):
    return (random.Random(f"{name} {number}") for number in range(count * SCALE))


class Runtime:
    """Each formula is deployed twice: as a permission on one asset, and as a prohibition on another."""

    def __init__(self, config, formulas):
        self._numbers = {id(formula): number for number, formula in enumerate(formulas)}
        permissions, prohibitions = [], []
        for number, formula in enumerate(formulas):
            # The precheck refuses a rule that never or always holds, so a second operand keeps it open.
            lever = {"leftOperand": "event", "operator": "eq", "rightOperand": "on"}
            guarded = {"and": [{"or": [formula, lever]}, {**lever, "leftOperand": "device"}]}
            permissions.append({"action": "read", "target": f"urn:if:{number}", "constraint": guarded})
            permissions.append({"action": "read", "target": f"urn:unless:{number}"})
            prohibitions.append({"action": "read", "target": f"urn:unless:{number}", "constraint": guarded})
        policy = {"@type": "Set", "uid": "urn:policy", "permission": permissions, "prohibition": prohibitions}
        self._engine = pep.Engine.from_config(
            {**config, "policies": [{"policy": policy}], "conflict": "prohibit"}
        )

    def grants(self, formula, values):
        return self._allows("if", formula, values)

    def clears(self, formula, values):
        return self._allows("unless", formula, values)

    def _allows(self, kind, formula, values):
        context = {
            **{operand: str(value) for operand, value in values.items()},
            "event": "off",
            "device": "on",
        }
        asset = f"urn:{kind}:{self._numbers[id(formula)]}"
        return self._engine.decide(pep.Request(action="read", asset=asset, context=context)).allowed
