import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pp_vgsp import limits
from pp_vgsp.errors import InputError
from pp_vgsp.files.series import read_series

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ZONE = "Europe/Brussels"
TIME_FORMS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S%z",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%Y %H:%M - %d.%m.%Y %H:%M",
    "%d-%b-%Y %H:%M",
    "%Y/%m/%d %H:%M (%Z)",
    "%d-%m-%Y{0}%H:%M",
]


@pytest.mark.parametrize("seed", range(64))
def test_any_mix_of_habits_gives_the_series_back(saved, seed):
    random = np.random.default_rng(seed)
    start, step = random.choice(["2022-03-26", "2022-10-29"]), random.choice(["15min", "1h"])
    times = pd.date_range(str(start), periods=130, freq=str(step), tz=ZONE)
    values = random.uniform(-50, 5000, len(times)).round(2)
    separator, marks = random.choice(list(",;\t|")), random.choice([",.", ".,", " ,"])
    numbers = [f"{v:,}".translate(str.maketrans(",.", str(marks))) for v in values]
    quote = '"' if separator == "," or random.random() < 0.3 else " "
    form = TIME_FORMS[seed % len(TIME_FORMS)].format(separator)
    rows = [f"{t:{form}}{separator}{quote}{n}{quote}" for t, n in zip(times, numbers, strict=True)]
    rows = rows[:: random.choice([1, -1])]
    rows.insert(7, separator)
    header = ["Time"] * (1 + form.count(separator)) + [" ÉOLIEN  [MW] "]
    lines = ["Wind, by hour; synthetic", "", separator.join(header), *rows, "Source: none"]
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    path = saved(random.choice(["\n", "\r\n", "\r"]).join(lines), encoding)
    series = read_series(path, "éolien", tz=ZONE)
    assert series.index.tolist() == times.tolist()
    assert series.tolist() == values.tolist()


@pytest.mark.parametrize(
    ("text", "options", "time", "value"),
    [
        ("t,p\n01/02/2022 00:00,1", {"dayfirst": True}, "2022-02-01", 1),
        ("t,p\n01/02/2022 00:00,1", {"dayfirst": False}, "2022-01-02", 1),
        ("t;p\n2022-01-01;1.234", {"decimal": ","}, "2022-01-01", 1234),
        ("t;p;q\n2022-01-01;1.234;0,5", {}, "2022-01-01", 1234),
        ("t,p\n2022-01-01,1.234", {}, "2022-01-01", 1.234),
        ("t,p (kW)\n2022-01-01 24:00,1500", {}, "2022-01-02", 1.5),
        ("t,p\n,GW\n2022-01-01,2", {}, "2022-01-01", 2000),
        ("sep=;\nt;p\n2022-01-01 00:00-05:00;−2", {}, "2022-01-01 05:00Z", -2),
        ("t,p\n2022-01-01 00:00 -0500,2", {}, "2022-01-01 05:00Z", 2),
        ("time_utc,p\n2022-01-01 00:00,2", {}, "2022-01-01 00:00Z", 2),
        ("End,Start,p\n2022-01-01 01:00,2022-01-01 00:00,2", {}, "2022-01-01", 2),
        ("a,b,p\n2022-01-01,2022-01-02,2", {"time_column": "B"}, "2022-01-02", 2),
        ("day,time,p\n2022-01-01,10:00-10:15,2", {}, "2022-01-01 10:00", 2),
    ],
)
def test_a_reading(saved, text, options, time, value):
    assert read_series(saved(text), "p", **options).to_dict() == {pd.Timestamp(time): value}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("t,p\n01/02/2022 00:00,1", {}, "line 2.*ambiguous.*dayfirst"),
        ("t,p\n13/02/2022,1\n02/14/2022,1", {}, "line 3.*not a date with the day first"),
        ("t;p\n2022-01-01;1.234", {}, "line 2.*1.234 or 1234.*decimal"),
        ("t;p\n2022-01-01;1.5\n2022-01-02;1,5", {}, "line 3.*not a number"),
        ("t,p\n2022-01-01,1,5", {}, "line 2: 3 cells"),
        ("t,p\n2022-01-01,inf", {}, "line 2.*not a number"),
        ("t,p\n2022-01-01,5%", {}, "line 2.*not a number"),
        ('t,p,n\n2022-01-01,1,"a\n2022-01-02,1,b', {}, "line 2.*never closed"),
        ("t,p\n2022-01-01,1\n,2\n2022-01-03,3", {}, "line 3.*not a time"),
        ("t,p\n2022-01-01 25:00,1", {}, "line 2.*not a time"),
        ("t,p\n2022-01-01,1\n2022-01-01,2", {}, "lines 2 and 3"),
        ("t,p\n2022-03-27 02:00,1", {"tz": ZONE}, "line 2.*does not exist"),
        ("t,p\n2022-01-01 00:00Z,1\n2022-01-01 01:00,1", {}, "line 3.*no offset"),
        ("t,p\n2022-01-01,1\n2022-01-02,", {"gaps": "raise"}, "1 of 2 times: 2022-01-02"),
        ("t,p\n2022-01-01 00:00,1\n2022-01-01 00:10,1\n2022-01-01 00:25,1", {}, "line 4.*step"),
        ("t,p\n2022-01-01 00:00,1\n2022-01-01 00:01,1\n2122-01-01 00:00,1", {}, "above the limit"),
        ("a,b,p\n2022-01-01,2022-01-02,2", {}, "time_column"),
        ("t,p,P \n2022-01-01,1,2", {"column": "(p)"}, "column 2.*column 3"),
        ("t,wind\n2022-01-01,1", {"column": "wnd"}, "Did you mean 'wind'"),
        ("t,p\n44835.5,1", {}, "no column holds dates"),
        ("t,p\n2022-01-01,N/A", {}, "no values"),
        ("t,p\n2022-01-01,1", {"tz": "Brussels"}, "unknown"),
        ("t,p,q\n2022-01-01,1234,1\n2022-01-02,12", {}, "line 3.*cut off"),
        (
            "t,f,p\n2022-01-01,a,1\n2022-01-01,b,2" + "".join(f"\n2022-01-0{d},a,1" for d in "234"),
            {},
            "lines 2 and 3",
        ),
        ("t,p\n", {}, "no rows"),
        ("", {}, "empty"),
        ("<html><table>", {}, "not a CSV"),
        ("PK\x03\x04 cut short", {}, "cannot be read as an Excel"),
    ],
)
def test_a_fault_is_named(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_series(saved(text), **{"column": "p", **options})


@pytest.mark.parametrize(
    ("text", "message", "values"),
    [
        ("t,p\n2022-01-01,1\n2022-01-02,2\n2022-01-04,4", "2022-01-03", [1, 2, np.nan, 4]),
        ("t,p\n2022-03-26,1\n2022-03-27,2\n2022-03-28,3\nTotal,6", "line 5", [1, 2, 3]),
        ("t,p\n2022-01-01,1\n2022-01-01,1", "count once", [1]),
        ("t,p\n01.02.2022,1", "day.month.year", [1]),
        ("t,p\n13/02/22,1", "2022-02-13", [1]),
        ("t,p [kWh]\n2022-01-01,1000", "energy", [1]),
        ("t (UTC),p\n2022-01-01,1", "header", [1]),
    ],
)
def test_what_was_done_is_said(saved, text, message, values):
    with pytest.warns(UserWarning, match=message) as said:
        np.testing.assert_array_equal(read_series(saved(text), "p", tz=ZONE), values)
    assert said[0].filename == __file__


@pytest.mark.parametrize(
    "clock",
    [["01:30", "02:00", "02:00", "02:30", "02:30", "03:00"], ["01:30", "02:00", "02:30", "03:00"]],
    ids=["sorted by a spreadsheet", "one of the two hours left out"],
)
def test_an_autumn_hour_that_cannot_be_placed_is_a_gap(saved, clock):
    clock = ["00:30", "01:00", *clock]
    path = saved("t,p\n" + "\n".join(f"2022-10-30 {t},{i}" for i, t in enumerate(clock)))
    with pytest.warns(UserWarning, match="line 5.*twice"):
        series = read_series(path, "p", tz=ZONE, gaps="keep")
    assert series.isna().tolist() == [False] * 3 + [True] * 4 + [False]


def test_a_workbook_with_real_dates_and_several_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "wind.xlsx"
    book.active.append(["Notes"])
    for name, value in (("North", 1.234), ("South", 5)):
        sheet = book.create_sheet(name)
        sheet.append([None, "Date", "Time", "p"])
        sheet.append([None, dt.date(2022, 2, 1), dt.time(0, 14, 59, 900_000), value])
        book.save(path)
        if name == "North":
            assert read_series(path, "p").to_dict() == {pd.Timestamp("2022-02-01 00:15"): 1.234}
    with pytest.raises(InputError, match="several sheets.*'North', 'South'"):
        read_series(path, "p")
    assert read_series(path, "p", sheet="south").tolist() == [5]


def test_an_absent_or_oversized_file_is_refused(saved, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="Cannot read"):
        read_series(tmp_path / "absent.csv", "p")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="above the limit"):
        read_series(saved("t,p\n2022-01-01,1"), "p")
