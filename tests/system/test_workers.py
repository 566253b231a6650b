import sys
from contextlib import closing
from unittest.mock import Mock

from nachklang.system.workers import Worker
from tests.support import wait_for
from tests.system.work import report_much


def test_a_worker_goes_on_while_its_owner_is_not_reading_and_nothing_is_lost(tmp_path):
    with closing(Worker(report_much, tmp_path / "finished")) as worker:
        wait_for((tmp_path / "finished").exists)
        reports = []
        wait_for(lambda: worker.gone, lambda: reports.extend(worker.reports()))
    assert [number for number, _ in reports] == list(range(500))


def test_a_wait_that_ctrl_c_interrupts_is_not_taken_for_the_workers_end(tmp_path, monkeypatch):
    """On Windows, `poll` raises this in the main thread after a handler for Ctrl-C has run."""
    with closing(Worker(report_much, tmp_path / "finished")) as worker, monkeypatch.context() as patch:
        patch.setattr("multiprocessing.connection.Connection.poll", Mock(side_effect=InterruptedError))
        assert (list(worker.reports(1)), worker.gone) == ([], False)


def test_a_worker_that_dies_as_it_starts_is_gone_however_much_it_was_given(monkeypatch):
    monkeypatch.setattr("multiprocessing.spawn.get_command_line", lambda **_: [sys.executable, "-c", "pass"])
    with closing(Worker(report_much, bytes(5_000_000))) as worker:
        assert (list(worker.reports(10)), worker.gone) == ([], True)
