"""The demo's API. It knows nothing about policies, except where to find the decision."""

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import Route

#: By language and id.
_MANUSCRIPTS = {
    ("de", "1"): "Nibelungenlied",
    ("de-AT", "2"): "Ambraser Heldenbuch",
    ("fr", "3"): "Roman de la Rose",
}


class _Line(JSONResponse):
    def render(self, content: object) -> bytes:
        """With a line end, so that the shell's prompt does not follow curl's output."""
        return super().render(content) + b"\n"


async def _catalogue(request: Request) -> _Line:
    return _Line({f"/manuscripts/{language}/{id}": title for (language, id), title in _MANUSCRIPTS.items()})


async def _manuscript(request: Request) -> _Line:
    language, id = request.path_params["language"], request.path_params["id"]
    if (title := _MANUSCRIPTS.get((language, id))) is None:
        raise HTTPException(404, "There is no such manuscript. / lists them.\n")
    decision = request.state.decision
    duties = [duty.action for duty in decision.duties] if decision else []
    return _Line({"id": id, "title": title, "language": language, "duties": duties})


def sample_api() -> Starlette:
    return Starlette(routes=[Route("/", _catalogue), Route("/manuscripts/{language}/{id}", _manuscript)])
