"""Small policies for the tests of the command line."""

import json
import sys
from pathlib import Path

from tests.support import atom

PEP = [sys.executable, "-m", "pep"]


def rule(*constraints, action="read", target="urn:a", **more):
    return {"action": action, "target": target, "constraint": list(constraints), **more}


def within(place):
    return atom("spatial", "isPartOf", place)


def write(name, text, encoding="utf-8"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text.encode(encoding))
    return name


def policy(name, *permissions, **more):
    document = {"@type": "Set", "uid": f"urn:{Path(name).stem}", "permission": list(permissions), **more}
    return write(name, json.dumps(document, indent=1))


def deployed(*permissions, config="", **more):
    policy("policy.json", *permissions, **more)
    write("pep.toml", f'policies = ["policy.json"]\n{config}')
