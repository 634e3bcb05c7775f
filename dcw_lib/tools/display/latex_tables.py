"""One of the paper's tables as a LaTeX float that fits a 12 pt A4 page. It needs only booktabs."""

import re
import unicodedata

import pandas as pd

from dcw_lib.errors import printable
from dcw_lib.paper import audit
from dcw_lib.tools.display import table_text

LEGEND = "The figures printed in the paper are in italics."
STAR_LEGEND = "A star marks ours where the two differ."
ESCAPES = {character: rf"\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row, these two would be read as options of the \\ before them
    "*": "{*}",
}
MATHS = {"≤": r"\le", "≥": r"\ge", "−": "-"}
GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"  # LaTeX has no command for those that look like Latin letters


def _as_maths(match: re.Match[str]) -> str:
    """pdfLaTeX stops at these characters, which a model's columns and limits may have."""
    character = match[0]
    if character in MATHS:
        return f"${MATHS[character]}$"
    if unicodedata.decomposition(character).startswith("<sub>"):
        return f"$_{unicodedata.normalize('NFKC', character)}$"
    letter = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
    return rf"$\{letter.title() if character.isupper() else letter.lower()}$"


def escape(text: str) -> str:
    plain = printable(text).translate(str.maketrans(ESCAPES))
    return re.sub(f"[{''.join(MATHS)}{GREEK_CAPITALS}α-ξπ-ω₀-₉ₐ-ₓₕ-ₜᵢⱼ]", _as_maths, plain)


def _figures(table: pd.DataFrame, with_printed: bool) -> pd.DataFrame:
    """The table with `ours` and, if wanted, `theirs` as LaTeX, and each quantity as its heading."""
    headings = {name: latex for name, (_, latex) in table_text.HEADINGS.items()}
    figures = table.assign(ours=table_text.our_figures(table), quantity=table["quantity"].replace(headings))
    if not with_printed:
        return figures
    missing_digits = figures["ours"].str.partition(".")[2].str.len() - table_text.printed_decimals(table)
    figures["theirs"] = list(map(_in_italics, table["printed"], missing_digits))
    figures.loc[~audit.agrees(table), "ours"] += r"\rlap{$^*$}"
    return figures


def _in_italics(printed: str, missing_digits: int) -> str:
    """Padded with blank digits, so that its point stands under ours."""
    if missing_digits < 0:
        printed = printed.removesuffix(".0")
    padding = "0" * missing_digits
    if padding and "." not in printed:
        padding = "." + padding
    return rf"\textit{{{printed}}}" + (rf"\phantom{{{padding}}}" if padding else "")


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _tabular(headings: list[str], lines: list[str]) -> list[str]:
    begin = rf"\begin{{tabular}}{{l{'r' * (len(headings) - 1)}}}"
    return [begin, r"\toprule", _row(headings), r"\midrule", *lines, r"\bottomrule", r"\end{tabular}"]


def _by_item(figures: pd.DataFrame) -> list[str]:
    """The printed figures go under ours: beside them, they would be wider than the page."""
    ours = table_text.by_item(figures, "ours")
    theirs = table_text.by_item(figures, "theirs") if "theirs" in figures else None
    lines = []
    for item, cells in ours.iterrows():
        lines.append(_row([escape(str(item)), *cells]))
        if theirs is not None:
            lines.append(_row(["", *theirs.loc[item]]) + "[2pt]")
    return _tabular(["Item", *ours], lines)


def _totals(figures: pd.DataFrame) -> list[str]:
    columns = {"quantity": "", "ours": "Recomputed", "theirs": "Printed"}
    shown = figures.filter(columns).rename(columns=columns)
    return _tabular(list(shown), [_row(list(cells)) for cells in shown.to_numpy()])


def to_latex(table: pd.DataFrame, name: str, with_printed: bool = True) -> str:
    """A table of `paper.results`, labelled tab:`name`."""
    caption, with_printed = table_text.caption(table), with_printed and "printed" in table
    if with_printed:
        caption += f" {LEGEND}" if audit.agrees(table).all() else f" {LEGEND} {STAR_LEGEND}"
    figures = _figures(table, with_printed)
    is_total = figures["item"] == ""
    lines = _by_item(figures[~is_total])
    if is_total.any():
        lines += [r"\par\medskip", *_totals(figures[is_total])]
    return _float(caption, name, lines)


def cells_to_latex(cells: pd.DataFrame, caption: str, name: str) -> str:
    """A wide table of texts, in small type."""
    rows = [_row([escape(text) for text in row]) for row in cells.to_numpy()]
    return _float(caption, name, [r"\footnotesize\setlength{\tabcolsep}{3pt}", *_tabular(list(cells), rows)])


def _float(caption: str, name: str, body: list[str]) -> str:
    lines = [r"% Needs \usepackage{booktabs}.", r"\begin{table}[htbp]", r"\centering"]
    lines += [rf"\caption{{{escape(caption.strip())}}}", rf"\label{{tab:{name}}}", r"\smallskip"]
    return "\n".join([*lines, *body, r"\end{table}", ""])
