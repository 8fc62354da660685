"""The keys of `[plugins.settings.catenax]`."""

import os
import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from pep import PepError
from pep_catenax import terms

_KEYS = {
    "secret": str,
    "secret_env": str,
    "secret_header": str,
    "left_to_contract": list,
    "partners": Mapping,
}
_PARTNER_KEYS = {
    "did": str,
    "membership": str,
    "framework_agreements": list,
    "groups": list,
    "usage_purposes": list,
}
_SHAPES: dict[type, str] = {str: "text", list: "a list of texts", Mapping: "a table"}
_HEADER_NAME = re.compile(r"[A-Za-z0-9-]+")
_SHORTEST_SECRET = 16


def has_secret(settings: Mapping[str, Any]) -> bool:
    return "secret" in settings or "secret_env" in settings


def secret(settings: Mapping[str, Any]) -> bytes:
    variable = settings.get("secret_env")
    # A secret that was mounted from a file often ends in a line break, which no header can hold.
    value: str = (os.environ.get(variable, "") if variable else settings["secret"]).strip()
    if variable and not value:
        raise PepError(
            f"the environment variable {variable} is empty or not set", hint="Put the secret in it."
        )
    if len(value) < _SHORTEST_SECRET:
        raise PepError(f"the secret is shorter than {_SHORTEST_SECRET} characters", hint="Use a longer one.")
    return value.encode(errors="surrogateescape")


def secret_header(settings: Mapping[str, Any]) -> str:
    return str(settings.get("secret_header", "X-Api-Key"))


def check_settings(settings: Mapping[str, Any]) -> None:
    _check_table(settings, _KEYS, "")
    if "secret" in settings and "secret_env" in settings:
        raise PepError("both secret and secret_env are set", hint="Remove one.")
    if has_secret(settings):
        secret(settings)
    elif needy := settings.keys() & {"partners", "secret_header"}:
        raise PepError(f"{min(needy)} has no effect without a secret", hint="Set secret_env or secret.")
    if not _HEADER_NAME.fullmatch(secret_header(settings)):
        raise PepError("secret_header is not a header name", hint="Use letters, digits and hyphens.")
    for term in settings.get("left_to_contract", ()):
        if term not in terms.CONTRACT_TERMS:
            raise PepError(
                f"{term!r} cannot be left to the contract", hint=_choices(term, terms.CONTRACT_TERMS)
            )
    for number, partner in settings.get("partners", {}).items():
        if not isinstance(partner, Mapping):
            raise PepError(f"the setting partners.{number} must be a table")
        _check_table(partner, _PARTNER_KEYS, f"partners.{number}.")


def _check_table(table: Mapping[str, Any], shapes: Mapping[str, type], path: str) -> None:
    for key, value in table.items():
        if key not in shapes:
            raise PepError(f"there is no setting {path + key!r}", hint=_choices(key, tuple(shapes)))
        if not _fits(value, shapes[key]):
            raise PepError(f"the setting {path}{key} must be {_SHAPES[shapes[key]]}")


def _fits(value: object, shape: type) -> bool:
    if shape is list:
        return isinstance(value, list | tuple) and all(_fits(item, str) for item in value)
    return isinstance(value, shape) and not (isinstance(value, str) and not value.strip())


def _choices(word: str, known: tuple[str, ...]) -> str:
    near = get_close_matches(word, known, 1, 0.8)
    return f"Did you mean {near[0]!r}?" if near else f"Choose from {', '.join(known)}."
