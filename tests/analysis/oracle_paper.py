"""The paper's benchmark problems, with the verdicts that Z3 gave them."""

import json
from functools import cache

import pep
from tests.support import shared

FOLDER = shared("conformance/paper")
CASES = [json.loads(line) for line in (FOLDER / "cases.jsonl").read_text(encoding="utf-8").splitlines()]


def compare(case):
    return _engine(json.dumps(case["operands"])).compare(case["left"], case["right"])


@cache
def _engine(operands):
    tables = json.loads(operands)
    for table in tables.values():
        if "kb" in table:
            table["kb"] = [str(FOLDER / path) for path in table["kb"]]
    return pep.Engine.from_config({"operands": tables})
