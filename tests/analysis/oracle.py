"""Verdicts by model theory, decided by Z3. It shares no code and no proof rule with the engine.

A completion of a KB is a partial order on its concepts, and on unnamed ones if it is open, that
satisfies the statements. The axioms are universal, so a completion cut down to the named concepts and
the request's value is still one: a single unnamed element for each operand is enough.
"""

from itertools import combinations, count, permutations, product

import z3

from tests.analysis.random_formulas import leaves, right_operands

UNNAMED = "unnamed"
_SIGNS = {"eq": "=", "neq": "distinct", "lt": "<", "lteq": "<=", "gt": ">", "gteq": ">="}


def _all(terms):
    return f"(and true {' '.join(terms)})"


def _any(terms):
    return f"(or false {' '.join(terms)})"


def _one(terms):
    return _all([_any(terms), *(f"(not (and {a} {b}))" for a, b in combinations(terms, 2))])


def kleene(formula, truth):
    """True, False or None, given that of each leaf."""
    if "operator" in formula:
        return truth(formula)
    [(connective, branches)] = formula.items()
    values = [kleene(branch, truth) for branch in branches]
    true, unknown = values.count(True), values.count(None)
    if connective == "not":
        return None if unknown else not true
    if connective == "and":
        return False if False in values else None if unknown else True
    if connective == "or":
        return True if true else None if unknown else False
    return False if true > 1 else None if unknown else true == 1


class Oracle:
    def __init__(self, world):
        self.world = world
        self._solver = z3.SimpleSolver()
        self._fresh = count()
        self._truths = {}
        self._solver.from_string("\n".join(line for name in world.operands for line in self._axioms(name)))
        assert self._solver.check() == z3.sat

    def compare(self, a, b):
        both = {"and": [a, b]}
        if not self._possible(lambda free: self._formula(both, free)):
            return "conflict"
        return "compatible" if any(self.truth(both, values) for values in self.choices(both)) else "unknown"

    def refines(self, a, b):
        verdict = self.compare(a, {"not": [b]})
        return {"conflict": "confirmed", "compatible": "refuted"}.get(verdict, verdict)

    def choices(self, formula):
        operands = sorted({leaf["leftOperand"] for leaf in leaves(formula)})
        return (dict(zip(operands, row, strict=True)) for row in product(*map(self.world.values, operands)))

    def truth(self, formula, values):
        return kleene(formula, lambda leaf: self._proved(leaf, values.get(leaf["leftOperand"])))

    def _proved(self, leaf, value):
        key = (leaf["leftOperand"], leaf["operator"], *right_operands(leaf), value)
        if key not in self._truths:
            term = None if value is None else self._holds(leaf, value)
            if term is None:
                self._truths[key] = None
            elif not self._possible(lambda free: term):
                self._truths[key] = False
            else:
                self._truths[key] = None if self._possible(lambda free: f"(not {term})") else True
        return self._truths[key]

    def _possible(self, write):
        free = []
        term = write(free)
        declarations = "".join(f"(declare-const {name} Bool)" for name in free)
        self._solver.push()
        self._solver.from_string(f"{declarations}(assert {term})")
        result = self._solver.check()
        self._solver.pop()
        assert result != z3.unknown
        return result == z3.sat

    def _elements(self, operand):
        kb = self.world.operands[operand]
        return kb.distinct if kb.closed else (*kb.distinct, UNNAMED)

    def _axioms(self, operand):
        kb = self.world.operands[operand]
        if kb is None:
            return [f"(declare-const {operand} Real)"]
        elements = self._elements(operand)

        def le(lower, upper):
            lower, upper = (each if each == UNNAMED else kb.canonical(each) for each in (lower, upper))
            return f"{operand}.{lower}.{upper}"

        chosen = [f"{operand}.{x}" for x in elements]
        facts = [_one(chosen), *(le(x, x) for x in elements), *(le(*edge) for edge in kb.edges)]
        facts += [f"(not (and {le(x, y)} {le(y, x)}))" for x, y in combinations(elements, 2)]
        facts += [f"(=> (and {le(x, y)} {le(y, z)}) {le(x, z)})" for x, y, z in permutations(elements, 3)]
        facts += [f"(not {le(*pair)})" for pair in kb.not_below]
        for a, b in (pair for group in kb.groups for pair in combinations(group, 2)):
            facts += [f"(not (and {le(x, a)} {le(x, b)}))" for x in elements]
        if kb.closed:
            facts += [f"(not {le(x, y)})" for x, y in permutations(elements, 2) if not kb.below(x, y)]
        names = chosen + [le(x, y) for x, y in product(elements, repeat=2)]
        return [f"(declare-const {name} Bool)" for name in names] + [f"(assert {fact})" for fact in facts]

    def _holds(self, leaf, x):
        """The paper's denotation, as a statement about one element. None if the leaf is ungrounded."""
        operand, operator = leaf["leftOperand"], leaf["operator"]
        named = [self.world.ground(operand, value) for value in right_operands(leaf)]
        if None in named:
            return None
        if self.world.operands[operand] is None:
            return f"({_SIGNS[operator]} {x} {named[0]:.1f})"
        if operator in ("eq", "neq"):
            return str((x == named[0]) == (operator == "eq")).lower()
        if operator == "hasPart":
            return f"{operand}.{named[0]}.{x}"
        under = [f"{operand}.{x}.{g}" for g in named]
        if operator == "isNoneOf":
            return f"(not {_any(under)})"
        return _all(under) if operator == "isAllOf" else _any(under)

    def _formula(self, formula, free):
        if "operator" not in formula:
            [(connective, branches)] = formula.items()
            terms = [self._formula(branch, free) for branch in branches]
            if connective == "not":
                return f"(not {terms[0]})"
            return {"and": _all, "or": _any, "xone": _one}[connective](terms)
        operand = formula["leftOperand"]
        if self.world.operands[operand] is None:
            return self._holds(formula, operand)
        cases = {x: self._holds(formula, x) for x in self._elements(operand)}
        if None in cases.values():
            free.append(f"free{next(self._fresh)}")
            return free[-1]
        return _any([f"(and {operand}.{x} {term})" for x, term in cases.items()])
