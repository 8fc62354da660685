"""The base of every table in the configuration."""

from msgspec import Struct


class Table(Struct, frozen=True, forbid_unknown_fields=True):
    """`__post_init__` may raise `InvalidKey`, which the loader turns into an error with its place."""


class InvalidKey(Exception):
    def __init__(self, key: str, cause: str, hint: str | None = None) -> None:
        super().__init__(cause)
        self.key = key
        self.cause = cause
        self.hint = hint
