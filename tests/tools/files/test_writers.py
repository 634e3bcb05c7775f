import codecs
import gzip
import os
import stat
import sys

import pandas as pd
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
    outdated = [tmp_path / "c"]
    with pytest.raises(InputError, match="b cannot be replaced"), writers.staged(tmp_path, [], outdated) as folder:
        for name in "abd":
            (folder / name).write_text("new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys("abc", "old")


def test_outputs_are_staged_in_a_folder_with_the_usual_permissions(tmp_path):
    """On Windows, a file keeps the access list of the folder in which it was made."""
    (tmp_path / "plain").mkdir()
    with writers.staged(tmp_path) as folder:
        assert folder.stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert not folder.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such modes, and links need special rights")
def test_a_replaced_file_keeps_its_mode_and_a_link_its_target(tmp_path):
    (out := tmp_path / "out").mkdir()
    (shared := tmp_path / "shared").mkdir()
    for file, mode in ((out / "private.csv", 0o600), (shared / "target.csv", 0o664)):
        file.write_text("old")
        file.chmod(mode)
    (out / "link.csv").symlink_to("../shared/target.csv")
    with writers.staged(out) as folder:
        for name in ("private.csv", "link.csv"):
            (folder / name).write_text("new")
    assert (out / "link.csv").is_symlink()
    found = {file.name: (file.read_text(), stat.S_IMODE(file.stat().st_mode)) for file in tmp_path.glob("*/*")}
    assert found == {"private.csv": ("new", 0o600), "link.csv": ("new", 0o664), "target.csv": ("new", 0o664)}


@pytest.mark.skipif(sys.platform == "win32", reason="it has no named pipes among its files")
def test_a_link_to_what_is_no_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "link.csv").symlink_to("pipe")
    with pytest.raises(InputError, match="link.csv is a folder or a device"), writers.staged(tmp_path) as folder:
        (folder / "link.csv").write_text("new")
    assert (tmp_path / "pipe").is_fifo()


def test_an_input_is_not_removed_as_outdated(tmp_path):
    (file := tmp_path / "order-Acme.xlsx").write_text("on order")
    with pytest.raises(InputError, match="is an input"), writers.staged(tmp_path, [file], outdated=[file]):
        pass
    assert file.exists()


@pytest.mark.parametrize(("name", "opened"), [("a.csv", open), ("a.tsv", open), ("a.csv.gz", gzip.open)])
def test_text_tables_start_with_a_byte_order_mark(tmp_path, name, opened):
    writers.write_table(pd.DataFrame({"item": ["Añil"]}), tmp_path / name)
    with opened(tmp_path / name, "rb") as file:
        assert file.read() == codecs.BOM_UTF8 + "item\r\nAñil\r\n".encode()
