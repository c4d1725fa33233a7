"""The machine's GPUs and cores."""

from __future__ import annotations

from dataclasses import dataclass

from . import _arguments, _native


@dataclass(frozen=True)
class Adapter:
    """A GPU, or a driver that stands in for one. Its index or any part of its name will do for `adapter=`."""

    index: int
    name: str
    is_hardware: bool


def adapters() -> list[Adapter]:
    """The adapters that `engine="gpu"` can run on, best first.

    >>> all(adapter.name for adapter in volery.adapters())
    True
    """
    return [Adapter(index, *adapter) for index, adapter in enumerate(_native.adapters())]


def adapter_name(adapter: object) -> str | None:
    if isinstance(adapter, Adapter):
        return str(adapter.index)
    return adapter if adapter is None or isinstance(adapter, str) else str(_arguments.whole("adapter", adapter))


def set_threads(threads: int | None) -> None:
    """Limits the threads that each later call uses. `None` takes every core. No result depends on it.

    >>> volery.set_threads(1)
    >>> volery.set_threads(None)
    """
    _native.set_threads(_arguments.optional_whole("threads", threads, 1, 1024) or 0)
