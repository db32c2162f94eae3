"""Who uses the cores while a solver runs.

NumPy and SciPy each bring a BLAS, whose idle threads spin for a while. With both on all cores, a solver that
goes back and forth between them is slower than on one. So BLAS gets one thread, and the solver shares out its
work among as many as BLAS was allowed. A user's limit on BLAS thus holds for those too.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from threadpoolctl import ThreadpoolController

__all__ = ["own_threads", "side_by_side", "threaded_blas"]

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class _Crew(NamedTuple):
    libraries: ThreadpoolController
    size: int
    pool: ThreadPoolExecutor


_CREW: ContextVar[_Crew | None] = ContextVar("crew", default=None)


@contextmanager
def own_threads() -> Iterator[None]:
    """Outside this context, the other functions here use no threads of their own."""
    libraries = ThreadpoolController().select(user_api="blas")
    size = min((library["num_threads"] for library in libraries.info()), default=1)
    with libraries.limit(limits=1), ThreadPoolExecutor(size) as pool:
        token = _CREW.set(_Crew(libraries, size, pool) if size > 1 else None)
        try:
            yield
        finally:
            _CREW.reset(token)


def threaded_blas() -> AbstractContextManager[object]:
    """A context that gives BLAS its threads back, for one long call."""
    crew = _CREW.get()
    return crew.libraries.limit(limits=crew.size) if crew else nullcontext()


def side_by_side(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    crew = _CREW.get()
    return list(crew.pool.map(work, items) if crew else map(work, items))
