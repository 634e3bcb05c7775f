"""The names that columns and channels go by, in English, in Spanish and in the paper's symbols."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from dcw_lib.beyond.items.wording import phrase, words
from dcw_lib.tools.files import hints

Chosen = Mapping[str, Sequence[str]]  # for a column, the headers that the user says it has
CHOSEN = -1  # the rank of such a header
AT_ONE_LOCATION = 50  # added to the rank of "Current Quantity North", which comes after every plain name
HINTED = 100  # the rank of a header that only has a word for it, such as "Approval status"
IN_ANOTHER_UNIT = 1000  # added to the rank of a header such as "Demand (monthly)"


class Match(NamedTuple):
    rank: int
    place: int


# Headers of a date column that say which day of its period a total is dated by.
DATED_BY = {
    "end": "week ending, week ended, week end, week end date, week ending date, week ending on, w/e, w/e date, "
    "wk ending, end of week, month ending, month ended, month end, month end date, end of month, quarter ending, "
    "quarter ended, quarter end, period ending, period ended, period end, period end date, end of period, "
    "semana terminada, semana finalizada, semana que termina, semana hasta, semana al, cierre de semana, "
    "fin de semana, fin de mes, cierre de mes, mes terminado, fin del periodo, cierre del periodo, fecha de cierre",
    "start": "week starting, week beginning, week commencing, week start, week start date, w/c, start of week, "
    "month starting, month beginning, month start, period starting, period beginning, period start, "
    "period start date, inicio de semana, semana que empieza, semana desde, inicio de mes, inicio del periodo",
}
# Where a file has two names for one column, the one that comes first here wins. So a code wins over a name.
COLUMNS = {
    "item": "sku, lineitem sku, variant sku, product variant sku, seller sku, item code, item id, stock code, "
    "product code, internal reference, código, código del artículo, referencia, item, artículo, product, producto, "
    "product variant, item name, product name, lineitem name",
    "channel": "canal, sales channel, canal de venta",
    "demand": "demanda, annual demand, yearly demand, demanda anual, Di, D",
    "order_cost": "ordering cost, costo de pedido, coste de pedido, costo de ordenar, ai, a",
    "holding_cost": "costo de mantenimiento, coste de mantenimiento, costo de mantener, costo de almacenamiento, "
    "coste de almacenamiento, hi, h",
    "backorder_cost": "shortage cost, costo de pedidos pendientes, costo de pedido pendiente, costo de faltante, "
    "costo de faltantes, costo de escasez, coste de escasez, coste de rotura, Bi, B",
    "demand_sd": "demand std, demand standard deviation, desviación de la demanda, desviación estándar de la demanda, "
    "desviación estándar, desviación típica, desviación",
    "sigma": "σi, σ, sigma i",  # of demand in Table I, of lead-time demand in Table II
    "lead_time": "tiempo de entrega, plazo de entrega, Li, L",
    "lead_time_days": "tiempo de entrega en días, plazo de entrega en días, días de entrega, lead time d, "
    "supplier lead time days",
    "lead_time_sd": "desviación del tiempo de entrega, desviación del plazo de entrega, σL",
    "lead_time_sd_days": "desv tiempo de entrega en días, "
    "desviación del tiempo de entrega en días, desviación del plazo de entrega en días",
    "lead_time_demand_mean": "media de la demanda durante el tiempo de entrega, μi, μ, mu i, mu, μx",
    "lead_time_demand_sd": "desviación de la demanda durante el tiempo de entrega, σx",
    "pack_size": "pack, case pack, units per case, tamaño del paquete, tamaño de empaque, unidades por caja",
    "space": "espacio",
    "days_between_sales": "días entre ventas",
    "min_order": "minimum order, minimum order quantity, min order qty, moq, pedido mínimo",
    "target_fill_rate": "fill rate target, tasa de servicio objetivo",
    "backorder_cost_per_year": "costo de faltante por año",
    "supplier": "default supplier, vendor, proveedor",
    "description": "item description, product description, descripción, descripción del artículo, item name, "
    "product name, nombre del artículo, nombre del producto, nombre",
    "supplier_code": "supplier sku, supplier item code, supplier part number, supplier part no, vendor sku, "
    "vendor item code, vendor product code, vendor part number, referencia del proveedor, supplier_code, "
    "vendor code, código del proveedor",
    "unit_cost": "cost per unit, cost per item, cost price, purchase price, costo unitario, coste unitario, "
    "precio de compra, precio de coste, precio de costo",
    "joint_cost": "costo conjunto, costo de pedido conjunto",
    "on_hand": "stock on hand, quantity on hand, qty on hand, current quantity, actual qty, balance qty, existencias, "
    "stock, inventario, quantity, qty, cantidad, variant inventory qty, on hand quantity, on hand qty, "
    "physical inventory, physical stock, unrestricted, unrestricted stock, stock quantity, inventory, stock físico, "
    "cantidad a mano, existencia, existencia actual, stock actual, current stock",
    "available": "available quantity, available qty, quantity available, qty available, available stock, "
    "stock available, available physical, available for sale, available to sell, free to use, free to use quantity, "
    "free stock, free qty, afn fulfillable quantity, disponible, disponibles, cantidad disponible, stock disponible",
    "committed": ", ".join(
        form.format(word)
        for word in ("committed", "reserved", "allocated")
        for form in ("{}", "{} quantity", "{} qty", "{} stock", "{} units", "quantity {}", "qty {}", "stock {}")
    )
    + ", physical reserved, reserved physical, afn reserved quantity, qty on sales order, on sales order, "
    "comprometido, reservado, asignado, reservadas, cantidad comprometida, cantidad reservada, cantidad asignada, "
    "stock comprometido, stock reservado, unidades reservadas",
    "incoming": "incoming qty, incoming quantity, incoming stock, on order, qty on order, quantity on order, "
    "on order qty, units on order, on purchase order, qty on purchase order, in transit, qty in transit, inbound, "
    "en camino, en tránsito, por recibir, por llegar, entrante",
    "location": "warehouse, warehouse name, warehouse code, warehouse id, whse, plant, site, branch, depot, location, "
    "location name, location code, location id, stock location, inventory location, storage location, sloc, store, "
    "store id, store name, fulfillment center, fulfillment center id, almacén, bodega, sucursal, centro, tienda, "
    "ubicación, bin, bin code, bin name, bin location, zone, area, shelf, aisle, rack, room, stockroom, shop, "
    "outlet, place, zona, estante, depósito, local",
    "lot": "lot number, lot no, lot/serial number, batch, batch no, batch number, serial number, lote, número de lote",
    "in_stock": "was in stock, con existencias",
    "date": "fecha, invoice date, order date, fecha de venta, purchase date, posting date, transaction date, "
    "sale date, created at, date/time, day, día, week, semana, month, mes, quarter, trimestre, period, periodo, "
    + ", ".join([*DATED_BY.values(), "sales date, fecha de factura, fecha del pedido"]),
    "due_date": "expected arrival, expected delivery date, expected date, delivery date, arrival date, arrives, "
    "deliver by, eta, fecha de entrega, fecha de llegada, expected delivery, required by, reqd by date, "
    "schedule date, scheduled date, due date, fecha prevista, fecha estimada, date, fecha",
    "received": "qty received, received qty, quantity received, received quantity, cantidad recibida, recibido",
    "outstanding": "pending qty, qty pending, pending quantity, outstanding qty, qty outstanding, "
    "outstanding quantity, quantity outstanding, open qty, open quantity, remaining qty, qty remaining, "
    "remaining quantity, qty to receive, cantidad pendiente",
    "cancelled_units": "cancelled qty, canceled qty, qty cancelled, qty canceled, cancelled quantity, "
    "canceled quantity, quantity cancelled, quantity canceled, cantidad cancelada, cantidad anulada",
    "quantity": "cantidad, qty, units, unidades, lineitem quantity, quantity purchased, quantity ordered, qty ordered, "
    "quantity sold, qty sold, units sold, net items sold, items sold, net quantity, quantity - refund, stock qty, "
    "cantidad vendida, unidades vendidas, cant vendida, cantidad pedida, unidades pedidas, uds, cant, "
    "order qty, order quantity, ordered qty, ordered quantity, ordered",
    "units_to_subtract": "unidades a restar",  # from a sale. Only the user knows whether it is net of them already
    # These only tell which lines are sales. Every status column counts, not just the first.
    "status": "order status, item status, financial status, lineitem fulfillment status, event type, estado, "
    "state, order state, line status, payment status, fulfillment status, fulfilment status, transaction status, "
    "invoice status, receipt status, po status, docstatus, estado del pedido, estado del pago, "
    "cancelled, canceled, cancelled at, canceled at, voided, anulado, is cancelled, is canceled, is void, is voided, "
    "anulada",
    "unit": "uom, unit of measure, product unit of measure, unidad de medida, unit of measure code, "
    "base unit of measure, unidad, units, unidades",
    "movement": "movement type, mvt, mvt type, bwart, entry type, item ledger entry type, transaction type, "
    "trans type, txn type, type of movement, type of transaction, movement, operation type, voucher type, "
    "document type, doc type, tipo de movimiento, clase de movimiento, tipo de transacción, tipo de operación, "
    "movimiento, tipo de documento, type, tipo",
    "order_id": "order id, order number, order reference, amazon order id, name",
}
CHANNELS = {
    "store": "stores, retail, traditional, tienda, tiendas, tradicional, canal tradicional, minorista, 1",
    "online": "web, internet, e-commerce, en línea, canal online, canal en línea, directo, 2",
}
CALENDAR = {
    "year": "year|yr|ano|anio",
    "quarter": "quarter|qtr|trimestre",
    "month": "month|mon|mth|mes",
    "week": "week|wk|semana",
    "day": "day|dia",
    "other": "week ?day|day ?of ?(the )?(week|year)|dow|dia (de )?(la )?semana|hour|hora|time|minute|year ?month|"
    "week ?end|holiday|festivo|fin de semana|season|temporada",
}
CALENDAR_HEADER = (
    r"((iso|calendar|cal|is|order|sales?|invoice|(numero|nombre) del?) )?({})"
    r"( ?(name|number|num|no|nr|id|of ?(the )?(year|month|day)|del (ano|mes)|de venta))?"
)
SEVERAL = ("status", "committed", "location", "lot", "units_to_subtract")  # all count, as "status 2" and so on
IN_UNITS: tuple[str, ...] = ("demand", "demand_sd", "sigma", "lead_time_demand_mean", "lead_time_demand_sd")
IN_UNITS += ("pack_size", "min_order", "quantity", "on_hand", "available", "committed")
IN_UNITS += ("received", "outstanding", "cancelled_units", "incoming")
MONEY = re.compile(
    r"\b(usd|eur|euros?|gbp|cop|mxn|clp|ars|brl|chf|cad|aud|inr|jpy|pesos|dollars?|dolares|order value|importe)\b"
)
YES_OR_NO = ("in_stock", "status")  # all that a header with a question mark can be
AT_A_LOCATION = re.compile(r"(?i)\s*(current quantity) (\S.*)")  # Square has such a column for each location
FILLERS = {"de", "del", "la", "el", "en", "por", "in", "of", "years", "year", "anos", "ano"}
# What a header may say in brackets: money, units, a year or an order.
HARMLESS = re.compile(
    r"(per|por|a|an|units?|unidad(es)?|uds?|und|u|pcs|piezas?|each|yr|y|annual|anual|yearly|order|pedido|short|optional|"
    r"opcional|usd|us|eur|euros?|gbp|cop|mxn|pesos|dollars|dolares|m[23]|kg|cases|cajas|noteditable|current)*"
)


@lru_cache(4096, typed=True)  # one reading asks for each header's key many times
def key(text: Any) -> str:
    """A name without its case, accents, spacing, punctuation and small words."""
    return "".join(word for word in words(text) if word not in FILLERS)


def _ranks(names: dict[str, str]) -> dict[str, dict[str, int]]:
    """For each key, the names that it can stand for and its rank among their aliases."""
    found: dict[str, dict[str, int]] = {}
    for name, text in names.items():
        aliases = text.split(", ")
        for rank, alias in enumerate(aliases if name in aliases else [name, *aliases]):
            found.setdefault(key(alias), {}).setdefault(name, rank)
    return found


_COLUMNS, _CHANNELS = _ranks(COLUMNS), _ranks(CHANNELS)
_DATED_BY = _ranks(DATED_BY)


def channel(text: Any) -> Any:
    return next(iter(_CHANNELS.get(key(text), [text])))


def dated_by(header: Any) -> str | None:
    """Whether a date column's header says "start" or "end". A remark in brackets, such as "(Sat)", is passed over."""
    return next(iter(_DATED_BY.get(key(re.split(r"[(\[]", str(header))[0]), [None])))


def part_of_a_date(header: Any) -> str | None:
    """The last part that fits, so that a "Weekday" is no week."""
    fits = [name for name, words in CALENDAR.items() if re.fullmatch(CALENDAR_HEADER.format(words), phrase(header))]
    return fits[-1] if fits else None


def _meanings(header: Any) -> dict[str, int]:
    """As it stands, without a remark in brackets, or without Odoo's path: "Order Lines/Product/Internal Reference"."""
    text = str(header)
    forms = text, re.split(r"[(\[]", text)[0], re.sub(r"(?i)^(order lines/)?(product/)?", "", text)
    found = next((_COLUMNS[key(form)] for form in forms if key(form) in _COLUMNS), {})
    if not found and (located := AT_A_LOCATION.match(text)):
        found = {name: rank + AT_ONE_LOCATION for name, rank in _COLUMNS[key(located[1])].items()}
    if not found and hints.is_a_status(text) and not hints.say(text, hints.OF_THE_ITEM):
        found = {"status": HINTED}
    elif not found and hints.say(text, hints.EXPIRY) and not hints.say(text, hints.OF_SEVERAL_LOTS):
        found = {"expiry": HINTED}
    if len(both := found.keys() & {"backorder_cost", "backorder_cost_per_year"}) == 2:
        # In Spanish these differ only in "por año", which a key drops. In brackets it is a remark, as it always was.
        is_yearly = phrase(forms[1]).endswith(("ano", "anos"))
        found = {name: found[name] for name in both if name.endswith("per_year") == is_yearly}
    return {name: rank for name, rank in found.items() if name in YES_OR_NO or not text.rstrip().endswith("?")}


def says_money(header: Any) -> bool:
    return bool(re.search("[$€£¥₹]", str(header)) or MONEY.search(phrase(header)))


def in_another_unit(header: Any) -> bool:
    """Whether a number column's header says something in brackets that could change its meaning."""
    remark = "".join(re.split(r"[(\[]", str(header), maxsplit=1)[1:])
    own_symbol = _COLUMNS.get(key(remark), {}).keys() & _meanings(header).keys()
    if says_money(header) and _meanings(header).keys() & set(IN_UNITS):
        return True
    return "%" in str(header) or not (key(header) in _COLUMNS or own_symbol or HARMLESS.fullmatch(key(remark)))


def candidates(row: Sequence[Any], wanted: Collection[str], chosen: Chosen | None = None) -> dict[str, list[Match]]:
    """For each wanted column that a header row has, the places where it could be, the best first.

    What the user has `chosen` comes before all else. An empty choice says that the file has no such column.
    """
    chosen = chosen or {}
    found: dict[str, list[Match]] = {}
    for place, cell in enumerate(row):
        if "unused" not in wanted and any(is_same(cell, header) for header in chosen.get("unused", ())):
            continue
        named = [name for name in wanted if any(is_same(cell, header) for header in chosen.get(name, ()))]
        for name, rank in (dict.fromkeys(named, CHOSEN) or _meanings(cell)).items():
            if name in wanted and "" not in chosen.get(name, ()):
                # "Demand (monthly)" counts only where there is no plain "Demand" beside it.
                penalty = IN_ANOTHER_UNIT * (rank != CHOSEN and in_another_unit(cell))
                found.setdefault(name, []).append(Match(rank + penalty, place))
    return {name: sorted(matches) for name, matches in found.items()}


def is_same(cell: Any, header: str) -> bool:
    return bool(header) and str(cell).casefold().split() == header.casefold().split()
