"""Carries a simulation's assignments to a `concurrent.futures.Executor`, and their answers back."""

import uuid
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass

# An assignment that fails this often is at fault itself.
MOST_TRIES = 4

# Seconds between two looks for Ctrl-C.
PATIENCE = 0.05


def _attempt(work: Callable[[str], str], assignment: str, _token: str) -> str:
    """Dask takes tasks of equal arguments for one, and would answer a second try with the first one's failure."""
    return work(assignment)


@dataclass
class Pending:
    assignment: str
    future: Future[str]
    tries: int = 1


class Assignments:
    """The assignments that are under way, the oldest first. `work` answers one, and can be pickled."""

    def __init__(self, executor: Executor, work: Callable[[str], str], capacity: int) -> None:
        self.executor = executor
        self.work = work
        self.capacity = capacity
        self.pending: deque[Pending] = deque()

    def start(self, assignment: str) -> Future[str]:
        return self.executor.submit(_attempt, self.work, assignment, uuid.uuid4().hex)

    def submit(self, assignment: str) -> None:
        self.pending.append(Pending(assignment, self.start(assignment)))

    def answer(self) -> str | None:
        """The oldest assignment's answer, if it comes soon. An assignment that a worker has lost is sent again."""
        oldest = self.pending[0]
        wait([oldest.future], PATIENCE)
        if not oldest.future.done():
            return None
        is_lost = oldest.future.cancelled() or not isinstance(oldest.future.exception(), ValueError | None)
        if is_lost and oldest.tries < MOST_TRIES:
            oldest.future = self.start(oldest.assignment)
            oldest.tries += 1
            return None
        return self.pending.popleft().future.result()

    def cancel(self) -> None:
        while self.pending:
            self.pending.pop().future.cancel()
