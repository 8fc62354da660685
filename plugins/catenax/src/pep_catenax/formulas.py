"""Walk and edit trees of constraints."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from pep import Constraint, LogicalConstraint

Formula = Constraint | LogicalConstraint
Formulas = tuple[Formula, ...]


def atoms(formulas: Iterable[Formula]) -> Iterator[Constraint]:
    for formula in formulas:
        if isinstance(formula, Constraint):
            yield formula
        else:
            yield from atoms(formula.branches)


def mapped(formulas: Formulas, change: Callable[[Constraint], Constraint]) -> Formulas:
    return tuple(
        change(each)
        if isinstance(each, Constraint)
        else replace(each, branches=mapped(each.branches, change))
        for each in formulas
    )


def split(formulas: Formulas, wanted: Callable[[Constraint], bool]) -> tuple[list[Constraint], Formulas]:
    """Take out the conjuncts that hold only wanted constraints. Taking one out of an `or` would change it."""
    taken: list[Constraint] = []
    rest: list[Formula] = []
    for formula in formulas:
        if all(map(wanted, atoms([formula]))):
            taken += atoms([formula])
        elif isinstance(formula, LogicalConstraint) and formula.operator in ("and", "andSequence"):
            inner, branches = split(formula.branches, wanted)
            taken += inner
            rest.append(replace(formula, branches=branches))
        else:
            rest.append(formula)
    return taken, tuple(rest)
