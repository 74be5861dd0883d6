import numpy as np
import pandas as pd
import pytest

from pp_vgsp.errors import InputError
from pp_vgsp.files.series import read_series

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ZONE = "Europe/Brussels"


def provinces(count):
    times = pd.date_range("2022-10-30", periods=40, freq="15min", tz=ZONE)
    values = np.random.default_rng(count).uniform(10, 500, (40, count)).round(1)
    return pd.DataFrame(values, times, [f"Province {i}" for i in range(count)])


def export(table):
    """Newest first in wall-clock time, with a flag that is no part of a region's name."""
    rows = [
        f"{time:%d/%m/%Y %H:%M};{'yes' if value > 400 else 'no'};{name};{value:.1f}"
        for time, row in table[::-1].iterrows()
        for name, value in row.items()
    ]
    return "\n".join(["Time;Curtailed;Region;p", *rows])


@pytest.mark.parametrize("count", [2, 5, 12, 20])
def test_regions_are_summed_through_the_autumn_hour(saved, count):
    table = provinces(count)
    path = saved(export(table))
    with pytest.warns(UserWarning, match=r"sum_over=\['Region'\]"):
        np.testing.assert_allclose(read_series(path, "p", ZONE), table.sum(axis=1))
    np.testing.assert_allclose(read_series(path, "p", ZONE, sum_over="region"), table.sum(axis=1))


@pytest.mark.parametrize(("count", "parts"), [(2, 2), (11, 11), (11, 5), (20, 17)])
def test_a_total_beside_its_parts_is_not_summed(saved, count, parts):
    table = provinces(count)
    table["Land"] = table.iloc[:, :parts].sum(axis=1).round()
    path = saved(export(table))
    with pytest.raises(InputError, match="'Land' equals the sum of.*where="):
        read_series(path, "p", ZONE)
    assert read_series(path, "p", ZONE, where={"Region": "land"}).tolist() == table.Land.tolist()


def test_a_total_by_name_is_not_summed(saved):
    with pytest.raises(InputError, match="'Total' is named as a total"):
        read_series(saved(export(provinces(1).assign(Total=900))), "p", ZONE)


@pytest.mark.parametrize("row_is_there", [True, False])
def test_one_missing_region_is_a_gap(saved, row_is_there):
    table = provinces(3)
    table.iloc[2, 1] = np.nan
    lines = export(table).splitlines()
    path = saved("\n".join(line for line in lines if row_is_there or "nan" not in line))
    with pytest.warns(UserWarning, match=r"00:30:00\+02:00 \(missing: 'Province 1'\)"):
        series = read_series(path, "p", ZONE, sum_over="Region")
    np.testing.assert_allclose(series, table.sum(axis=1, skipna=False))


def test_a_misspelt_region_is_named(saved):
    with pytest.raises(InputError, match="holds 'Province 0', 'Province 1'"):
        read_series(saved(export(provinces(2))), "p", where={"Region": ["Province 0", "Provnce 1"]})
