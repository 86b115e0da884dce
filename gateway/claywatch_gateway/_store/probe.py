"""Ask whether the store answers, without waiting on one that hangs."""

import threading
from concurrent.futures import Future

from claywatch_gateway._store.interface import Store, StoreError

_PATIENCE_S = 3.0


class StoreProbe:
    """Callers share one question at a time, so a hung store ties up one thread."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._answer: Future[StoreError | None] | None = None

    def fault(self) -> StoreError | None:
        with self._lock:
            if self._answer is None or self._answer.done():
                self._answer = Future()
                threading.Thread(target=self._ask, args=[self._answer], daemon=True).start()
            answer = self._answer
        try:
            return answer.result(_PATIENCE_S)
        except TimeoutError:
            return StoreError(f"The store has not answered for {_PATIENCE_S:g} seconds.")

    def _ask(self, answer: Future[StoreError | None]) -> None:
        try:
            self._store.check()
        except Exception as error:
            answer.set_result(
                error if isinstance(error, StoreError) else StoreError(f"The store failed: {error!r}")
            )
        else:
            answer.set_result(None)
