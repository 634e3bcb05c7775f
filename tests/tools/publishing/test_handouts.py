import base64
import csv
import hashlib
import re
from zipfile import ZipFile

import nbformat

from dcw_lib.tools.publishing import handouts, runner


def test_a_changed_handout_is_replaced_only_when_told_and_an_outdated_one_always(dcw, tmp_path, monkeypatch):
    dcw("handouts", "--out", tmp_path)
    monkeypatch.setattr(handouts, "START", "A later release. {install}")
    answers = tmp_path / "13_assignment.ipynb"
    answers.write_text(mine := answers.read_text("utf-8").replace("# Your answer", "T = 0.1"), "utf-8")

    refusal = dcw("handouts", "--out", tmp_path, status=2).stderr
    assert "work: 13_assignment.ipynb. " in refusal
    assert answers.read_text("utf-8") == mine
    assert "later" not in (tmp_path / "README.md").read_text("utf-8")

    dcw("handouts", "--out", tmp_path, "--force")
    assert "T = 0.1" not in answers.read_text("utf-8")
    assert "later" in (tmp_path / "README.md").read_text("utf-8")


def test_a_folder_without_our_record_is_safe_too(dcw, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert "README.md" in dcw("handouts", "--out", tmp_path, status=2).stderr


def test_each_student_gets_a_sheet_and_the_keys_go_elsewhere(dcw, tmp_path):
    out, keys = tmp_path / "class", tmp_path / "keys"
    assert "outside" in dcw("handouts", "--out", out, "--students", 2, "--keys", out / "keys", status=2).stderr
    dcw("handouts", "--out", out, "--students", 2, "--keys", keys)
    first, second = (nbformat.read(keys / f"13_assignment_student_0{seed}.ipynb", 4) for seed in (1, 2))
    assert first.cells[-2].outputs != second.cells[-2].outputs
    sheet = nbformat.read(out / "13_assignment_student_02.ipynb", 4)
    assert runner.defaults(sheet) == {"seed": 2}
    assert "Solution" not in nbformat.writes(sheet)


def test_the_lecturer_chooses_the_notebooks_and_students_get_no_teachers_pages(dcw, tmp_path):
    dcw("handouts", "--out", tmp_path)
    (tmp_path / "02_tables.ipynb").write_text("someone's work")
    dcw("handouts", "--out", tmp_path, "--only", "lab", "--only", "continuous", "--only", "playground")
    chosen = ["06_playground.ipynb", "07_continuous_review.ipynb", "08_lab.ipynb"]
    assert re.findall(r"\((\w+\.ipynb)\)", (tmp_path / "README.md").read_text("utf-8")) == chosen
    assert {path.name for path in tmp_path.glob("*.ipynb")} == {*chosen, "02_tables.ipynb"}
    for page in [*(tmp_path / name for name in chosen), *tmp_path.rglob("*.md")]:
        text = page.read_text("utf-8")
        assert "worked_lab" not in text and "inside the wheel" not in text
        links = re.findall(r"\]\((?!http|#)([^)#=]+)[)#]", text)
        assert [link for link in links if not (page.parent / link).exists()] == [], page.name


def test_the_class_wheel_has_no_solution_and_no_teachers_page(dcw, tmp_path):
    wheel, record = tmp_path / "dcw_lib-9-py3-none-any.whl", "dcw_lib-9.dist-info/RECORD"
    strays = ["notebooks/.ipynb_checkpoints/13-checkpoint.ipynb", "notebooks/exam.ipynb", "docs/.old/teaching.md"]
    with ZipFile(wheel, "w") as full:
        for path in [*runner.NOTEBOOKS.glob("*.ipynb"), *runner.DOCS.glob("*.md")]:
            full.write(path, f"dcw_lib/{path.parent.name}/{path.name}")
        for name in strays:
            full.writestr(f"dcw_lib/{name}", "Solution 1")
        full.writestr("dcw_lib/errors.py", "code")
        full.writestr(record, "")
    dcw("handouts", "--out", tmp_path / "class", "--wheel", wheel, "--only", "lab")

    with ZipFile(tmp_path / "class" / wheel.name) as given:
        files = {name: given.read(name) for name in given.namelist()}
    signs = rb'"solution"|Solution \d|with folded_answer|"output_type"|worked_lab|build/keys|# Your answer'
    assert [name for name, content in files.items() if re.search(signs, content)] == []
    assert {"dcw_lib/errors.py", "dcw_lib/docs/references.md", "dcw_lib/notebooks/13_assignment.ipynb"} < set(files)
    *rows, itself = csv.reader(files.pop(record).decode().splitlines())
    assert ([row[0] for row in rows], itself) == (list(files), [record, "", ""])
    for name, digest, size in rows:
        assert base64.urlsafe_b64decode(digest.removeprefix("sha256=") + "=") == hashlib.sha256(files[name]).digest()
        assert int(size) == len(files[name])


def test_a_file_that_is_not_our_wheel_is_refused(dcw, tmp_path):
    (tmp_path / "a.whl").write_text("text")
    assert "no .whl file" in dcw("handouts", "--wheel", "a.whl", status=2, cwd=tmp_path).stderr
    assert not (tmp_path / "handouts").exists()


def test_the_class_library_writes_no_empty_keys(dcw, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "DOCS", tmp_path)
    assert "has no solutions" in dcw("handouts", "--students", 1, "--keys", "keys", status=2, cwd=tmp_path).stderr
