"""A plain evaluator, written straight from the documented rules, with no index and no bitsets."""

from itertools import product

NEGATION = {True: False, False: True, None: None}


def all_of(truths):
    return False if False in truths else None if None in truths else True


def any_of(truths):
    return True if True in truths else None if None in truths else False


def exactly_one(truths):
    return False if truths.count(True) > 1 else None if None in truths else True in truths


class Taxonomy:
    def __init__(self, concepts, edges, disjoint, closed):
        self.concepts, self.edges, self.stated, self.closed = concepts, edges, disjoint, closed

    def under(self, lower, upper):
        return lower == upper or any(
            self.under(parent, upper) for child, parent in self.edges if child == lower
        )

    def overlap(self, a, b):
        return any(self.under(x, a) and self.under(x, b) for x in self.concepts)

    def disjoint(self, a, b):
        if self.closed:
            return not self.overlap(a, b)
        pairs = self.stated + [pair[::-1] for pair in self.stated]
        return any(self.under(a, left) and self.under(b, right) for left, right in pairs)

    def not_under(self, lower, upper):
        if self.under(lower, upper):
            return False
        parts = [x for x in self.concepts if self.under(x, lower)]
        return self.closed or self.under(upper, lower) or any(self.disjoint(x, upper) for x in parts)

    def truth(self, operator, named, value):
        if not {value, *named} <= set(self.concepts):
            return None
        cones = [True if self.under(value, g) else False if self.disjoint(value, g) else None for g in named]
        first = named[0]
        return {
            "eq": value == first,
            "neq": value != first,
            "hasPart": True if self.under(first, value) else False if self.not_under(first, value) else None,
            "isAllOf": all_of(cones),
            "isNoneOf": NEGATION[any_of(cones)],
        }.get(operator, any_of(cones))

    def turtle(self):
        lines = [
            "@prefix skos: <http://www.w3.org/2004/02/skos/core#> .",
            "@prefix owl: <http://www.w3.org/2002/07/owl#> .",
        ]
        lines += [f"<urn:kb:{concept}> a skos:Concept ." for concept in self.concepts]
        lines += [f"<urn:kb:{child}> skos:broader <urn:kb:{parent}> ." for child, parent in self.edges]
        lines += [f"<urn:kb:{a}> owl:disjointWith <urn:kb:{b}> ." for a, b in self.stated]
        return "\n".join(lines)


ACTIONS = Taxonomy(
    ["use", "play", "display", "read", "transfer", "sell"],
    [("play", "use"), ("display", "play"), ("read", "use"), ("sell", "transfer")],
    [],
    closed=True,
)


def constraint_truth(constraint, values, taxonomies):
    for word, combine in (("and", all_of), ("or", any_of), ("xone", exactly_one)):
        if word in constraint:
            return combine([constraint_truth(branch, values, taxonomies) for branch in constraint[word]])
    operand, operator, right = constraint["leftOperand"], constraint["operator"], constraint["rightOperand"]
    value, named = values.get(operand), right if isinstance(right, list) else [right]
    if value is None:
        return None
    if operand == "payAmount":
        table = {"eq": value == right, "neq": value != right, "lt": value < right, "gteq": value >= right}
        return table[operator]
    taxonomy = taxonomies.get(operand) or Taxonomy([value, *named], [], [], closed=True)
    return taxonomy.truth(operator, named, value)


def reaches(name, start, memberships):
    return (
        name is None
        or name in start
        or any(reaches(name, [whole], memberships) for m, whole in memberships if m in start)
    )


def rule_truth(rule, request, values, taxonomies, memberships):
    party = rule.get("assignee")
    action = ACTIONS.truth("isA", [rule["action"]], request.action) if "action" in rule else True
    return all_of(
        [
            reaches(rule.get("target"), [request.asset, *request.part_of], memberships),
            reaches(party, [request.party, *request.groups], memberships)
            or (None if request.party is None else False),
            action,
            *(constraint_truth(each, values, taxonomies) for each in rule["constraint"]),
        ]
    )


def allowed(policies, request, taxonomies, memberships, deferred):
    def duty_met(duty):
        return duty["action"] not in request.violated and duty["action"] in (*request.fulfilled, *deferred)

    def allows(values):
        def truth(rule):
            return rule_truth(rule, request, values, taxonomies, memberships)

        standing = [
            each["conflict"] for each in policies for rule in each["prohibition"] if truth(rule) is not False
        ]
        return any(
            truth(rule) is True
            and "target" in rule
            and all(map(duty_met, rule.get("duty", [])))
            and all(strategy == "perm" == each["conflict"] for strategy in standing)
            for each in policies
            if each["@type"] != "Offer"
            for rule in each["permission"]
        )

    choices = {
        key: (value or [None]) if isinstance(value, list) else [value]
        for key, value in request.context.items()
    }
    return all(allows(dict(zip(choices, values, strict=True))) for values in product(*choices.values()))
