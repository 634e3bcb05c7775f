"""A verdict on each printed result, by one rule."""

from decimal import Decimal

import pandas as pd

from dcw_lib import paper
from dcw_lib.paper import method, model_changes, results
from dcw_lib.symbolic import store as symbolic

RULE = (
    "A result is reproduced if ours is within one unit of its last printed digit, since the paper truncates in "
    "some places and rounds in others. A total is the sum of two such figures and gets two units; a multiplier "
    "must be equal. Any other result is refuted: it does not follow from the inputs of this run."
)
IMPOSSIBLE = "Cannot hold"  # opens the reason of a result that fails whatever the solver


def last_digit(printed: str) -> float:
    """One unit of the last digit shown.

    >>> last_digit("0.0820")
    0.0001
    """
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def agrees(found: pd.DataFrame) -> pd.Series:
    units = found["quantity"].map({"k1": 0, "total_cost": 2}).fillna(1)
    return (found["recomputed"] - found["printed"].astype(float)).abs() <= units * found["printed"].map(last_digit)


def eoq_bound(inputs: str = "recovered") -> float:
    """Six separate EOQs. Eq. 5 adds the joint cost and the cost of uncertainty to this, and neither is negative."""
    stores = method.channel_items(paper.items(inputs), "store")
    return float(stores(symbolic.cost, sigma=0, z=0, t=stores(symbolic.deterministic_cycle)).sum())


def _proofs(found: pd.DataFrame, inputs: str) -> dict[tuple[str, str], str]:
    """Why a printed result fails whatever the solver, for those where the inequality holds."""
    totals = found[found["item"] == ""].set_index(["table", "quantity"])
    printed, ours = totals["printed"].astype(float), totals["recomputed"]
    bound = eoq_bound(inputs)
    least_total = bound + ours["IV", "online_cost"]
    at_printed_cycle = results.store_cost_at(printed["IV", "T1"], inputs)
    best = method.solve_stores(paper.items(inputs), paper.JOINT_COST).cost
    widest_gap = results.gap_percent(ours["V", "total_cost"], least_total)
    proofs = {}
    if at_printed_cycle > best:
        proofs["IV", "T1"] = f"with the paper's k and A, eq. 5 is {at_printed_cycle:.2f} here; its least is {best:.2f}"
    if printed["IV", "store_cost"] < bound:
        proofs["IV", "store_cost"] = f"six separate EOQs, with no joint cost and no uncertainty, cost {bound:.2f}"
    if printed["IV", "total_cost"] < least_total:
        proofs["IV", "total_cost"] = f"six separate EOQs and the online optimum already cost {least_total:.2f}"
    if printed["text", "gap_percent"] > widest_gap:
        proofs["text", "gap_percent"] = f"under eq. 5 the mixed policy cannot be ahead by more than {widest_gap:.2f}%"
    return {key: f"{IMPOSSIBLE}: {why}." for key, why in proofs.items()}


def audit(inputs: str = "recovered", joint_cost: float = paper.JOINT_COST) -> pd.DataFrame:
    """The printed results with `recomputed`, `verdict` and `reason`, and the setting that gave them."""
    model_changes.require_the_papers_model("The audit")
    found = results.recompute(inputs, joint_cost)
    agreed, agreed_in_papers_setting, proofs = agrees(found), agrees(results.recompute()), _proofs(found, inputs)
    basis = f"the {inputs} inputs" + (f" and A = {joint_cost:g}" if joint_cost != paper.JOINT_COST else "")

    def reason(row: int, table: str, quantity: str) -> str:
        if agreed[row]:
            remark = " It is z at the item's own T*, not at k T." if (table, quantity) == ("IV", "Z1") else ""
            return f"Agrees within the tolerance, from {basis}.{remark}"
        if agreed_in_papers_setting[row]:
            return (
                f"Does not follow from {basis}. No error of the paper: the recovered inputs and its own A reproduce it."
            )
        return proofs.get((table, quantity), f"Does not follow from {basis}.")

    reasons = list(map(reason, found.index, found["table"], found["quantity"]))
    verdicts = agreed.map({True: "reproduced", False: "refuted"})
    cheaper = found.pop("cheaper")  # the released columns keep their places
    return found.assign(verdict=verdicts, reason=reasons, cheaper=cheaper, inputs=inputs, joint_cost=joint_cost)


def summary(audited: pd.DataFrame) -> str:
    reproduced = (audited["verdict"] == "reproduced").sum()
    impossible = audited[audited["reason"].str.startswith(IMPOSSIBLE)]
    listed = ", ".join(impossible["quantity"].str.replace("_", " ") + " = " + impossible["printed"])
    others = len(audited) - reproduced - len(impossible)
    counts = f"{reproduced} of the paper's {len(audited)} printed results are reproduced. {len(impossible)} cannot hold"
    return f"{counts}: {listed}." + (f" The other {others} do not follow from this run's inputs." if others else "")
