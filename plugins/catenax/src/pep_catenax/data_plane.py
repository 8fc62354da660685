"""What a Tractus-X data plane says about a request. Its headers are unsigned, so the secret comes first."""

import hashlib
import hmac
from collections.abc import Mapping, Sequence
from typing import Any

from pep import PepError, Policy
from pep.plugin import RequestFacts
from pep_catenax import terms
from pep_catenax.settings import secret, secret_header

Headers = Sequence[tuple[bytes, bytes]]


def facts_of(headers: Headers, policies: Mapping[str, Policy], settings: Mapping[str, Any]) -> RequestFacts:
    shown = _only(headers, secret_header(settings))
    # Digests are of one length, so the time taken says nothing about the secret's.
    if not hmac.compare_digest(hashlib.sha256(shown).digest(), hashlib.sha256(secret(settings)).digest()):
        raise PepError("the caller has not shown the data plane's secret")
    number = _only(headers, "Edc-Bpn").decode("latin-1")
    uid = _only(headers, "Edc-Contract-Agreement-Id").decode("latin-1")
    partner = settings.get("partners", {}).get(number, {})
    # Newer connectors name the consumer by its DID. As a group, it is reached by rules under either name.
    other_names = (partner["did"],) if "did" in partner else ()
    _check_agreement(policies.get(uid), uid, (number, *other_names))
    # What the settings leave out stays unknown: to hold nothing would clear every exclusion.
    held = {operand: partner[key] for key, operand in terms.PARTNER_FACTS.items() if key in partner}
    context = {terms.PARTNER_NUMBER: number, **held}
    return RequestFacts(party=number, groups=other_names, agreement=uid, context=context)


def _only(headers: Headers, name: str) -> bytes:
    wanted = name.lower().encode()
    # Some servers read an underscore as a hyphen, so such a copy could reach the backend in its place.
    found = [(key.lower(), value) for key, value in headers if key.lower().replace(b"_", b"-") == wanted]
    if len(found) > 1:
        raise PepError(f"the header {name} comes more than once")
    if not found or found[0][0] != wanted or not found[0][1].strip():
        raise PepError(f"the header {name} is missing")
    return found[0][1].strip()


def _check_agreement(policy: Policy | None, uid: str, names: tuple[str, ...]) -> None:
    shown = ascii(uid[:120])
    if policy is None:
        raise PepError(f"no agreement {shown} is in force")
    if policy.kind != "Agreement":
        raise PepError(f"the policy {shown} is not an Agreement")
    if not any(rule.assignee in names for rule in policy.permissions):
        raise PepError(f"the agreement {shown} does not belong to {names[0][:120]!a}")
