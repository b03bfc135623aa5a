"""A worker as a child process, spoken to through its standard streams."""

import json

from ...errors import SanqiError, TrainingError
from ..children import Child, Link, link_to_parent
from .crew import WorkerLostError
from .worker import Assignment, Delivery, Worker


class LocalRemote:
    def __init__(self, assignment: Assignment) -> None:
        self._child = Child(__name__)
        self._greetings = [json.dumps(assignment).encode()]  # too long for a command line

    def work(self, net: bytes) -> Delivery:
        link = self._child.link
        try:
            while self._greetings:
                link.send(self._greetings.pop())
            link.send(net)
            header = json.loads(link.receive())
            if "error" in header:
                raise TrainingError(header["error"])
            return Delivery(link.receive(), header["cpu_seconds"])
        except EOFError as error:
            raise WorkerLostError(f"exit status {self._child.stop()}") from error

    def stop(self) -> None:
        self._child.stop()


def _serve(link: Link) -> None:
    worker = Worker(Assignment(*json.loads(link.receive())))
    net = link.receive()
    try:
        while True:
            delivery = worker.work(net)
            link.send(json.dumps({"cpu_seconds": delivery.cpu_seconds}).encode())
            link.send(delivery.games)
            net = link.receive()
    except SanqiError as error:
        link.send(json.dumps({"error": str(error)}).encode())


if __name__ == "__main__":
    _serve(link_to_parent())
