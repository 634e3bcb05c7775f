"""Questions about what a column says. Only words raise one, in a header or in a cell, and never a column's shape."""

import re
from functools import partial

import numpy as np
import pandas as pd

from dcw_lib.beyond.items.wording import NO, phrase
from dcw_lib.shop.exports import statuses
from dcw_lib.tools.files import headers, hints
from dcw_lib.tools.files.account import counted
from dcw_lib.tools.files.columns import numbers
from dcw_lib.tools.files.columns.parsing import first_texts, holds_days
from dcw_lib.tools.files.lines.tally import Lines

MOST_KINDS = 12  # a column with more values holds names or numbers
FEW_RETURNS = 0.25  # of all units. More negative ones are what goes out of a ledger
# Values that may take a line out of the count, under whatever header.
VOID = rf"{statuses.NOT_SOLD}|storn\w+|annul\w+|abgelehnt|refusee?|recusad[oa]|rifiutat[oa]|geannuleerd|angebot|devis"
NO_SALE = rf"{VOID}|quotes?|presupuesto|goods receipt|(waren)?eingang|adjustment|ajuste|partners vendors|proveedores"
NOT_TO_COME = rf"{VOID}|((fully|all|goods) )?({statuses.ARRIVED})|geliefert|erhalten|recue?|livree?|recebid[oa]"
# In headers, or in the names of places.
CANCELLING = r"cancel|\bann?ul|storn|reject|rechaz|declin|\bvoid"
ARRIVING = (
    r"receiv|receipt|recib|recep|receb|\brecue?s?\b|ricevut|ontvang|arrived|delivered|entregad|llego|eingang|"
    r"eingegangen|geliefert|erhalten|\blivree?s?\b|\bgrn\b|goods in|booked in|closed|cerrad|complet|^actual d"
)
RETURNING = (
    r"^((qty|quantity|units|items|cantidad|cant|unidades) )?(return(s|ed)|devuelt[oa]s?|devoluciones)$|"
    r"^(qty|quantity|units|items) refunded$|^(return|refund)(ed)? (qty|quantity|units)$"
)
NET = r"\bnet(as?)?\b|refund"  # a quantity from which those are taken off already
NO_MARK = r"expect|plan|\bdue\b|\best\b|estim|promis|request|previs|esperad|\bto\b|\bpor\b|polic|warehouse|loca|site"
UNMARKED = (*NO, *numbers.BLANKS, "0.0", "0.00", "0,0", "0,00", "0.000", "0,000")
UNUSABLE = (
    r"damag|defe[ck]t|faulty|broken|breakage|spoil|scrap(s|ped)?\b|wast(e|age)|\bexpired|out of date|obsolete|quarant|"
    r"\b(blocked|reject|return|r(ma|tv)\b|hold\b|held\b|lost\b|samples?\b|seconds|demo\b|dead\b)|^q[ac]\b|inspect|"
    r"quality (c|hold|ass)|repair|rework|recall|writ+en? ?off|missing|transit|dispos(al|e)|destr[ou]|discard|consign|"
    r"\b(un|not |non )(sell|sale|us|avail)a?ble|not for sale|not (sell|use|ship)|\bdan(ad|os)|\bav[ae]ri|deterior|"
    r"\brot(o|ura)s?\b|\bmerma|cuarentena|bloquead|devol|caducad|vencid|rechaz|desecho|\bbajas\b|no (disponible|apto)|"
    r"calidad|sperr|beschadig|ausschuss|\bbruch|retour|endommag|\babime|\bcasse\b|rebut|danific|dannegg|difett"
)
NO_PILE = r"last|ultim|punto|rate|sugg?e|multip|times|\b(id|ref)\b|\b(number|no)$"
PROMISED = r"reserv|commit|allocat|compromet|apartad"
ON_ORDER = (
    r"on order|ordered|^open (po|order)|\bpo (qty|quantity)|purchase order|incoming|inbound|due in|expected|transit|"
    r"camino|pedid[oa]|recibir|zulauf|bestellt|unterwegs|commande|caminho|in arrivo|ordinat|onderweg|in bestelling"
)


def _has_few(lines: Lines, title: str) -> bool:
    return len({*first_texts(lines.file.source.cells[lines.file.titles[title]])} - {title}) <= MOST_KINDS


def _with_few_values(lines: Lines) -> list[str]:
    return [title for title in lines.open_titles if not hints.only_describes(title) and _has_few(lines, title)]


def about_statuses(lines: Lines, lacks_receipts: bool = False) -> None:
    """For sales and orders, after those whose status is known not to count have been left out."""
    for title in statuses.titles(lines).values():
        is_understood = partial(statuses.is_understood, header=title, table=lines.kind)
        if lines.is_an_address(title, is_understood):
            continue
        values = lines.values(title)
        unknown = [value for value in _of_sales(lines, values) if not is_understood(value)]
        why = "which is no known status"
        partly = [value for value in values.unique() if statuses.is_partly_arrived(value, title)]
        if partly and lacks_receipts:
            why = "which does not say how much is still to come. Add a column 'received' with what has arrived"
            unknown += partly
        lines.ask_which_count(title, unknown.__contains__, why)
        if lines.kind == "sales" and not unknown:
            _about_cancelada(lines, title, list(values.unique()))
    words = NO_SALE if lines.kind == "sales" else NOT_TO_COME
    for title in _with_few_values(lines):
        if not hints.say(title, CANCELLING, hints.OTHER_SUBJECT, hints.OF_THE_ITEM, "invoic|bill"):
            suspect = [value for value in _of_sales(lines, lines.values(title)) if re.fullmatch(words, phrase(value))]
            lines.ask_which_count(title, suspect.__contains__, "so those lines may not count")


def _of_sales(lines: Lines, values: pd.Series) -> list[str]:
    """A value that only returns have needs no explaining."""
    units = lines.units
    are_returns = -units[units < 0].sum() <= FEW_RETURNS * np.abs(units).sum()
    return list((values[units >= 0] if are_returns else values).unique())


def _about_cancelada(lines: Lines, title: str, counting: list[str]) -> None:
    """In much of Latin America it means paid. That is likely where no other value does."""
    cancelled = [value for value in lines.file.values(title).unique() if re.fullmatch("cancelad[oa]", phrase(value))]
    if cancelled and title not in lines.chosen_by and set(map(phrase, counting)) <= {"pendiente", ""}:
        paid, void = lines.keeping("If paid", title, *cancelled, *counting), lines.keeping("If not", title, *counting)
        lines.ask(f"under {title!r}, {cancelled[0]!r} may mean paid or cancelled", paid, void)


def about_marks(lines: Lines, hint: str, what: str) -> None:
    """Columns such as "Received on" or "Annulé", which mark a line by a date, a number or a yes."""
    for title in lines.open_titles:
        is_other = hints.say(title, NO_MARK, hints.PRICE, hints.PARTY) or headers.says_money(title)
        if is_other or not hints.say(title, hint):
            continue
        values = lines.values(title)
        unmarked = [value for value in values.unique() if value.lower() in UNMARKED]
        is_marked = ~values.isin(unmarked).to_numpy() & (lines.units > 0)
        if not is_marked.any() or (not unmarked and lines.kind == "sales"):
            continue
        answers = [lines.keeping("To leave those lines out", title, *unmarked or [""]), lines.ignoring(title)]
        if lines.numbers(title) is not None and not holds_days(values, or_serials=True):
            on_order = "received" if hint == ARRIVING else "cancelled_units"
            name = on_order if lines.kind == "on-order" else "units_to_subtract"
            answers.insert(0, lines.request.naming("To take its units off", name, title))
        found = f"{counted(is_marked.sum(), 'line')}, from row {lines.table.index[is_marked][0]} on"
        lines.ask(f"the column {title!r} {what}: {found}", *answers)


def may_be_unusable(place: str) -> bool:
    return hints.say(place, UNUSABLE)


def about_places(lines: Lines) -> None:
    """Any column that tells an item's piles apart is one of places. One that does not may say "Broken Pekoe"."""
    places = [title for name, title in lines.file.header_of.items() if name.startswith("location")]
    lots = [title for name, title in lines.file.header_of.items() if name.startswith("lot") and _has_few(lines, title)]
    items = pd.factorize(lines.table["item"])[0]
    for title in _with_few_values(lines):
        is_asked_about = hints.is_a_status(title) or hints.say(title, hints.CONDITION)
        if not is_asked_about and lines.values(title).groupby(items).nunique().max() > 1:
            places.append(title)
    for title in [*places, *lots]:
        lines.ask_which_count(title, may_be_unusable, "which may not be for sale")


def about_further_stock(lines: Lines) -> None:
    """Columns of units that may be a part of the stock which cannot be sold, or may be on their way."""
    header_of, naming = lines.file.header_of, lines.request.naming
    is_net = "available" in header_of or hints.say(header_of["on_hand"], "avail|disponib|free|unrestricted|fulfillable")
    committed = [title for name, title in header_of.items() if name.startswith("committed")]
    for title in lines.open_titles:
        may_be_incoming = hints.say(title, ON_ORDER) and "incoming" not in header_of
        may_be_held = hints.say(title, UNUSABLE, PROMISED) and not hints.say(title, ON_ORDER) and not is_net
        is_other = hints.say(title, hints.PRICE, hints.LIMIT, NO_PILE)
        if not (may_be_incoming or may_be_held) or is_other or headers.in_another_unit(title):
            continue
        if (units := lines.numbers(title)) is not None and units.any() and not headers.says_money(title):
            answers = [naming("If they are on their way", "incoming", title)] if may_be_incoming else []
            held = f"If they are a part of {header_of['on_hand']!r} that cannot be sold"
            answers += [naming(held, "committed", *committed, title), lines.ignoring(title)]
            lines.ask(f"the column {title!r} has {counted(units.sum(), 'unit')}, which may change the stock", *answers)
