"""Output files. They appear whole or not at all, and users' text stays text."""

import json
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter.exceptions import XlsxFileError

from dcw_lib.beyond.planning.result import Plan
from dcw_lib.beyond.simulation.simulate import Simulation
from dcw_lib.errors import InputError
from dcw_lib.tools.files.account import Account, as_sheet

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
WIDTHS = {"description": 40, "reason": 70}  # of a sheet's columns
USERS_TEXTS = ["item", "supplier", "description", "supplier_code", "student", "file", "reason"]


def protect(inputs: Iterable[Path], targets: Iterable[Path]) -> None:
    """Refuse a target that is an input, under any name, or that is no file."""
    existing = [path for path in inputs if path.exists()]
    for target in filter(Path.exists, targets):
        if not target.is_file():
            raise InputError(f"{target} is a folder or a device, but a file of that name is to be written")
        if any(target.samefile(path) for path in existing):
            raise InputError(f"{target} is an input of this run and would be overwritten. Write somewhere else")


@contextmanager
def _scratch(home: Path) -> Iterator[Path]:
    """Not tempfile's folder: on Windows, files made in that stay closed to other users after they are moved."""
    scratch = home / f".dcw-{secrets.token_hex(4)}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, onerror=_remove_read_only)


def _remove_read_only(_function: object, path: str, _error: object) -> None:
    """Windows does not delete a read-only file, which an old output may be."""
    with suppress(OSError):
        os.chmod(path, stat.S_IRWXU)
        os.unlink(path)


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = (), outdated: Sequence[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once all of them are written. The `outdated` then go."""
    home = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    if not home.is_dir():
        raise InputError(f"{home} is a file, but a folder of that name is needed")
    with _scratch(home) as scratch:
        yield scratch
        new_files = {folder / file.relative_to(scratch): file for file in scratch.rglob("*") if file.is_file()}
        protect(inputs, [*new_files, *outdated])
        left_over = [path for path in outdated if path not in new_files]
        _replace_all({target.resolve(): new for target, new in new_files.items()}, left_over)


def _replace_all(new_files: dict[Path, Path], left_over: list[Path]) -> None:
    """The old files are set aside first, so that all can be put back if one is held open."""
    with ExitStack() as scratch_folders, ExitStack() as undo:
        beside = {}  # a link may lead to another disk, and only a move within one disk is whole or nothing
        for home in {target.parent for target in [*new_files, *left_over]}:
            home.mkdir(parents=True, exist_ok=True)
            beside[home] = scratch_folders.enter_context(_scratch(home))

        def move(source: Path, destination: Path, target: Path) -> None:
            try:
                os.replace(source, destination)
            except OSError as error:
                why = f"{error.strerror or error}. Is it open in another program? No file was changed"
                raise InputError(f"{target} cannot be replaced: {why}") from None
            undo.callback(os.replace, destination, source)

        for target, new in new_files.items():
            if target.exists():
                shutil.copymode(target, new)
            shutil.move(new, beside[target.parent] / target.name)
        for number, old in enumerate([*new_files, *left_over]):
            if old.exists():
                move(old, beside[old.parent] / f".old-{number}", old)
        for target in new_files:
            move(beside[target.parent] / target.name, target, target)
        undo.pop_all()


def check_suffix(path: Path) -> None:
    if not re.search(r"(?i)\.(xlsx|[ct]sv(\.gz)?)$", path.name):
        raise InputError(f"{path} cannot be written: end its name in .csv, .tsv, .csv.gz, .tsv.gz or .xlsx")


def write_table(table: pd.DataFrame, path: Path, accounts: Sequence[Account] = ()) -> None:
    """As xlsx, TSV or CSV (gzipped too), by the file's name. A workbook gets the accounts as its last sheet."""
    check_suffix(path)
    if path.suffix.lower() == ".xlsx":
        starts = range(0, max(len(table), 1), SHEET_ROWS)
        sheets = {f"Sheet{number}": table.iloc[row : row + SHEET_ROWS] for number, row in enumerate(starts, 1)}
        write_workbook(sheets | {"Account": account_table(accounts)} if accounts else sheets, path)
    else:
        separator = "\t" if ".tsv" in path.name.lower()[-7:] else ","
        # Without the byte-order mark, Excel would garble the accents.
        without_formulas(table).to_csv(path, index=False, sep=separator, lineterminator="\r\n", encoding="utf-8-sig")


def without_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """For a CSV file. A spreadsheet would run some names as formulas; our readers take the apostrophe off again."""
    guarded = table.copy()
    for name in table.columns.intersection(USERS_TEXTS):
        guarded[name] = table[name].astype(object).replace(r"^(?='*[-=+@]|[\t\r])", "'", regex=True)
    return guarded


def account_table(accounts: Sequence[Account]) -> pd.DataFrame:
    """A message may start with its file's path. The folders are nobody else's business."""
    table = as_sheet(accounts)
    for account in accounts:
        folders = re.compile(rf"^.*?[/\\](?={re.escape(account.file)})")
        table["reason"] = [folders.sub("", reason) for reason in table["reason"]]
    return table


def write_workbook(sheets: dict[str, pd.DataFrame], path: Path, title: str = "") -> None:
    try:
        with pd.ExcelWriter(path, engine="xlsxwriter") as writer:
            writer.book.set_properties({"title": title})
            for name, table in sheets.items():
                sheet = writer.book.add_worksheet(name)
                sheet.add_write_handler(str, _write_text)
                for place, column in enumerate(table):
                    sheet.set_column(place, place, WIDTHS.get(column, 16))
                table.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 2))
    except XlsxFileError as error:  # it stands for an OSError, but is none
        raise InputError(f"{path.name} cannot be written: {error}. No file was changed") from None


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> int:
    """Left to itself, XlsxWriter turns some texts into formulas and links."""
    if text.startswith("<r>") and text.endswith("</r>"):  # older versions take it for XML, unless it comes in pieces
        return sheet.write_rich_string(row, column, text[0], text[1:-1], text[-1], *filter(None, style))
    return sheet.write_string(row, column, text, *style) if text else 0


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def account_json(accounts: Sequence[Account]) -> dict[str, Any]:
    return {"account": [account.as_json() for account in accounts]}


def plan_json(plan: Plan, accounts: Sequence[Account] = ()) -> str:
    """Its keys are a released format, so the account is added only if it says more than that all lines count."""
    cost = {"store": plan.store_cost, "online": plan.online_cost, "total": plan.total_cost}
    found = {
        "base_cycle": plan.base_cycle,
        "cost": cost,
        "lower_bound": plan.lower_bound,
        "policy": records(plan.policy),
    }
    if plan.suppliers is not None:
        found["suppliers"] = records(plan.suppliers)
    if any(account.left_out or account.warnings or account.remarks for account in accounts):
        found |= account_json(accounts)
    return json.dumps(found, allow_nan=False)


def simulation_json(run: Simulation, accounts: Sequence[Account] = ()) -> str:
    figures = {name: getattr(run, name) for name in ("total_cost", "total_cost_error", "predicted_cost", "joint_cost")}
    return json.dumps(figures | {"summary": records(run.summary)} | account_json(accounts), allow_nan=False)
