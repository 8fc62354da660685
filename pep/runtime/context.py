"""A request's context, as the combinations of single values that must each be allowed."""

import math
import time
from collections.abc import Collection, Mapping
from datetime import date, timedelta
from decimal import Decimal
from itertools import product

from pep.errors import PepError, quote
from pep.knowledge.facts import fold
from pep.odrl.dialect import Names
from pep.semantics.quantities import Quantity, written
from pep.semantics.special import HeldSet


class Combination(dict[str, object]):
    def __missing__(self, operand: str) -> None:
        return None


def now() -> Quantity:
    return Quantity("instant", (time.time_ns(),))


def listed(value: object) -> list[object]:
    """The values of a context entry, which is one or several. The clock's `Quantity` is one."""
    if isinstance(value, list | tuple | set | frozenset) and not isinstance(value, Quantity):
        return list(value)
    return [value]


def combinations(
    context: Mapping[str, object], operands: Collection[str], held: Collection[str], names: Names, most: int
) -> list[Combination]:
    """Only the `operands` that rules use count. Those in `held` take all their values as one set."""
    choices: dict[str, list[object]] = {}
    for key, given in context.items():
        operand = key if key in operands else names.operand(key)
        if operand in operands and given is not None:
            choices.setdefault(operand, []).extend(map(_single, listed(given)))
    single = Combination()
    for operand in list(choices):
        values = choices[operand] = list(dict.fromkeys(choices[operand]))
        if operand in held:
            values = [
                None if None in values or "" in values else HeldSet(fold(str(value)) for value in values)
            ]
        if len(values) <= 1:
            single[operand] = values[0] if values else None
            del choices[operand]
    if not choices:
        return [single]
    if math.prod(map(len, choices.values())) > most:
        raise PepError(
            f"the values of {quote(', '.join(choices))} make more than the limit of {most} combinations",
            hint="Send fewer, or raise limits.value_combinations.",
        )
    return [
        Combination(single | dict(zip(choices, values, strict=True))) for values in product(*choices.values())
    ]


def _single(value: object) -> str | Quantity | None:
    """As text. What cannot be a value counts as missing."""
    if isinstance(value, str | Quantity):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float | Decimal):
        number = Decimal(value if isinstance(value, int) else str(value))
        return str(number) if number.is_finite() else None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return written("duration", value // timedelta(microseconds=1) * 1000)
    return None
