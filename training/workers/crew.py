"""Keeps a run's workers busy with the newest net, and replaces those that die."""

import queue
import threading
from collections.abc import Callable
from typing import Protocol

from ...errors import SanqiError, TrainingError
from .worker import Assignment, Delivery

# Workers wait when the learner has this many deliveries of each to take in.
_BACKLOG = 64
_PATIENCE_SECONDS = 0.2
_MOST_BARREN_STARTS = 3


class WorkerLostError(Exception):
    """A worker's process or machine is gone."""


class Remote(Protocol):
    """A `Worker` somewhere else."""

    def work(self, net: bytes) -> Delivery:
        """Raises WorkerLostError, or the SanqiError that the worker met."""

    def stop(self) -> None:
        """End it at once. Another thread may be waiting in `work`."""


class Crew:
    """A thread for each worker, which spends its life waiting."""

    def __init__(
        self,
        start: Callable[[Assignment], Remote],
        wanted: Callable[[], int],
        assignment: Assignment,
        net: bytes,
    ) -> None:
        self.net = net  # workers take it up as they go
        self._start, self._wanted, self._assignment = start, wanted, assignment
        self._news: queue.SimpleQueue[Delivery | Exception] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._remotes: set[Remote] = set()
        self._starts = 0
        self._closed, self._lock = threading.Event(), threading.Lock()

    def grow(self) -> None:
        for _ in range(self._wanted() - len(self._threads)):
            self._threads.append(threading.Thread(target=self._keep_one_busy, daemon=True))
            self._threads[-1].start()

    def collect(self, report: Callable[[str], None]) -> list[Delivery]:
        self.grow()
        deliveries = []
        for _ in range(self._news.qsize()):
            news = self._news.get()
            if isinstance(news, WorkerLostError):
                report(f"a worker was lost ({news}); starting another")
            elif isinstance(news, Exception):
                raise news
            else:
                deliveries.append(news)
        return deliveries

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            for remote in self._remotes:
                remote.stop()
        for thread in self._threads:
            thread.join()

    def _keep_one_busy(self) -> None:
        try:
            barren_starts = 0
            while remote := self._hire():
                worked, loss = self._employ(remote)
                with self._lock:
                    self._remotes.remove(remote)
                    remote.stop()
                barren_starts = 0 if worked else barren_starts + 1
                if self._closed.is_set():
                    return
                if barren_starts == _MOST_BARREN_STARTS:
                    raise TrainingError(f"workers keep failing to start: {loss}")
                self._news.put(loss)
        except (SanqiError, OSError) as error:
            self._news.put(error)

    def _hire(self) -> Remote | None:
        with self._lock:
            if self._closed.is_set():
                return None
            self._starts += 1
            seed = [*self._assignment.seed, self._starts]
            remote = self._start(self._assignment._replace(seed=seed))
            self._remotes.add(remote)
            return remote

    def _employ(self, remote: Remote) -> tuple[bool, WorkerLostError]:
        """Until it is lost or stopped. Says whether it ever delivered."""
        known = None
        try:
            while True:
                net = self.net
                self._news.put(remote.work(b"" if net is known else net))
                known = net
                while self._news.qsize() > _BACKLOG * len(self._threads):
                    if self._closed.wait(_PATIENCE_SECONDS):
                        break
        except WorkerLostError as loss:
            return known is not None, loss
