"""Run the notebooks with papermill."""

import ast
import difflib
import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from tqdm import tqdm

from dcw_lib.errors import InputError
from dcw_lib.tools.display.failures import NOTEBOOKS
from dcw_lib.tools.publishing import tracks
from dcw_lib.tools.publishing.failure import NotebookError

DOCS = NOTEBOOKS.parent / "docs"
# Any other notebook in that folder is someone's own, and is left alone.
COURSE = tracks.IN_ORDER
# The slow notebooks start first, the slowest before the others, so that no thread ends alone with one of them.
SLOW = ("04_rivals", "12_coupled", "10_heuristic_quality", "17_forecast", "03_audit", "01_article", "16_not_normal")
# These need an extra, so they run only when asked for by this word.
OPTIONAL = {"18_grocer.ipynb": "grocer"}
KERNEL_STARTS = 3
START_SECONDS = 600  # a first start can take minutes, on a network drive or under a virus scanner
WIDGET = "application/vnd.jupyter.widget-view+json"
JSON_WORDS = {"true": True, "false": False, "null": None}


def load(only: tuple[str, ...] = ()) -> dict[str, NotebookNode]:
    """The notebooks by file name: all but the optional ones, or those whose name contains one of `only`."""
    paths = [NOTEBOOKS / f"{name}.ipynb" for name in COURSE]
    for part in only:
        if not any(_is_named(path, part) for path in paths):
            raise InputError(f"No notebook is named like {part!r}; there are {', '.join(path.stem for path in paths)}")
    return {path.name: _read(path) for path in paths if any(_is_named(path, part) for part in only or [""])}


def _read(path: Path) -> NotebookNode:
    try:
        return nbformat.read(path, 4)
    except (ValueError, nbformat.ValidationError):
        raise InputError(f"{path} is not a readable notebook. Restore it, with git for example") from None


def load_with_optional() -> dict[str, NotebookNode]:
    return load(("", *OPTIONAL.values()))


def _is_named(path: Path, part: str) -> bool:
    if path.name in OPTIONAL and OPTIONAL[path.name] not in part:
        return False
    return part in path.name


def tagged(cell: NotebookNode, *tags: str) -> bool:
    return not set(tags).isdisjoint(cell.metadata.get("tags", ()))


def defaults(notebook: NotebookNode) -> dict[str, Any]:
    """The parameters cell's names and values. It may hold only literals."""
    source = next((cell.source for cell in notebook.cells if tagged(cell, "parameters")), "")
    lines = (line for line in ast.parse(source).body if isinstance(line, ast.Assign))
    return {ast.unparse(line.targets[0]): ast.literal_eval(line.value) for line in lines}


class _JsonWords(ast.NodeTransformer):
    """Lets a Python literal have JSON's words at any depth, and leaves its strings alone."""

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Constant(JSON_WORDS[node.id]) if node.id in JSON_WORDS else node


def typed(parameters: dict[str, str], notebooks: dict[str, NotebookNode]) -> dict[str, Any]:
    """Command-line text in the types of the notebooks' defaults. papermill would only warn of a wrong name."""
    known = {
        name: value
        for notebook in notebooks.values()
        for name, value in defaults(notebook).items()
        if name != "out_dir"
    }
    values: dict[str, Any] = {}
    for name, text in parameters.items():
        if name not in known:
            near = sorted(difflib.get_close_matches(name, known, 2))
            hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
            raise InputError(
                f"No notebook of this run has the parameter {name!r}.{hint} There are: {', '.join(sorted(known))}"
            )
        if isinstance(known[name], str):
            values[name] = str(Path(text).resolve()) if name.endswith("_file") and text else text
            continue
        try:
            values[name] = ast.literal_eval(_JsonWords().visit(ast.parse(text.strip(), mode="eval")))
        except (ValueError, SyntaxError, TypeError):
            values[name] = None
        if type(values[name]) not in {type(known[name]), int if type(known[name]) is float else None}:
            raise InputError(f"{name} is {text!r}; it must be of the same kind as its default, {known[name]!r}")
    return values


class _ThisPython(AsyncKernelManager):
    """With no folders to search, Jupyter takes this Python, whatever other kernels the user has."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # The matrices are small, so threads of their own would only take the other kernel's core.
        variables = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        await super().start_kernel(env=variables, stderr=subprocess.DEVNULL, **options)


def _run_in_a_new_kernel(notebook: NotebookNode, parameters: dict[str, Any], folder: Path | str) -> NotebookNode:
    """Another process can take a kernel's ports before it has bound them, so one that dies at once is started again."""
    for _ in range(KERNEL_STARTS):
        try:
            return papermill.execute_notebook(
                notebook,
                None,
                parameters,
                kernel_name="python3",
                kernel_manager_class=_ThisPython,
                resources={"metadata": {"path": str(folder)}},  # `cwd` would change this whole process's folder
                progress_bar=False,
                start_timeout=START_SECONDS,
                shutdown_kernel="immediate",
                extra_arguments=["--HistoryManager.enabled=False"],
            )
        except RuntimeError as error:
            if "didn't respond" in str(error):
                break
            if "before replying to kernel_info" not in str(error):
                raise
    raise NotebookError(f"No kernel would start. To see why, run: {sys.executable} -m ipykernel_launcher")


def execute(notebook: NotebookNode, parameters: dict[str, Any], folder: Path | str) -> NotebookNode:
    """Run a notebook in this Python, whatever other kernels the user has."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    title = notebook.cells[0].source.partition("\n")[0].strip("# ")
    try:
        done = _run_in_a_new_kernel(notebook, parameters, folder)
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        raise NotebookError(f"{title!r} failed in cell {error.exec_count}: {error.ename}: {error.evalue}") from None
    except DeadKernelError:
        raise NotebookError(f"{title!r} failed: its kernel died. It may have run out of memory") from None
    for cell in done.cells:
        # papermill stops at sys.exit(), and calls that a success.
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", [])):
            raise NotebookError(f"{title!r} failed in cell {cell.execution_count}: it exits before its end")
    return _without_run_details(done)


def _without_run_details(notebook: NotebookNode) -> NotebookNode:
    """Drop timings, ids and widget state, and join split streams, so that two runs give one file."""
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {
            name: value for name, value in cell.metadata.items() if value and name not in ("papermill", "execution")
        }
        outputs = cell.get("outputs", [])
        for position in reversed(range(len(outputs))):
            outputs[position].get("data", {}).pop(WIDGET, None)
            if position and "name" in outputs[position] and outputs[position - 1].get("name") == outputs[position].name:
                outputs[position - 1].text += outputs.pop(position).text
    return notebook


@contextmanager
def started(runs: dict[str, tuple[NotebookNode, dict[str, Any]]], folder: Path) -> Iterator[dict[Future, str]]:
    """Run notebooks two at a time, each with its parameters. If the block ends early, their kernels are killed."""
    this_process = psutil.Process()
    others = set(this_process.children(recursive=True))
    with ThreadPoolExecutor(2) as threads:
        jobs = {threads.submit(execute, *run, folder): name for name, run in runs.items()}
        try:
            yield jobs
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            while running := [job for job in jobs if not job.done()]:  # again, since a kernel may be just starting
                for kernel in set(this_process.children(recursive=True)) - others:
                    with suppress(psutil.NoSuchProcess):
                        kernel.kill()
                wait(running, timeout=0.1)


def _place_in_the_queue(file_name: str) -> int:
    name = Path(file_name).stem
    return SLOW.index(name) if name in SLOW else len(SLOW)


def run_all(notebooks: dict[str, NotebookNode], parameters: dict[str, Any], folder: Path) -> None:
    """Run the notebooks, each with the parameters that it has, and write them to the folder."""
    folder.mkdir(exist_ok=True)
    runs = {}
    for name in sorted(notebooks, key=_place_in_the_queue):
        runs[name] = notebooks[name], {key: parameters[key] for key in defaults(notebooks[name]) if key in parameters}
    with started(runs, folder) as jobs:
        for job in (progress := tqdm(as_completed(jobs), "Notebooks", len(jobs), unit="notebook")):
            nbformat.write(job.result(), folder / jobs[job])
            progress.set_postfix_str(jobs[job], refresh=False)


def student_copy(notebook: NotebookNode, answer_cells: bool = True) -> NotebookNode:
    """The notebook with no outputs and no solutions, and an empty cell after each exercise."""
    copy, cells = nbformat.from_dict(notebook), []
    for cell in copy.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        if not tagged(cell, "solution"):
            cells.append(cell)
        if answer_cells and tagged(cell, "exercise"):
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=f"answer-{len(cells)}"))
    copy.cells = cells
    return copy
