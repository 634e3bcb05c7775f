import os

import pytest

from dcw_lib import InputError
from dcw_lib.tools.files import writers


def test_a_failed_run_leaves_earlier_outputs_whole(tmp_path):
    (tmp_path / "policy.csv").write_text("earlier")
    (tmp_path / "report.html").mkdir()
    for last, error in (("missing/folder", OSError), ("report.html", InputError)):
        with pytest.raises(error), writers.staged(tmp_path) as folder:
            (folder / "policy.csv").write_text("new")
            (folder / last).write_text("new")
        assert (tmp_path / "policy.csv").read_text() == "earlier"
        assert sorted(path.name for path in tmp_path.iterdir()) == ["policy.csv", "report.html"]


def test_a_file_that_cannot_be_replaced_leaves_all_as_they_were(tmp_path, monkeypatch):
    for name in "abc":
        (tmp_path / name).write_text("old")
    replace = os.replace

    def held_open(source, target):
        if tmp_path / "b" in (source, target):
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held_open)
    with pytest.raises(InputError, match="b cannot be replaced"), writers.staged(tmp_path) as folder:
        for name in "abcd":
            (folder / name).write_text("new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys("abc", "old")


def test_outputs_are_staged_in_a_folder_with_the_usual_permissions(tmp_path):
    """On Windows, a file keeps the access list of the folder in which it was made."""
    (tmp_path / "plain").mkdir()
    with writers.staged(tmp_path) as folder:
        assert folder.stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert not folder.exists()
