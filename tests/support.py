"""Helpers that several test modules share."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def unavailable(what):
    """Skip for want of something outside the project. CI must have everything, so there it fails."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what}, and CI may not skip", pytrace=False)
    pytest.skip(what, allow_module_level=True)


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        unavailable(f"{path} is absent")
    return path


def program(name):
    found = shutil.which(
        name, path=os.pathsep.join([os.environ["PATH"], str(ROOT / ".tools/bin"), "/usr/sbin"])
    )
    if not found:
        unavailable(f"{name} is not installed")
    return found


def atom(operand, operator, value, **more):
    return {"leftOperand": operand, "operator": operator, "rightOperand": value, **more}


def rule(*constraints, **fields):
    """A rule on reading `urn:asset`. A field given as None is left out."""
    fields = {"action": "read", "target": "urn:asset", "constraint": list(constraints), **fields}
    return {key: value for key, value in fields.items() if value is not None}


def policy(permission=(), prohibition=(), **fields):
    return {"@type": "Set", "permission": permission, "prohibition": prohibition, **fields}


def config_of(*policies, **keys):
    """A config with inline policies, and none of the plugins that happen to be installed."""
    return {"policies": [{"policy": each} for each in policies], "plugins": {"only": []}, **keys}
