"""Decide requests."""

import asyncio
import inspect
import logging
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from concurrent.futures import ThreadPoolExecutor

from pep.errors import PepError, StoreError, printable
from pep.odrl.model import Policy, Rule
from pep.runtime.case import Case
from pep.runtime.context import now
from pep.runtime.decision import Decision
from pep.runtime.request import Request
from pep.runtime.rulebook import Rulebook
from pep.runtime.usage import UsageCounts

#: True if the duty is fulfilled, False if it is violated, None if the plugin cannot tell.
DutyHook = Callable[[Request, Rule, Policy], bool | Awaitable[bool | None] | None]
_log = logging.getLogger("pep")


class Decider:
    def __init__(
        self, rulebook: Rulebook, usage: Callable[[], UsageCounts], duty_hooks: Sequence[DutyHook]
    ) -> None:
        self._rulebook = rulebook
        self._usage = usage
        self._duty_hooks = duty_hooks
        self._may_block = any(
            rule.counter or (duty_hooks and rule.grants and rule.active.rule.duties)
            for rule in rulebook.rules
        )
        # Copied here to spare `decide` a level of attribute look-ups.
        self._plans = rulebook.index.plans
        self._indirect_parties = rulebook.index.indirect_parties
        self._actions = rulebook.actions
        self._uses_clock = rulebook.uses_clock

    def decide(self, request: Request) -> Decision:
        """Allow or deny. It never raises: an error is a denial. An allowed request uses up a `count`."""
        # The first rule to take effect settles it, as prohibitions come first. Whatever is out of the
        # ordinary, such as a missing value or a list of them, leaves this loop for the full procedure.
        try:
            context = {**request.context}
            if self._uses_clock and context.get("dateTime") is None:
                context = self._timed(request)
            party = request.party
            entries = self._plans.get(request.asset)
            gathered = entries is None or request.groups or request.part_of or party in self._indirect_parties
            if gathered or entries is None:
                entries = tuple([rule.entry for rule in self._rulebook.index.gather(request)])
            action = self._actions[request.action]
            for actions, assignee, tests, outcome, rule in entries:
                if action in actions and (assignee is None or assignee == party or gathered):
                    for operand, concepts, passing in tests:
                        if concepts[context[operand]] not in passing:
                            break
                    else:
                        if outcome is None:
                            if rule.needs_case:
                                break
                            if rule.rest and rule.rest.evaluate(context) < rule.threshold:
                                continue
                            outcome = rule.grants
                        if request.agreement is not None:
                            break
                        return Decision(outcome, request, self._rulebook, context)
            else:
                return Decision(False, request, self._rulebook, context)
        except Exception:  # the full procedure meets it again, and says why
            pass
        return self._decide_in_full(request, consume=True)

    def preview(self, request: Request) -> Decision:
        """What `decide` would answer, without using up a `count`."""
        return self._decide_in_full(request, consume=False)

    async def decide_async(self, request: Request) -> Decision:
        """`decide` for an event loop, which neither the store nor an async plugin blocks."""
        if not self._may_block:
            return self.decide(request)
        try:
            case = Case(self._rulebook, request, self._timed(request))
            await self._ask_about_duties(case)
            if keys := case.counters_needed():
                await asyncio.to_thread(self._count, case, keys, consume=True)
            return Decision(case.allowed, request, self._rulebook, {}, case)
        except Exception as problem:
            return self._failure(request, problem)

    def _decide_in_full(self, request: Request, *, consume: bool) -> Decision:
        try:
            case = Case(self._rulebook, request, self._timed(request))
            if self._duty_hooks and case.duties_to_ask():
                _run_to_end(self._ask_about_duties(case))
            if keys := case.counters_needed():
                self._count(case, keys, consume=consume)
            return Decision(case.allowed, request, self._rulebook, {}, case)
        except Exception as problem:
            return self._failure(request, problem)

    def _timed(self, request: Request) -> dict[str, object]:
        context = {**request.context}
        if self._uses_clock and context.get("dateTime") is None:
            context["dateTime"] = now()
        return context

    async def _ask_about_duties(self, case: Case) -> None:
        for duty, policy in case.duties_to_ask() if self._duty_hooks else ():
            answers = []
            for hook in self._duty_hooks:
                answer = hook(case.request, duty, policy)
                answers.append(await answer if inspect.isawaitable(answer) else answer)
            if any(not isinstance(answer, bool | None) for answer in answers):
                raise TypeError("pep_duty_status must return True, False or None")
            case.duty_reports[id(duty)] = False if False in answers else (True in answers or None)

    def _count(self, case: Case, keys: list[str], *, consume: bool) -> None:
        try:
            usage = self._usage()
            case.counts = usage.consume(keys, case.consumed) if consume else usage.peek(keys)
        except StoreError as problem:
            _log.error("counted rules deny: %s", problem)
            case.counts, case.store_failed = {}, True

    def _failure(self, request: Request, problem: Exception) -> Decision:
        if isinstance(problem, PepError):
            reason = printable(str(problem))
        else:
            # The text of an unexpected error may hold anything, so it goes to the log and not to the caller.
            _log.error("denied after an error", exc_info=problem)
            reason = f"denied after an error while deciding ({type(problem).__name__}); the log has the cause"
        return Decision(False, request, self._rulebook, {}, None, reason)


def _run_to_end(coroutine: Coroutine[object, object, None]) -> None:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        asyncio.run(coroutine)
    else:
        # A caller inside an event loop has chosen to block it, and one thread cannot run two loops.
        with ThreadPoolExecutor(1) as pool:
            pool.submit(asyncio.run, coroutine).result()
