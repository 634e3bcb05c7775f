"""Messages name the command's flags. In a notebook they must name what can be typed there."""

import re
import shlex
from collections.abc import Mapping
from pathlib import Path

# A flag's value stands in quotes, or is one word. Any other word after it is prose.
VALUE = r"""(?:"[^"\\]*"|'[^']*')+|\w+=\w*|[.,](?= |$)|[A-Z]+\b|[a-z]+\d*\b"""
FLAG = re.compile(rf"(?<![\w-])--(?P<flag>[a-z][a-z-]+)(?: (?P<value>{VALUE}))?")
FLAGS = re.compile(rf"(?<![\w-])--column (?:{VALUE})(?: --column (?:{VALUE}))+|{FLAG.pattern}")  # these make one dict
WORDS_THAT_ARE_VALUES = ("store", "online", "gamma", "day", "end")
SWITCHES = {
    "day-first": ("day_first", True),
    "month-first": ("day_first", False),
    "active-only": ("active_only", True),
    "keep-freaks": ("keep_freaks", True),
}
LISTS = {"sale-type": "sale_types", "location": "locations"}
# The notebook parameter that takes each argument, where the notebook has that parameter.
PARAMETERS = dict.fromkeys(["decimal", "encoding", "sheet", "channel", "columns", "keep", "drop"], "read_options")
PARAMETERS |= dict.fromkeys(["store_loss", "online_loss"], "plan_options")


def _argument(flag: str, value: str) -> tuple[str, object]:
    if flag in SWITCHES:
        return SWITCHES[flag]
    if flag in LISTS:
        return LISTS[flag], [value]
    if flag in ("keep", "drop"):
        header, _, values = value.partition("=")
        return flag, {header: values.split("|")}
    return flag.replace("-", "_"), value


def _columns(flags: str, scope: str) -> dict[str, str | list[str]]:
    headers: dict[str, list[str]] = {}
    for pair in shlex.split(flags)[1::2]:
        name, _, header = pair.partition("=")
        headers.setdefault(name if ":" in name else scope + name, []).append(header)
    return {name: each[0] if len(each) == 1 else each for name, each in headers.items()}


def in_python(message: str, parameters: Mapping[str, object] | None = None) -> str:
    """Each flag as a keyword argument, or as an entry of one of the notebook's parameters.

    >>> in_python("Add it, or give --channel store", {"read_options": {}})
    "Add it, or give read_options = {'channel': 'store'}"
    >>> in_python("--active-only leaves them out")
    'active_only=True leaves them out'
    """
    parameters = parameters or {}
    # Where two files share the options, a header must be asked of the one that the message is about.
    files = {table: str(parameters.get(f"{table}_file") or "") for table in ("sales", "costs")}
    scope = next((f"{table}:" for table, file in files.items() if file and message.startswith(str(Path(file)))), "")

    def translate(found: re.Match[str]) -> str:
        argument: object
        value, prose = found["value"] or "...", ""
        if re.fullmatch("[a-z]+", value) and value not in WORDS_THAT_ARE_VALUES:
            value, prose = "...", f" {value}"
        if found["flag"] in (None, "column"):
            name, argument = "columns", _columns(found[0], scope)
        else:
            name, argument = _argument(found["flag"], shlex.split(value)[0])
        if PARAMETERS.get(name, "") in parameters:
            return f"{PARAMETERS[name]} = { ({name: argument})!r}{prose}"
        return f"{name}={argument!r}{prose}"

    return FLAGS.sub(translate, message)
