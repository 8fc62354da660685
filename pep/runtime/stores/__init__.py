"""The store, which keeps usage counts and the policies of the admin API."""

from pathlib import Path
from typing import Protocol

from pep.errors import StoreError
from pep.runtime.usage import UsageCounts


class Store(UsageCounts, Protocol):
    def close(self) -> None: ...


def open_store(url: str, folder: Path) -> Store:
    raise StoreError("no store is built yet")
