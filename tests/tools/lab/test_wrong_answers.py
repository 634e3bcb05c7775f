"""Wrong answers made by a program: the worked solution with one operator, constant or function changed."""

import ast
import signal
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from lab_notebooks import SOLUTION, WORKED
from sympy.core.cache import clear_cache

from dcw_lib.tools.lab import answers, judging, steps

OPERATORS = {
    ast.Add: [ast.Sub, ast.Mult],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Mult],
    ast.Pow: [ast.Mult],
    ast.Lt: [ast.Gt, ast.LtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.Eq: [ast.NotEq, ast.GtE],
    ast.Or: [ast.And],
    ast.USub: [ast.UAdd],
}
FUNCTIONS = {
    "round": ["floor", "ceil"],
    "maximum": ["minimum"],
    "sum": ["max", "mean"],
    "log2": ["log"],
    "min": ["max"],
}


def replacements(node):
    """Each as a field of the node and its new value."""
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.UnaryOp):
        return [("op", other()) for other in OPERATORS[type(node.op)]]
    if isinstance(node, ast.Compare):
        return [("ops", [other()]) for other in OPERATORS[type(node.ops[0])]]
    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        return [("value", other) for other in (node.value + 1, node.value - 1, node.value * 1.01, node.value // 20)]
    if isinstance(node, ast.Attribute | ast.Name):
        field = "attr" if isinstance(node, ast.Attribute) else "id"
        return [(field, other) for other in FUNCTIONS.get(getattr(node, field), [])]
    return []


def mutants(source):
    tree = ast.parse(source)
    for place, node in enumerate(ast.walk(tree)):
        for field, value in replacements(node):
            changed = ast.parse(source)
            setattr(list(ast.walk(changed))[place], field, value)
            yield ast.unparse(changed)


def ordinary_inputs(worked, count):
    """Drawn in another way than the lab's own."""
    random = np.random.default_rng(7)
    for _ in range(count):
        a, h, B, D, sigma, L = random.uniform([5, 0.5, 20, 200, 20, 0.01], [150, 6, 90, 6000, 300, 0.3])
        T_0 = worked["eoq_cycle"](a, h, D)
        z = worked["safety_factor"](h, B, T_0)
        b, b1, b2 = worked["taylor_coefficients"](h, B, L, T_0, z)
        size, A = random.integers(2, 12), 10 ** random.uniform(0, 3)
        u, v = random.uniform(5, 150, size), 10 ** random.uniform(1.5, 4, size)
        _, T_prime = worked["frequent_items"](u, v, A)
        k = worked["multipliers"](u, v, T_prime).astype(int)
        item = {"a": a, "h": h, "B": B, "D": D, "sigma": sigma, "L": L, "t": T_0, "T_0": T_0, "z": z}
        yield item | {"b": b, "b1": b1, "b2": b2, "u": u, "v": v, "A": A, "T_prime": T_prime, "k": k}


@pytest.fixture(scope="module")
def worked():
    names = {}
    exec(WORKED, names)
    return names


@contextmanager
def interrupted_after(cpu_seconds):
    """The timer repeats, since Python drops an interrupt that arrives while it finalises an object."""
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, cpu_seconds, cpu_seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)


def is_right(step, function, given, right, allowed):
    with suppress(answers.NoAnswer):
        return (np.abs(answers.answer(step, function, given) - right) <= allowed).all()
    return False


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a POSIX timer")
@pytest.mark.parametrize("step", steps.STEPS, ids=steps.NAMES)
def test_a_changed_solution_fails_at_every_seed_unless_it_is_still_right(worked, step):
    at_any_seed = steps.cases(step.name, 0)[: -steps.SEEDED_CASES]
    ordinary = [{name: each[name] for name in step.arguments} for each in ordinary_inputs(worked, 200)]
    rights = [steps.in_one_row(worked[step.name](**given)) for given in ordinary]
    clear_cache()
    started = time.process_time()
    exec(SOLUTION[step.name], dict(worked))
    patience = 0.3 + 2 * (time.process_time() - started)  # so that a slow machine gives up no sooner
    failed = 0
    for source in dict.fromkeys(mutants(SOLUTION[step.name])):
        names = dict(worked)
        try:
            with interrupted_after(patience):
                exec(source, names)
        except (Exception, KeyboardInterrupt):  # SymPy cannot solve what the change has made of the derivation
            continue
        tried = zip(ordinary, rights, strict=True)
        if not all(is_right(step, names[step.name], given, right, 1e-3 * np.abs(right)) for given, right in tried):
            met = (is_right(step, names[step.name], case.given, case.right, case.allowed) for case in at_any_seed)
            assert not all(met), source
            failed += 1
    assert failed or step.name == "eoq_cycle"  # its only constant is σ = 0, and any other gives no formula


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("taylor_coefficients", "Tuple(f, first, second)", "Tuple(f, first, abs(second))"),
        ("safety_factor", "norm.ppf(1 - chance_of_running_out(h=h, B=B, t=t))", "min(norm.isf(h * t / B), 3.4)"),
        ("uvw", "terms.coeff(t, -1)", "abs(terms.coeff(t, -1))"),
        ("frequent_items", "s == len(u)", "s == min(len(u), 30)"),
        ("multipliers", "np.log2(wanted)", "np.log2(wanted.round(2))"),
        ("multipliers", "np.round(np.log2(wanted))", "np.floor(np.log2(wanted / 1.415) + 1)"),
        ("halving", "if k[item] > 1:", "if k[item] > 1 and len(trials) <= 10:"),
        ("halving", "if k[item] > 1:", "if k[item] > 1 and wanted[item] < k[item]:"),
        ("halving", "np.argsort(wanted / k)", "np.unique(wanted / k, return_index=True)[1]"),
    ],
)
def test_a_rare_fault_shows_in_the_cases_that_even_a_slow_answer_meets(worked, name, right, wrong):
    names, step = dict(worked), steps.named(name)
    exec(SOLUTION[name].replace(right, wrong), names)
    first_cases = steps.cases(name, 0)[: 60 if step.near_decisions else judging.LEAST_CASES]
    assert not all(is_right(step, names[name], case.given, case.right, case.allowed) for case in first_cases)
