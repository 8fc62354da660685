"""What an AuthZEN evaluation asks, as a request to the engine."""

from collections.abc import Mapping
from typing import Annotated, Any

from msgspec import Meta, Struct
from starlette.types import Scope

from pep.http.guard import Guard
from pep.http.paths import with_target
from pep.http.routes import METHOD_ACTIONS
from pep.http.sources import sent_value
from pep.odrl.terms import RESERVED_OPERANDS
from pep.runtime.context import listed
from pep.runtime.decision import Decision
from pep.runtime.request import Request, each

_Name = Annotated[str, Meta(min_length=1)]
_Names = str | list[str] | None
_METHODS = {*METHOD_ACTIONS, "HEAD", "OPTIONS"}


class _SubjectProperties(Struct):
    groups: _Names = None
    roles: _Names = None


class _ResourceProperties(Struct):
    part_of: _Names = None


class _Subject(Struct):
    type: _Name
    id: _Name
    properties: _SubjectProperties | None = None


class _Action(Struct):
    name: _Name


class _Resource(Struct):
    type: _Name
    id: _Name
    properties: _ResourceProperties | None = None


class Evaluation(Struct):
    subject: _Subject
    action: _Action
    resource: _Resource
    context: dict[str, Any] | None = None

    async def decide(self, guard: Guard, scope: Scope) -> Decision | None:
        """Like `Guard.check`."""
        action, asset = self.action.name, self.resource.id
        given = each(self.resource.properties.part_of if self.resource.properties else None)
        parameters: Mapping[str, str] = {}
        if (
            self.resource.type == "route"
            and action.upper() in _METHODS
            and guard.deployment.config.keys.routes
        ):
            route, parameters, action, asset, part_of = guard.routes.match(
                action, with_target({}, action, asset.encode())
            )
            if route.public:
                return None
            part_of = (*part_of, *given)
        else:
            part_of = tuple(guard.deployment.route_collections.of(asset, given))
        subject = self.subject.properties or _SubjectProperties()
        request = Request(
            party=self.subject.id,
            action=action,
            asset=asset,
            context=self._context(guard, parameters),
            groups=[*each(subject.groups), *each(subject.roles)],
            part_of=part_of,
        )
        return await guard.decide(request, scope)

    def _context(self, guard: Guard, parameters: Mapping[str, str]) -> dict[str, object]:
        context: dict[str, object] = {}
        for key, value in (self.context or {}).items():
            operand = guard.deployment.names.operand(key)
            if operand not in RESERVED_OPERANDS and value is not None:
                context[operand] = (
                    [*listed(context[operand]), *listed(value)] if operand in context else value
                )
        for operand in guard.deployment.catalog.settings:
            source = guard.sources.get(operand)
            if source and (source.kind == "const" or (source.kind == "path" and source.name in parameters)):
                context[operand] = sent_value(source, {}, {}, parameters)
        return context
