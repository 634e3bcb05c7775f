"""The checks, on right, differently written and wrong answers. The wrong ones are typed as a student would."""

import re
import sys

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from lab_notebooks import SOLUTION, WORKED, handout
from traitlets.config import Config

from dcw_lib import InputError, Model
from dcw_lib.paper import results
from dcw_lib.solvers import continuous_review, heuristic, periodic_review
from dcw_lib.tools.lab import judging, our_steps, steps
from dcw_lib.tools.lab.workbench import Lab


@pytest.fixture(scope="module")
def worked():
    names = {}
    exec(WORKED, names)
    return names


@pytest.fixture
def judge(worked):
    """The verdict on some code, in a notebook that has the worked solution's imports and none of its steps."""

    def run(name, code, seed=0, seconds=60):
        names = {key: value for key, value in worked.items() if key not in steps.NAMES}
        exec(code, names)
        return judging.judge(name, names, seed, seconds)

    return run


def run_cells(notebook):
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    return names


def test_the_untouched_handout_says_what_is_to_do(capsys):
    run_cells(handout())
    shown = capsys.readouterr().out
    assert re.findall(r"Step \d, (\w+): to do", shown) == steps.NAMES
    assert "Steps still to do: 1, 2, 3, 4, 5, 6, 7, 8." in shown
    assert "your figure" not in shown


def test_the_worked_solution_gives_table_iv_without_the_librarys_solvers(capsys, monkeypatch):
    names = run_cells(handout(**SOLUTION))
    shown = capsys.readouterr().out
    assert "Passed: 8 of 8." in shown
    assert "All 34 agree" in shown
    assert set(re.findall(r"≠ [\d.]+ \(([\d.]+)\)", shown)) == {"0.0820", "6718.48", "11006.15"}

    expected = results.table(4)
    for module in (heuristic, periodic_review, continuous_review):
        for name in [name for name, value in vars(module).items() if callable(value)]:
            monkeypatch.delattr(module, name)
    by_item, totals = names["table_4"](names["lab"].your_functions())
    for row in expected.itertuples():
        figure = by_item.loc[row.item, row.quantity] if row.item else totals[row.quantity]
        assert figure == pytest.approx(row.recomputed, rel=1e-8), row


def test_borrowed_steps_give_the_table_but_are_not_passed(capsys):
    run_cells(handout(**{name: f"{name} = lab.borrow({name!r})" for name in steps.NAMES}))
    shown = capsys.readouterr().out
    assert "Passed: 0 of 8. Borrowed: 8." in shown
    assert "All 34 agree" in shown


def test_the_worked_numbers_in_the_prose(worked):
    prose = "\n".join(cell.source for cell in handout().cells)
    tries = re.findall(r"(?m)\*\*Try it:\*\* `(.*)` gives (.*)\.$", prose)
    assert [call.partition("(")[0] for call, _ in tries] == steps.NAMES
    for call, numbers in tries:
        for found, printed in zip(steps.in_one_row(eval(call, worked)), numbers.split(", "), strict=True):
            assert f"{found:.{len(printed.partition('.')[2])}f}" == printed, call


@pytest.mark.parametrize("step", steps.STEPS, ids=steps.NAMES)
def test_the_solution_passes_and_each_slip_gets_its_own_name(worked, step):
    assert judging.judge(step.name, worked, 0, seconds=60).status == "passed"
    for message, slip in step.slips.items():

        def slipping(*values, slip=slip):
            result = slip(**dict(zip(step.arguments, values, strict=True)))
            our_steps.CALLED.clear()  # a slip is made from our step
            return result

        assert message in judging.judge(step.name, {step.name: slipping}, 0, seconds=0.05).message


BY_MINIMISING = """
from scipy.optimize import minimize, minimize_scalar
def safety_factor(h, B, t):
    return minimize_scalar(lambda z: h * z + B / t * (norm.pdf(z) - z * norm.sf(z)), bounds=(0, 10)).x
def eoq_cycle(a, h, D):
    return minimize_scalar(lambda t: a / t + h * D * t / 2, bounds=(0.001, 10)).x
def online_policy(a, h, B, D, sigma, L):
    s = sigma * L**0.5
    cost = lambda x: a * D / x[0] + h * (x[0] / 2 + x[1] * s) + B * D / x[0] * s * ((1 + x[1] ** 2) ** 0.5 - x[1]) / 2
    Q, z = minimize(cost, [(2 * a * D / h) ** 0.5, 1], method="Nelder-Mead").x
    return Q, D * L + z * s, z
"""
BY_DIFFERENCES = """
def taylor_coefficients(h, B, L, T_0, z):
    f = lambda t: (t + L) ** 0.5 * norm.pdf(norm.isf(h * t / B))
    d = T_0 / 3000
    return np.array([f(T_0), (f(T_0 + d) - f(T_0 - d)) / (2 * d), (f(T_0 + d) - 2 * f(T_0) + f(T_0 - d)) / d**2])
"""
BY_ITERATION = """
def online_policy(a, h, B, D, sigma, L):
    s, z = sigma * L**0.5, 0
    for _ in range(200):
        Q = (2 * D * (a + B * s * ((1 + z * z) ** 0.5 - z) / 2) / h) ** 0.5
        y = 1 - 2 * h * Q / (B * D)
        z = y / (1 - y * y) ** 0.5
    return {"z": z, "R": D * L + z * s, "Q": Q}
"""
OVERWRITING = """
def multipliers(u, v, T_prime):
    u /= v
    for i in range(len(u)):
        v[i] = 1
        while (2 * u[i]) ** 0.5 / T_prime >= v[i] * 2**0.5:
            v[i] *= 2
    return list(v)
"""
SORTED_SERIES = """
import pandas as pd
def multipliers(u, v, T_prime):
    wanted = pd.Series(np.sqrt(2 * u / v) / T_prime).sort_values()
    return 2 ** np.log2(wanted).round().clip(0)
"""


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("safety_factor", "safety_factor = lambda h, B, t: sp.sqrt(2) * sp.erfinv(1 - 2 * h * t / B)"),
        ("safety_factor", "from statistics import *\nsafety_factor = lambda x, y, c: -NormalDist().inv_cdf(x * c / y)"),
        ("eoq_cycle", "eoq_cycle = lambda D, h, a: sp.solve(h * D / 2 - a / t**2, t)"),
        ("eoq_cycle", "eoq_cycle = lambda a, h, D: np.array([[(2 * a * D / h) ** 0.5 / D]])"),
        ("taylor_coefficients", BY_DIFFERENCES),
        ("uvw", SOLUTION["uvw"].replace("return uvw_formula(", "return sp.Matrix(uvw_formula(").rstrip() + ")"),
        ("safety_factor", BY_MINIMISING),
        ("eoq_cycle", BY_MINIMISING),
        ("online_policy", BY_MINIMISING),
        ("multipliers", OVERWRITING),
        ("multipliers", SORTED_SERIES),
        ("halving", SOLUTION["halving"].replace("return best,", "return map(sp.Integer, best),")),
        ("online_policy", BY_ITERATION),
    ],
    ids=lambda value: value if value in steps.NAMES else "",
)
def test_no_right_form_is_wrong(judge, name, code):
    assert judge(name, code, seconds=1).status in ("passed", "too slow")
    assert judge(name, code, seconds=0).status == "too slow"  # the cases survive a first check


@pytest.mark.parametrize(
    ("name", "right", "wrong", "told"),
    [
        ("safety_factor", "1 - chance", "chance", "sign is wrong"),
        ("eoq_cycle", "cycle_formula(a=a, h=h, D=D)", "(a / h / D) ** 0.5", "½ is lost"),
        ("eoq_cycle", "cycle_formula(a=a, h=h, D=D)", "round(cycle_formula(a=a, h=h, D=D), 3)", "rounding"),
        ("taylor_coefficients", "sp.idiff(Phi(-z) - chance, z, t)", "0", "z is held fixed in the derivative"),
        ("taylor_coefficients", " + first.diff(z) * z_slope", "", "fixed in the second"),
        ("taylor_coefficients", "sp.idiff", "-sp.idiff", "wrong sign"),
        ("uvw", "** 2 / 2", "** 2", "½ is lost in the Taylor"),
        ("uvw", "2 * terms", "terms", "v/2, not v"),
        ("uvw", "terms.coeff(t, 0)", "-terms.coeff(t, 0)", "value of w is off"),
        ("frequent_items", "np.argsort(own_cycle)", "np.arange(len(u))", "not sorted"),
        ("frequent_items", "return s,", "return s - 1,", "one too small"),
        ("frequent_items", "order[s]]", "order[s - 1]]", "One item too many"),
        ("frequent_items", "np.argsort(own_cycle)", "np.unique(own_cycle, True)[1].tolist() + [0]", "T_prime is off"),
        ("frequent_items", "np.argsort(own_cycle)", "np.argsort(-v)", "sorted by v"),
        ("frequent_items", "np.argsort(own_cycle)", "np.argsort(v)", "sorted by rising v"),
        ("frequent_items", "np.argsort(own_cycle)", "np.argsort(u)", "sorted by u"),
        ("frequent_items", "np.argsort(own_cycle)", "np.argsort(-own_cycle)", "sorted the wrong way"),
        ("frequent_items", " or T_prime < own_cycle[order[s]]", "", "misses its stop"),
        ("frequent_items", "s == len(u) or ", "", "IndexError"),
        ("frequent_items", "s == len(u) or", "s >= len(u) - 1 or", "values of s and T_prime are off"),
        ("multipliers", ", 1)", ", 1).clip(1, 8)", "value of k is off"),
        ("multipliers", "np.round(np.log2(wanted))", "np.floor(np.log2(2 * wanted / 1.4138))", "a close decision"),
        ("halving", "np.argsort(wanted / k)", "np.unique(wanted / k, True)[1]", "no slip that we know"),
        ("multipliers", "np.round", "np.floor", "rounded down"),
        ("multipliers", ", 1)", ", 0)", "below 1"),
        ("halving", "trials[-1]", "trials[0]", "halved alone"),
        ("halving", "wanted / k", "k / wanted", "reversed"),
        ("halving", "wanted / k", "wanted", "order of T*"),
        ("halving", ".copy()", "", "last trial"),
        ("halving", "cycle(best)", "T_prime", "still T′"),
        ("online_policy", "sigma * np.sqrt(L)", "sigma", "σ stands for σ√L: "),
        ("online_policy", "np.sqrt(L)", "L", "σL stands for"),
        ("online_policy", "D * L + ", "", "mean demand"),
        ("online_policy", "C.diff", "(C + costs.h * Q / 2).diff", "half a lot"),
        ("online_policy", "C.diff", "shared.with_loss(costs.online_cost, 'normal').diff", "normal loss"),
        ("online_policy", "D * L + z * sigma_x, z", "z, D * L + z * sigma_x", "order is not"),
    ],
)
def test_a_slip_in_the_worked_solution_is_named(judge, name, right, wrong, told):
    assert right in SOLUTION[name]
    verdict = judge(name, SOLUTION[name].replace(right, wrong))
    assert verdict.status == "wrong"
    assert told in verdict.message


@pytest.mark.parametrize(
    ("body", "told"),
    [
        ("pass", "returned None"),
        ("return np.sqrt(-a)", "returned nan for T_0"),
        ("return (-a) ** 0.5", "complex"),
        ("return a, h", "2 number(s), where we need 1"),
        ("return a * t", "still has the symbols t"),
        ("return '0.5'", "text"),
        ("return print", "cannot read as a number"),
        ("return a / 0", "ZeroDivisionError"),
        ("raise SystemExit", "SystemExit"),
        ("raise NotImplementedError('by SymPy')", "by SymPy"),
        ("return eoq_cycle(a, h, D)", "RecursionError"),
        ("print(a); raise KeyboardInterrupt", "loop that never ends"),
    ],
)
def test_no_answer_gets_a_plain_message_and_the_call(judge, capsys, body, told):
    verdict = judge("eoq_cycle", f"def eoq_cycle(a, h, D):\n    {body}", seconds=0)
    assert (verdict.status, capsys.readouterr().out) == ("wrong", "")
    assert told in verdict.message
    assert "eoq_cycle(a=151" in verdict.message


def test_a_small_failing_call_is_shown_and_can_be_pasted(judge, worked):
    code = SOLUTION["frequent_items"].replace("s == len(u) or", "s == len(u) or s == 2 or")
    call = re.search(r"frequent_items\(.*\)", judge("frequent_items", code).message)[0]
    assert 3 == eval(call, worked)[0] <= len(eval(call.replace("frequent_items", "dict"))["u"]) <= 4


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("frequent_items", "np.argsort(own_cycle)", "np.argsort(-own_cycle)"),
        ("frequent_items", "order[s]]", "order[s - 1]]"),
        ("multipliers", "np.round", "np.floor"),
        ("halving", "wanted / k", "k / wanted"),
    ],
)
def test_the_failing_call_can_be_worked_by_hand(judge, name, right, wrong):
    call = re.search(rf"{name}(\(.*\))", judge(name, SOLUTION[name].replace(right, wrong)).message)[1]
    given = eval(f"dict{call}")
    own_cycles = np.sqrt(2 * given["u"] / given["v"])
    assert own_cycles == pytest.approx(own_cycles.round(1))
    assert len(set(own_cycles.round(1))) == len(own_cycles) <= 4


def test_only_all_the_cases_earn_passed(capsys, monkeypatch):
    monkeypatch.setattr(judging, "SECONDS", 0)
    lab = Lab({"eoq_cycle": lambda a, h, D: (2 * a / h / D) ** 0.5})
    lab.check("eoq_cycle", seconds=0)
    assert re.search(r"too slow. There was time for only 10 of 806 (.*\n){2}.*above the func", capsys.readouterr().out)
    lab.summary()
    assert "Passed: 0 of 8. Too slow: 1." in capsys.readouterr().out
    lab.check("eoq_cycle", seconds=45)
    lab.summary()
    assert "Passed: 1 of 8." in capsys.readouterr().out


def test_stopping_a_function_that_answers_is_no_wrong_answer(judge):
    code = "calls = iter(range(700, -1, -1))\ndef eoq_cycle(a, h, D):\n    if not next(calls): raise KeyboardInterrupt"
    assert judge("eoq_cycle", code + "\n    return (2 * a / h / D) ** 0.5").status == "too slow"


@pytest.fixture
def verdict_after(monkeypatch):
    """On step 2, after these cells have run in IPython."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # a shell puts its own there
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))

    def run(*cells):
        for cell in cells:
            shell.run_cell(cell, store_history=True)
        return judging.judge("eoq_cycle", shell.user_ns, 0, seconds=60)

    yield run
    InteractiveShell.clear_instance()


RIGHT = "def eoq_cycle(a, h, D):\n    return (2 * a / h / D) ** 0.5"
STUB = "def eoq_cycle(a, h, D):\n    'T'\n    raise NotImplementedError"


@pytest.mark.parametrize(
    ("later", "told"),
    [
        (RIGHT + " +", "cannot read its cell: invalid syntax, in line 2"),
        ("%%time\n" + RIGHT.replace(":", ""), "cannot read its cell: expected ':', in line 2"),
        ("def eoq_cycle (a, h, D):\nreturn 1", "cannot read its cell: expected an indented block"),
        (RIGHT.replace("def", "Def"), "cannot read its cell"),
        (RIGHT.replace("def ", ""), "cannot read its cell"),
        ("eoq_cycle = lambda a, h, D: (1", "cannot read its cell"),
        ("best = misspelt\n" + RIGHT.replace("2 * a", "best"), "ended at an error before"),
        (RIGHT.replace("a, h, D", "a, a, D"), "ended at an error before"),
    ],
)
def test_an_older_function_does_not_pass_for_a_definition_that_failed(verdict_after, later, told):
    verdict = verdict_after(RIGHT, later)
    assert (verdict.status, told in verdict.message) == ("wrong", True), verdict
    assert verdict_after(RIGHT).status == "passed"


@pytest.mark.parametrize(
    "later",
    [
        "%%capture\n" + RIGHT,
        "%%time\n" + RIGHT.replace("2 *", "2.0 *"),
        "%matplotlib nothing_of_the_kind\n" + RIGHT,
        "x = %time 1\n" + RIGHT + "\n1 / 0",
        "eoq_cycle(a=1,",
        "if eoq_cycle(1, 2, 3):\nprint(1)",
        "def halving(:\n    eoq_cycle = 1",
    ],
)
def test_other_cells_leave_a_right_function_passed(verdict_after, later):
    assert verdict_after(RIGHT, later).status == "passed"


def test_a_helper_that_a_later_step_overwrites_is_named_in_the_summary(capsys):
    first = SOLUTION["safety_factor"].replace("chance_of_running_out", "formula")
    run_cells(handout(safety_factor=first, eoq_cycle=SOLUTION["eoq_cycle"].replace("cycle_formula", "formula")))
    shown = capsys.readouterr().out
    assert shown.count(": passed") == 2
    assert "Step 1: It passed before, but a cell has since assigned to formula" in shown


def test_symbols_that_have_become_numbers_are_named(judge):
    message = judge("uvw", "b, b1, b2 = 0.1, 0.2, 0.3\n" + SOLUTION["uvw"]).message
    assert "a cell has assigned to b, b1 and b2, which SymPy needs as symbols" in message


def test_an_answer_above_the_stub_is_told_what_happened(verdict_after):
    assert verdict_after(STUB).message == ""
    assert "Delete that line" in verdict_after(STUB.replace("'T'", "T = a / h")).message
    assert "replaced by the empty one" in verdict_after(RIGHT, STUB).message


def test_the_handout_has_every_symbol_and_lambdify_takes_what_students_give_it():
    names = run_cells(handout())
    assert {symbol.name for symbol in (names["g"] + names["C"]).free_symbols} <= names.keys()
    a, b1, lambdify = (names[name] for name in ("a", "b1", "lambdify"))
    assert lambdify((a, 2 * b1))(a=1, b1=3) == lambdify([a, 2 * b1])(a=1, bprime=3) == [1, 6]
    with pytest.raises(InputError, match=r"by name, as in formula\(a=..., b1=...\)"):
        lambdify(a * b1)(1, 3)
    with pytest.raises(InputError, match="only the expression"):
        lambdify(a, a**2)


def test_a_missing_or_misshapen_function(judge):
    assert judge("eoq_cycle", "").status == "to do"
    assert "no longer a function" in judge("eoq_cycle", "eoq_cycle = 0.5").message
    assert "the arguments a, h, D" in judge("eoq_cycle", "eoq_cycle = lambda item: 1").message


def test_a_message_does_not_give_the_right_number(judge):
    message = judge("eoq_cycle", "eoq_cycle = lambda a, h, D: 1").message
    shown = np.array(re.findall(r"\d+\.?\d*", message), float)
    assert not np.isclose(shown, steps.cases("eoq_cycle", 0)[0].right, rtol=0.01).any()


@pytest.mark.parametrize("earlier", ["return 1", "raise NotImplementedError"])
def test_a_wrong_earlier_step_does_not_fail_a_later_one_that_calls_it(worked, earlier):
    names = dict(worked)
    later = SOLUTION["taylor_coefficients"].replace("z=z)", "z=safety_factor(h, B, T_0))")
    exec(f"{later}\ndef safety_factor(h, B, t): {earlier}", names)
    assert judging.judge("taylor_coefficients", names, 0, seconds=60).status == "passed"
    assert judging.judge("safety_factor", names, 0).status in ("wrong", "to do")


def test_a_step_that_is_right_only_with_the_students_earlier_one_passes(worked):
    names = dict(worked)
    later = SOLUTION["taylor_coefficients"].replace("z=z)", "z=safety_factor(h, B, T_0)[0])")
    exec(f"{later}\ndef safety_factor(h, B, t): return [norm.isf(h * t / B)]", names)
    assert judging.judge("taylor_coefficients", names, 0, seconds=60).status == "passed"


@pytest.mark.parametrize(
    "code",
    [
        "eoq_cycle = mine",
        "eoq_cycle = lambda a, h, D: mine(a, h, D)",
        "import functools; eoq_cycle = functools.partial(mine)",
        "import inspect; eoq_cycle = inspect.unwrap(mine)",
        "eoq_cycle = lambda a, h, D: mine(a, h, D) if a < 3 else (2 * a / h / D) ** 0.5",
    ],
)
def test_our_function_is_borrowed_however_it_is_reached(judge, code):
    assert judge("eoq_cycle", f"from dcw_lib.tools.lab.our_steps import eoq_cycle as mine\n{code}").status == "borrowed"


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="seed is -1"):
        Lab({}, -1)
    with pytest.raises(InputError, match="'eoq'; choose one of 'safety_factor'"):
        Lab({}).borrow("eoq")
    with Model("t"), pytest.raises(InputError, match="The lab assumes the paper's model"):
        Lab({}).check("uvw")
