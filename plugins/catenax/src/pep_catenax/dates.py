"""End dates, end durations and `inForceDate`, as `dateTime` constraints."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from pep import Constraint, Value
from pep_catenax import terms

ENDS = frozenset({*terms.END_DATES, *terms.END_DURATIONS})
_OFFSET = re.compile(r"contractAgreement\s*\+\s*(-?\d{1,15})(ms|s|m|h|d)", re.ASCII)
_DAYS = re.compile(r"\d{1,7}", re.ASCII)
_UNITS = {"ms": "milliseconds", "s": "seconds", "m": "minutes", "h": "hours", "d": "days"}
_UNLIMITED = ("cx.datausageend.unlimited", "cx.datausageend.unlimited:1")


class _Undatable(Exception):
    """Says why a constraint gives no instant."""


def is_unlimited(constraint: Constraint) -> bool:
    return (
        constraint.operand == terms.END_DEFINITION
        and constraint.operator == "eq"
        and any(value.text.strip().casefold() in _UNLIMITED for value in constraint.values)
    )


def dated(constraint: Constraint, signed: str | None, *, forbids: bool = False) -> Constraint:
    """Other constraints come back as they are."""
    try:
        if constraint.operand == terms.IN_FORCE:
            values = tuple(_in_force(value, signed) for value in constraint.values)
            return replace(constraint, operand="dateTime", values=values)
        if constraint.operand not in ENDS:
            return constraint
        if forbids:
            raise _Undatable("a prohibition could mean before the end or after it")
        return _end(constraint, signed)
    except _Undatable as problem:
        why = str(problem)
    except OverflowError:
        why = "it is out of range"
    # No date reads like this, so it is unknown whatever a request says, and each denial quotes the cause.
    return Constraint("dateTime", "lteq", (Value(f"{constraint.operand} ({why})"),))


def _in_force(value: Value, signed: str | None) -> Value:
    text = value.text.strip()
    if offset := _OFFSET.fullmatch(text.replace("contractagreement", "contractAgreement")):
        return _instant(_signing_time(signed) + timedelta(**{_UNITS[offset[2]]: int(offset[1])}))
    return value


def _end(constraint: Constraint, signed: str | None) -> Constraint:
    if constraint.operator != "eq" or len(constraint.values) != 1 or constraint.unit:
        raise _Undatable("it takes eq, one value and no unit")
    if constraint.operand in terms.END_DATES:
        return Constraint("dateTime", "lteq", constraint.values)
    days = constraint.values[0].text.strip()
    if not _DAYS.fullmatch(days):
        raise _Undatable("it takes a whole number of days")
    # As in Tractus-X, days are UTC calendar days, and the day of signing is the first.
    first_day = _signing_time(signed).replace(hour=0, minute=0, second=0, microsecond=0)
    return Constraint("dateTime", "lt", (_instant(first_day + timedelta(days=int(days))),))


def _signing_time(signed: str | None) -> datetime:
    if signed is None:
        raise _Undatable("the policy has no signing time")
    try:
        moment = datetime.fromisoformat(signed)
    except ValueError:
        raise _Undatable("the signing time cannot be read") from None
    if moment.tzinfo is None:
        raise _Undatable("the signing time has no time zone")
    return moment.astimezone(UTC)


def _instant(moment: datetime) -> Value:
    return Value(moment.isoformat().replace("+00:00", "Z"), "xsd:dateTime")
