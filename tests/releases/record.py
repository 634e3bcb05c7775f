"""Print a release's interface, for `data/released/`. Run it with that release as `dcw_lib`.

python tests/releases/record.py tests/data/released/names.txt > tests/data/released/interface_4.json
"""

import inspect
import json
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from dcw_lib.edge import cli, runner  # the names that every release has


def is_module(name):
    try:
        import_module(name)
    except ImportError:
        return False
    return True


def arguments(found):
    if not callable(found) or not str(getattr(found, "__module__", "")).startswith("dcw_lib"):
        return None
    if inspect.isclass(found) and issubclass(found, Exception):
        return None
    each = inspect.signature(found).parameters.values()
    named = [one for one in each if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    return {
        "in order": [one.name for one in named if one.kind != one.KEYWORD_ONLY],
        "by name": [one.name for one in named if one.kind == one.KEYWORD_ONLY],
        "optional": [one.name for one in named if one.default is not one.empty],
    }


def interface(names):
    commands = cli.dcw.commands
    parents = {name.rpartition(".")[0] for name in names}
    paths = [":".join(name.rsplit(".", 1)) for name in names if not is_module(name)]
    return {
        "modules": {name: None for name in sorted({*names, *parents}) if is_module(name)},
        "names": {path: arguments(resolve_name(path.replace(":", "."))) for path in paths},
        "flags": {name: [flag for option in commands[name].params for flag in option.opts] for name in commands},
        "parameters": {name: list(runner.defaults(notebook)) for name, notebook in runner.load().items()},
    }


if __name__ == "__main__":
    sections = []
    for title, entries in interface(Path(sys.argv[1]).read_text().split()).items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        sections.append(f'"{title}": {{\n{lines}\n}}')
    print("{\n" + ",\n".join(sections) + "\n}")
