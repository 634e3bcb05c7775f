"""Reach every released name in one way, and print those that fail or are not the object at their new home.

`test_released.py` runs this in a fresh process for each way, since what one way has loaded would help the next.
"""

import json
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from dcw_lib.moved import MOVED

sys.modules["rfc3987_syntax"] = None  # an optional part of nbformat that takes two seconds to load

STORED = Path(__file__).parents[1] / "data/released"
NAMES = (STORED / "names.txt").read_text().split()
MODULES = json.loads((STORED / "interface_4.json").read_text())["modules"]


def split(name):
    """The released module that holds a name, and the attributes below it."""
    module = max((each for each in MODULES if f"{name}.".startswith(f"{each}.")), key=len)
    return module, name.removeprefix(module).split(".")[1:]


def by_import(name):
    names = {}
    exec(f"import {split(name)[0]}", names)
    return eval(name, names)


def by_from(name):
    module, attributes = split(name)
    if not attributes:
        module, last = module.rsplit(".", 1)
        attributes = [last]
    names = {}
    exec(f"from {module} import {attributes[0]}", names)
    return eval(".".join(attributes), names)


def by_attribute(name):
    """No old name is imported. A module that has stayed in place must be, as in any package."""
    parts = name.split(".")
    for length in range(2, len(parts) + 1):
        if ".".join(parts[1:length]) in MOVED:
            break
        if ".".join(parts[:length]) in MODULES:
            import_module(".".join(parts[:length]))
    return eval(name, {"dcw_lib": import_module("dcw_lib")})


def new_name(name):
    below = name.removeprefix("dcw_lib.")
    rows = [old for old in MOVED if MOVED[old] and f"{below}.".startswith(f"{old}.")]
    if not rows:
        return name
    old = max(rows, key=len)
    return f"dcw_lib.{MOVED[old]}{below.removeprefix(old)}"


if __name__ == "__main__":
    way = {"import": by_import, "from": by_from, "attribute": by_attribute}[sys.argv[1]]
    reached = {}
    for name in NAMES:
        try:
            reached[name] = way(name)
        except (ImportError, AttributeError) as error:
            print(f"{name}: {error}")
    for name, found in reached.items():
        if found is not resolve_name(new_name(name)):
            print(f"{name} is not {new_name(name)}")
