import _thread
import signal
import threading
import time

import numpy as np
import pytest

from stanchion.reliability.programs import Program


def test_ctrl_c_ends_a_search_that_would_take_hours():
    """A market split problem (Cornuéjols and Dawande), which defeats branch and bound."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    program = Program()
    chosen = program.variables(np.zeros(50), whole=True)
    halves = weights.sum(axis=1) // 2
    program.add(program.rows(halves, halves)[:, None], chosen, weights)
    before = set(threading.enumerate())
    returned = threading.Event()

    def interrupt():
        while len(set(threading.enumerate()) - before) < 2 and not returned.is_set():
            time.sleep(0.01)
        if not returned.wait(0.2):
            _thread.interrupt_main()

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # CI may ignore it
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            program.solve(seconds=300)
    finally:
        returned.set()
        signal.signal(signal.SIGINT, handler)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()
