"""Print what each header that a release knew meant to it, in each kind of table. Run it with that release as `dcw_lib`.

python tests/releases/record_headers.py > tests/data/released/headers_3.json
"""

import json
import tempfile
import warnings
from pathlib import Path

import dcw_lib
from dcw_lib.tools.files.headers import COLUMNS

# For each reader: a smallest table, and further columns with a value each.
ITEM = {"item": "A", "channel": "store"}
COSTS = ITEM | {"order_cost": 8, "holding_cost": 3, "backorder_cost": 4, "lead_time": 0.05}
TERMS = {"lead_time_sd": 0.01, "lead_time_sd_days": 2, "pack_size": 6, "space": 2, "min_order": 12, "supplier": "S"}
TERMS |= {"target_fill_rate": 0.9, "backorder_cost_per_year": 7, "joint_cost": 30, "lead_time_days": 9}
TERMS |= {"description": "Tea", "supplier_code": "X-1", "unit_cost": 2.5}
LINE = ITEM | {"date": "2025-01-13", "quantity": 5}
ONLINE = {"channel": "online", "lead_time_demand_mean": 40, "lead_time_demand_sd": 5}
TABLES = {
    "read_items": (COSTS | {"demand": 900, "demand_sd": 120}, TERMS | ONLINE | {"days_between_sales": 3}),
    "read_costs": (COSTS, TERMS | {"demand": 900, "discontinued": "yes"}),
    "read_sales": (LINE, {"in_stock": "no", "status": "cancelled", "movement": "return"}),
    "read_stock": (
        ITEM | {"on_hand": 9},
        {"committed": 2, "available": 4, "discontinued": "yes", "location": "North", "lot": "L1"},
    ),
    "read_on_order": (
        ITEM | {"due_date": "2025-01-13", "quantity": 5},
        {"received": 2, "outstanding": 3, "cancelled_units": 1, "status": "void"},
    ),
}


def table_with(reader, column):
    """The cells of a one-row table that has this column."""
    cells, further = TABLES[reader]
    if column == "channel":  # the one that is not assumed
        return cells | {"channel": "online"}
    if column in cells:
        return cells
    if column.startswith("lead_time_demand"):
        return {name: cell for name, cell in cells.items() if name not in ("lead_time", "demand_sd")} | ONLINE
    if column == "lead_time_days":
        cells = {name: cell for name, cell in cells.items() if name != "lead_time"}
    return cells | {column: further[column]}


def read_with(reader, column, header, folder):
    """The table as text, when this column has this header. None if it is refused."""
    return read_renamed(reader, column, {column: header}, folder)


def read_renamed(reader, column, renamed, folder):
    """Likewise for the table that has this column, with other headers for several of its columns."""
    cells, path = table_with(reader, column), Path(folder, "table.tsv")
    rows = [[renamed.get(name, name) for name in cells], cells.values()]
    if column in ("location", "lot"):  # two rows of an item open only if this column tells them apart
        rows.append((cells | {column: "Other"}).values())
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), "utf-8")
    try:
        with warnings.catch_warnings(action="ignore"):
            return getattr(dcw_lib, reader)(path).to_csv()
    except dcw_lib.InputError:
        return None


def known_headers():
    """Each as it is listed, as a program would spell it, and with a remark: a new alias must capture none of these."""
    listed = {name: [name, *text.split(", ")] for name, text in COLUMNS.items()}
    listed["discontinued"] = ["discontinued", "inactive", "blocked", "obsolete", "descatalogado", "bloqueado"]
    return {
        name: [form for each in headers for form in (each, each.upper().replace(" ", "_"), f"{each} (optional)")]
        for name, headers in listed.items()
    }


def meanings(folder):
    """By reader and column, the headers that gave the same table as the column's own name, which was not ignored."""
    found = {}
    for reader, (cells, further) in TABLES.items():
        for column, headers in known_headers().items():
            if hasattr(dcw_lib, reader) and column in cells | further:
                own = read_with(reader, column, column, folder)
                if own is not None and own != read_with(reader, column, "zzz", folder):
                    same = [header for header in headers if read_with(reader, column, header, folder) == own]
                    found[f"{reader} {column}"] = sorted(set(same))
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        lines = [
            f"{json.dumps(key)}: {json.dumps(each, ensure_ascii=False)}" for key, each in meanings(scratch).items()
        ]
    print("{\n" + ",\n".join(lines) + "\n}")
