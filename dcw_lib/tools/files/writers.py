"""Output files. They appear whole or not at all, and users' text stays text."""

import json
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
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


def protect(inputs: Iterable[Path], targets: Iterable[Path]) -> None:
    """Refuse a target that is an input, under any name, or that is a folder."""
    existing = [path for path in inputs if path.exists()]
    for target in filter(Path.exists, targets):
        if target.is_dir():
            raise InputError(f"{target} is a folder, but a file of that name is to be written")
        if any(target.samefile(path) for path in existing):
            raise InputError(f"{target} is an input of this run and would be overwritten. Write somewhere else")


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once all of them are written."""
    home = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    if not home.is_dir():
        raise InputError(f"{home} is a file, but a folder of that name is needed")
    # Not tempfile's folder: on Windows, files made in it stay closed to other users after the move.
    scratch = home / f".dcw-{secrets.token_hex(4)}"
    scratch.mkdir()
    try:
        yield scratch
        moves = {file: folder / file.relative_to(scratch) for file in scratch.rglob("*") if file.is_file()}
        protect(inputs, moves.values())
        for target in moves.values():
            target.parent.mkdir(parents=True, exist_ok=True)
        _replace_all(moves, scratch)
    finally:
        shutil.rmtree(scratch, onerror=_remove_read_only)


def _remove_read_only(_function: object, path: str, _error: object) -> None:
    """Windows does not delete a read-only file, which an old output may be."""
    with suppress(OSError):
        os.chmod(path, stat.S_IRWXU)
        os.unlink(path)


def _replace_all(moves: dict[Path, Path], scratch: Path) -> None:
    """The old files are set aside first, so that all can be put back if one is held open."""
    done: list[tuple[Path, Path]] = []
    steps = [(old, scratch / f".old-{number}", old) for number, old in enumerate(moves.values()) if old.exists()]
    for source, destination, target in [*steps, *((new, target, target) for new, target in moves.items())]:
        try:
            os.replace(source, destination)
            done.append((source, destination))
        except BaseException as error:
            for earlier, later in reversed(done):
                os.replace(later, earlier)
            if isinstance(error, OSError):
                why = f"{error.strerror or error}. Is it open in another program? No file was changed"
                raise InputError(f"{target} cannot be replaced: {why}") from None
            raise


def check_suffix(path: Path) -> None:
    if not re.search(r"(?i)\.(xlsx|[ct]sv(\.gz)?)$", path.name):
        raise InputError(f"{path} cannot be written: end its name in .csv, .tsv, .csv.gz, .tsv.gz or .xlsx")


def write_table(table: pd.DataFrame, path: Path, accounts: Sequence[Account] = ()) -> None:
    """As xlsx, TSV or CSV (gzipped too), by the file's name."""
    check_suffix(path)
    if path.suffix.lower() == ".xlsx":
        starts = range(0, max(len(table), 1), SHEET_ROWS)
        write_workbook(
            {f"Sheet{n}": table.iloc[row : row + SHEET_ROWS] for n, row in enumerate(starts, 1)}, path, accounts
        )
    else:
        separator = "\t" if ".tsv" in path.name.lower()[-7:] else ","
        without_formulas(table).to_csv(path, index=False, sep=separator, lineterminator="\r\n")


def without_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """For a CSV file. A spreadsheet would run some names as formulas; our readers take the apostrophe off again."""
    guarded = table.copy()
    for name in table.columns.intersection(["item", "supplier", "description", "supplier_code"]):
        guarded[name] = table[name].astype(object).replace(r"^(?='*[-=+@]|[\t\r])", "'", regex=True)
    return guarded


def write_workbook(sheets: dict[str, pd.DataFrame], path: Path, accounts: Sequence[Account] = ()) -> None:
    """A sheet for each table, under the nearest name that a spreadsheet allows. The accounts come last."""
    try:
        with pd.ExcelWriter(path, engine="xlsxwriter") as book:
            for wanted, table in sheets.items():
                _add_sheet(book, _sheet_name(wanted, book.sheets), table)
            if accounts:
                _add_sheet(book, _sheet_name("Account", book.sheets), as_sheet(accounts))
    except XlsxFileError as error:  # it stands for an OSError, but is none
        raise InputError(f"{path.name} cannot be written: {error}. No file was changed") from None


def _add_sheet(book: pd.ExcelWriter, name: str, table: pd.DataFrame) -> None:
    sheet = book.book.add_worksheet(name)
    sheet.add_write_handler(str, _write_text)
    for place, column in enumerate(table):
        sheet.set_column(place, place, WIDTHS.get(column, 16))
    table.to_excel(book, sheet_name=name, index=False, freeze_panes=(1, 2))


def _sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """At most 31 UTF-16 units, of which an emoji takes two. A name that is taken gets the first free number."""
    refused = {"", "history", *map(str.casefold, taken)}
    units = re.sub(r"[][:*?/\\\x00-\x1f]", " ", wanted).encode("utf-16-le", "replace")
    for number in range(1, len(refused) + 2):
        ending = f" ({number})" if number > 1 else ""
        start = units[: 2 * (31 - len(ending))].decode("utf-16-le", "ignore")
        name = (start.strip(" '") + ending).strip()
        if name.casefold() not in refused:
            break
    return name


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
    if any(account.left_out or account.warnings for account in accounts):
        found |= account_json(accounts)
    return json.dumps(found, allow_nan=False)


def simulation_json(run: Simulation, accounts: Sequence[Account] = ()) -> str:
    figures = {name: getattr(run, name) for name in ("total_cost", "total_cost_error", "predicted_cost", "joint_cost")}
    return json.dumps(figures | {"summary": records(run.summary)} | account_json(accounts), allow_nan=False)
