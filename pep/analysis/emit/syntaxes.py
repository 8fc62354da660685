"""Write a problem as SMT-LIB 2 or as TPTP. Both are plain ASCII, whatever the policies hold."""

from itertools import count
from textwrap import wrap
from urllib.parse import quote

from pep.analysis.emit.formulas import Atom, Compound, Formula, Problem, Term, Variable

_TPTP_SIGNS = {"and": " & ", "or": " | ", "=>": " => ", "forall": "!", "exists": "?"}


def smt2(problem: Problem) -> str:
    predicates: dict[str, int] = {}
    constants: dict[str, None] = {}

    def term(each: Term) -> str:
        if isinstance(each, Variable):
            return each.name
        symbol = f"|{_escaped(each)}|" if isinstance(each, str) else each.name
        constants[symbol] = None
        return symbol

    def written(formula: Formula) -> str:
        if isinstance(formula, Atom):
            name, terms = formula
            predicates[name] = len(terms)
            return f"({name} {' '.join(map(term, terms))})" if terms else name
        if isinstance(formula, Compound):
            if not formula.parts:
                return "true" if formula.connective == "and" else "false"
            return f"({formula.connective} {' '.join(map(written, formula.parts))})"
        bound = " ".join(f"({variable.name} Value)" for variable in formula.variables)
        return f"({formula.quantifier} ({bound}) {written(formula.body)})"

    body = [_comment(";", it) if isinstance(it, str) else f"(assert {written(it)})" for it in problem.lines]
    body += [_comment(";", "The claim, negated."), f"(assert (not {written(problem.conjecture)}))"]
    lines = [_comment(";", text).lstrip() for text in problem.header]
    lines += ["", "(set-logic UF)", "(declare-sort Value 0)"]
    lines += [f"(declare-fun {name} ({' '.join(['Value'] * n)}) Bool)" for name, n in predicates.items()]
    lines += [f"(declare-const {constant} Value)" for constant in constants]
    return "\n".join([*lines, *body, "(check-sat)", ""])


def tptp(problem: Problem) -> str:
    numbers = count(1)
    lines = [_comment("%", text).lstrip() for text in problem.header]
    lines += [
        _comment("%", it) if isinstance(it, str) else f"fof(a{next(numbers)}, axiom, {_fof(it)})."
        for it in problem.lines
    ]
    lines += [_comment("%", "The claim."), f"fof(claim, conjecture, {_fof(problem.conjecture)}).", ""]
    return "\n".join(lines)


def _fof(formula: Formula) -> str:
    if isinstance(formula, Atom):
        terms = [f"'{_escaped(term)}'" if isinstance(term, str) else term.name for term in formula.terms]
        return f"{formula.predicate}({', '.join(terms)})" if terms else formula.predicate
    if isinstance(formula, Compound):
        if formula.connective == "not":
            return f"~ {_fof(formula.parts[0])}"
        if not formula.parts:
            return "$true" if formula.connective == "and" else "$false"
        return f"({_TPTP_SIGNS[formula.connective].join(map(_fof, formula.parts))})"
    bound = ", ".join(variable.name for variable in formula.variables)
    return f"({_TPTP_SIGNS[formula.quantifier]} [{bound}] : {_fof(formula.body)})"


def _escaped(text: str) -> str:
    """Percent-encoding keeps two names apart, and the brackets keep them from every other symbol."""
    return f"<{quote(text, safe=':/#@+=?& ', errors='surrogatepass')}>"


def _comment(mark: str, text: str) -> str:
    plain = "".join(c if " " <= c <= "~" else c.encode("unicode_escape").decode() for c in text)
    lines = wrap(plain, 108, break_long_words=False, break_on_hyphens=False)
    return "".join(f"\n{mark} {line}" for line in lines)
