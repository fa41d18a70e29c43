"""Work on frames in a second thread, while the first reads the next ones.

Reading stays in the first thread, where Ctrl-C can end the wait for a pipe.
"""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from gleaux.arrays import Array

# The estimators work in bursts, and so much is read during one of them for a thousand particles.
_WAITING_BYTES = 2**24
# Small batches cost more as objects than as values.
_WAITING_BATCHES = 256


def work_through(batches: Iterable[Array], work: Callable[[Array], None]) -> None:
    """Call `work` on each batch in order."""
    waiting: deque[tuple[Future[None], int]] = deque()
    held = 0
    worker = ThreadPoolExecutor(1)
    try:
        for values in batches:
            waiting.append((worker.submit(work, values), values.nbytes))
            held += values.nbytes
            while len(waiting) > 1 and (
                waiting[0][0].done() or held > _WAITING_BYTES or len(waiting) > _WAITING_BATCHES
            ):
                waiting[0][0].result()
                held -= waiting.popleft()[1]
        for job, _ in waiting:
            job.result()
    finally:
        worker.shutdown(cancel_futures=True)
