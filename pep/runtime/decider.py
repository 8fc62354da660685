"""Decide requests: by bit tests where they settle it, and else by the full rules."""

import asyncio
import inspect
import logging
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from concurrent.futures import ThreadPoolExecutor

from pep.errors import PepError, StoreError, printable
from pep.odrl.model import Policy, Rule
from pep.runtime.bit_tester import UNSETTLED, BitTester
from pep.runtime.case import Case
from pep.runtime.decision import Decision
from pep.runtime.request import Request
from pep.runtime.rulebook import Rulebook
from pep.runtime.usage import UsageCounts

#: True if the duty is fulfilled, False if it is violated, None if the plugin cannot tell.
DutyHook = Callable[[Request, Rule, Policy], bool | Awaitable[bool | None] | None]
_log = logging.getLogger("pep")


class Decider(BitTester):
    def __init__(
        self, rulebook: Rulebook, usage: Callable[[], UsageCounts], duty_hooks: Sequence[DutyHook]
    ) -> None:
        super().__init__(rulebook)
        self._usage = usage
        self._duty_hooks = duty_hooks
        self._may_block = any(
            rule.counter or (duty_hooks and rule.grants and rule.active.rule.duties)
            for rule in rulebook.rules
        )
        self._bit_tester = BitTester(rulebook)

    def _unsettled(self, request: Request) -> Decision:
        return self._decide_in_full(request, consume=True)

    def preview(self, request: Request) -> Decision:
        """What `decide` would answer, without using up a `count`."""
        return self._decide_in_full(request, consume=False)

    async def decide_async(self, request: Request) -> Decision:
        """`decide` for an event loop, which neither the store nor an async plugin blocks."""
        if not self._may_block:
            return self.decide(request)
        decision = self._bit_tester.decide(request)
        if decision._error is not UNSETTLED:
            return decision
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
