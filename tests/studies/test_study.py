import os
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest

from pp_vgsp.errors import InputError
from pp_vgsp.studies import run_study


def run(function, cases, **options):
    return run_study(function, cases, progress=False, **options)


def troubled():
    def square(x):
        if x == 1:
            raise ValueError("no plan")
        if x == 2:
            os._exit(9)
        return {"square": x * x, "process": os.getpid()}

    return square


def check_survivors(table):
    assert table.case.tolist() == list(range(6))
    assert table.square.dropna().to_dict() == {0: 0, 3: 9, 4: 16, 5: 25}
    assert table.error[1] == "ValueError: no plan"
    assert "worker died" in table.error[2]
    assert table.error.notna().sum() == 2
    assert os.getpid() not in set(table.process)


def test_a_failed_case_and_a_dead_worker_lose_nothing_else():
    with pytest.warns(UserWarning, match="2 of 6 cases failed"):
        check_survivors(run(troubled(), range(6), workers=2))


def test_the_same_holds_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        pytest.warns(UserWarning, match="2 of 6 cases failed"),
    ):
        check_survivors(run(troubled(), range(6), client=client))


def test_a_case_does_not_see_what_an_earlier_one_changed():
    net = {"load": 10}

    def scale(factor):
        net["load"] *= factor
        return net["load"]

    assert run(scale, [2, 3, 4], workers=1).result.tolist() == [20, 30, 40]


def test_a_killed_script_without_a_main_guard_resumes(tmp_path):
    (tmp_path / "script.py").write_text(
        """
import os, pathlib, time
import pandas as pd
from pp_vgsp.studies import run_study

WIND = pd.Series([1.0, 2.0, 3.0], pd.date_range("2022", periods=3, tz="Europe/Brussels"))

def double(day):
    with open("calls", "a") as calls:
        calls.write(str(day.day))
    if day.day in {3} and not pathlib.Path("stopped").exists():
        pathlib.Path("stopped").touch()
        os.kill(os.getppid(), 9)
        os._exit(0)
    return 2 * WIND[day]

print(run_study(double, WIND.index, workers=1, checkpoint="study.db").result.tolist())
"""
    )
    first, second = (
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.returncode != 0
    assert second.stdout.strip() == "[2.0, 4.0, 6.0]", second.stderr
    assert (tmp_path / "calls").read_text() == "1233"


def test_an_interrupt_stops_the_workers(tmp_path):
    def wait_or_interrupt(x):
        if x == 0:
            (tmp_path / "new").write_text(str(os.getpid()))
            (tmp_path / "new").rename(tmp_path / "pid")
            time.sleep(600)
        while not (tmp_path / "pid").exists():
            time.sleep(0.01)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(wait_or_interrupt, [0, 1], workers=2)
    with pytest.raises(OSError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


def test_rows_of_a_frame_are_keywords_and_no_result_hides_a_column():
    cases = pd.DataFrame({"a": [1, 2], "b": [0.5, 0.25]}, index=["x", "y"])
    table = run(lambda a, b: {"a": a * b, "error": 0.1}, cases, workers=0)
    assert table.loc["y"].to_dict() == {
        "a": 2, "b": 0.25, "result_a": 0.5, "result_error": 0.1, "error": None,
    }  # fmt: skip


def test_no_cases_give_an_empty_table(tmp_path):
    assert run(abs, [], checkpoint=tmp_path / "study.db").shape == (0, 1)


def test_a_result_that_fits_no_cell_fails_its_case():
    with pytest.warns(UserWarning, match="returned a DataFrame"):
        run(lambda x: pd.DataFrame(), [1], workers=0)


@pytest.mark.parametrize(
    ("function", "cases", "options", "message"),
    [
        ([1], abs, {}, "function first"),
        (abs, {"a": [1, 2]}, {}, "cases is a dict"),
        (abs, [{"error": 1}], {}, "Rename"),
        (abs, [1], {"workers": -1}, "workers=-1"),
        (abs, [1], {"client": "somewhere"}, "not a running"),
        (abs, [threading.Lock()], {}, "Case 0 cannot be sent"),
        (abs, range(10**12), {}, "above the limit"),
    ],
)
def test_bad_input_is_named(function, cases, options, message):
    with pytest.raises(InputError, match=message):
        run(function, cases, **options)
