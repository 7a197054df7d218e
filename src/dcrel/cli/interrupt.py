"""Makes Ctrl-C and SIGTERM end the program promptly and tidily, whatever it is doing."""

import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

INTERRUPTED = 130
# The seconds that the program gets to end in order. Fewer would cut its tidying short, and more
# would make Ctrl-C seem ignored.
_PATIENCE = 0.7

# The signals that have come, the first one first.
received: list[int] = []
_running = threading.Event()


@contextmanager
def raising() -> Iterator[None]:
    """Let a signal raise `KeyboardInterrupt`, for as long as someone is there to catch it."""
    _running.set()
    try:
        if received:
            raise KeyboardInterrupt
        yield
    finally:
        _running.clear()


def exit_code() -> int:
    """Return 128 plus the number of the signal, as shells do."""
    return 128 + received[0] if received else INTERRUPTED


def watch(tidy: Callable[[], None]) -> None:
    """Turn both signals into `KeyboardInterrupt`, so that drafts and the cursor are put right.

    Python acts on a signal only between its own steps, and a compiled one can take minutes. So a
    thread is woken too. It gives the program a moment to end in order, and otherwise calls `tidy`
    and ends it. Worker processes end when their parent does.
    """
    if threading.current_thread() is not threading.main_thread():
        return
    usual = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    # A signal that the caller has chosen to ignore stays ignored.
    watched = [number for number, handler in usual.items() if signal.getsignal(number) is handler]
    reader, writer = socket.socketpair()
    writer.setblocking(False)

    def handle(number: int, frame: FrameType | None) -> None:
        received.append(number)
        # A second signal, or one after the command has ended, would break into the tidying.
        if len(received) == 1 and _running.is_set():
            raise KeyboardInterrupt

    def wait(kept_open: socket.socket) -> None:
        while (number := reader.recv(1)[0]) not in watched:
            pass
        time.sleep(_PATIENCE)
        try:
            tidy()
        finally:
            os._exit(128 + number)

    for number in watched:
        signal.signal(number, handle)
    signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=wait, args=(writer,), daemon=True).start()
