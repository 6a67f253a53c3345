import threading

import pytest

from app.db.write_lock import WriteLock
from app.errors import UnavailableError
from tests.support.server import wait_for


def test_a_writer_gives_up_at_the_timeout_and_the_lock_stays_usable():
    lock = WriteLock(timeout_s=0.01)
    with lock.held(), pytest.raises(UnavailableError, match=r"busy for 0\.01 s"), lock.held():
        pytest.fail("Two writers held the lock")
    with lock.held():
        pass


def test_a_waiting_vote_gets_in_between_two_batches():
    lock, order = WriteLock(), []

    def vote():
        with lock.held():
            order.append("vote")

    voter = threading.Thread(target=vote)
    with lock.held():
        voter.start()
        wait_for(lock._next_in_line.locked)
        order.append("first batch")
    with lock.held():
        order.append("second batch")
    voter.join()
    assert order == ["first batch", "vote", "second batch"]
