"""What is answered."""

import os
from collections.abc import Mapping

from msgspec import Struct
from msgspec.structs import force_setattr

from pep.odrl.model import Policy, Rule
from pep.runtime import explain
from pep.runtime.case import Case
from pep.runtime.explain import Outcome
from pep.runtime.request import Request
from pep.runtime.rulebook import Rulebook


class Decision(Struct, frozen=True, eq=False, gc=False):
    """Only `allowed` is worked out at once. Everything that says why is worked out when asked."""

    allowed: bool
    request: Request
    _rulebook: Rulebook
    _context: Mapping[str, object]
    _case: Case | None = None
    _error: str | None = None
    _id: str | None = None

    def __bool__(self) -> bool:
        return self.allowed

    def __repr__(self) -> str:
        return f"Decision(allowed={self.allowed}, reason={self.reason!r})"

    @property
    def id(self) -> str:
        if self._id is None:
            force_setattr(self, "_id", os.urandom(16).hex())
        return str(self._id)

    @property
    def reason(self) -> str:
        case = self._details()
        if case is None:
            return self._error or ("allowed" if self.allowed else "denied")
        return explain.reason(case)

    @property
    def rule(self) -> Rule | None:
        """The permission that granted, the prohibition that denied, or the permission that came nearest."""
        compiled = (case := self._details()) and explain.deciding(case)[1]
        return compiled.active.rule if compiled else None

    @property
    def policy(self) -> Policy | None:
        compiled = (case := self._details()) and explain.deciding(case)[1]
        return compiled.active.owner.policy if compiled else None

    @property
    def duties(self) -> tuple[Rule, ...]:
        """The deferred duties that the caller takes on with this permission."""
        case = self._case
        if not self.allowed or case is None:
            return ()
        duties = (
            duty for ruling in case.rulings() if ruling.grant for duty in ruling.grant.active.rule.duties
        )
        return tuple(dict.fromkeys(duty for duty in duties if case.duty_state(duty) == "deferred"))

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """One for each rule whose party, action and asset the request meets."""
        case = self._details()
        return explain.outcomes(case) if case else ()

    def explain(self) -> str:
        lines = [f"{'ALLOW' if self.allowed else 'DENY'}: {self.reason}"]
        for outcome in self.outcomes:
            lines.append(f"  {outcome.name}, at {outcome.rule.where}: {outcome.truth}")
            lines.extend(f"    {detail}" for detail in outcome.details)
        return "\n".join(lines)

    def _details(self) -> Case | None:
        if self._case is None and self._error is None:
            try:
                force_setattr(self, "_case", Case(self._rulebook, self.request, self._context))
            except Exception:  # bit tests settled it without reading the value that is at fault
                return None
        return self._case
