"""The keys of the HTTP entry points."""

from pep.config.table import Table


class Identity(Table, frozen=True, kw_only=True):
    jwks: str
    issuer: str
    audience: str
    party: str = "claim:sub"
    groups: str | None = None


class Route(Table, frozen=True, kw_only=True):
    path: str
    methods: tuple[str, ...] | None = None
    asset: str | None = None
    action: str | None = None
    part_of: tuple[str, ...] = ()
    public: bool = False


class HttpKeys(Table, frozen=True, kw_only=True):
    """`Config` inherits these top-level keys."""

    identity: Identity | None = None
    routes: tuple[Route, ...] = ()
