import pytest

from pp_vgsp.errors import InputError
from pp_vgsp.files.atomic import written_whole


def test_a_failure_keeps_the_old_file(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), written_whole(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_the_file_is_like_one_written_directly(tmp_path):
    path, direct = tmp_path / "report.html", tmp_path / "direct"
    direct.touch()
    with written_whole(path) as temporary:
        assert (temporary.parent, temporary.suffix, path.exists()) == (tmp_path, ".html", False)
        temporary.write_text("new")
    assert (path.read_text(), path.stat().st_mode) == ("new", direct.stat().st_mode)


@pytest.mark.parametrize(("name", "message"), [("absent/a.csv", "no folder"), (".", "a folder")])
def test_a_bad_place_is_named(tmp_path, name, message):
    with pytest.raises(InputError, match=message), written_whole(tmp_path / name):
        pass
