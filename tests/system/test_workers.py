from contextlib import closing

from nachklang.system.workers import Worker
from tests.support import wait_for
from tests.system.work import report_much


def test_a_worker_goes_on_while_its_owner_is_not_reading_and_nothing_is_lost(tmp_path):
    with closing(Worker(report_much, tmp_path / "finished")) as worker:
        wait_for((tmp_path / "finished").exists)
        reports = []
        wait_for(lambda: worker.gone, lambda: reports.extend(worker.reports()))
    assert [number for number, _ in reports] == list(range(500))
