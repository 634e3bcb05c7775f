"""What a hand-in's code can reach. Under bubblewrap that is Python and the library, to read, and one scratch folder."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

LIBRARY = Path(__file__).resolve().parents[2]
SYSTEM = ("/usr/bin", "/usr/lib", "/usr/lib64", "/bin", "/lib", "/lib64", "/etc/ld.so.cache", "/etc/alternatives")
WITH_ANSWERS = ("notebooks", "docs", "tests", ".git")  # inside an installed library, or beside a cloned one
ISOLATION = ("--unshare-all", "--cap-drop", "ALL", "--new-session", "--die-with-parent")
EMPTY_SYSTEM = ("--proc", "/proc", "--dev", "/dev", "--tmpfs", "/tmp")
HOW_TO_GET_ONE = (
    "On Linux, install it with `sudo apt install bubblewrap` or `conda install -c conda-forge bubblewrap`; it needs "
    "user namespaces, which a container may forbid. On Windows use WSL 2, and on macOS a Linux virtual machine. "
    "Or give --no-sandbox, in an account that holds nothing of value"
)


def _package_folders() -> list[Path]:
    return [Path(entry) for entry in sys.path if Path(entry).name in ("site-packages", "dist-packages")]


def environment(scratch: Path) -> dict[str, str]:
    """None of the lecturer's variables, but for one without which Windows starts no program."""
    import_path = [sysconfig.get_path("stdlib"), LIBRARY.parent, *_package_folders()]
    return {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
        "PYTHONPATH": os.pathsep.join(map(str, import_path)),
        "LANG": "C.UTF-8",
        **dict.fromkeys(["HOME", "USERPROFILE", "TMPDIR"], str(scratch)),
        **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1"),
        **{name: value for name, value in os.environ.items() if name == "SYSTEMROOT"},
    }


def _needed() -> list[Path]:
    """Not the whole of Python's folders: conda keeps other environments there, and people keep anything."""
    parts = ("bin", "lib", "lib64", "pyvenv.cfg")
    python = [Path(prefix, part) for prefix in (sys.prefix, sys.base_prefix) for part in parts]
    first_link = Path(sys._base_executable)  # type: ignore[attr-defined]
    return [path for path in (*map(Path, SYSTEM), *python, first_link, *_package_folders(), LIBRARY) if path.exists()]


def _hidden(handed_in: Path) -> set[Path]:
    """Another copy of the library may be installed in the Python from which this environment was made."""
    libraries = [LIBRARY, *Path(sys.base_prefix).glob("lib/python*/*-packages/dcw_lib")]
    libraries += [folder / "dcw_lib" for folder in _package_folders()]
    answers = [folder / name for folder in (*libraries, LIBRARY.parent) for name in WITH_ANSWERS]
    return {path.resolve() for path in (handed_in, *answers) if path.is_dir()}


def _outermost(paths: set[Path]) -> list[Path]:
    return sorted(path for path in paths if paths.isdisjoint(path.parents))


def command(scratch: Path, handed_in: Path) -> list[str]:
    """The words to put before a command. A link stays a link, so that no hidden folder shows under another name."""
    visible, mounts = {path.resolve() for path in _needed()}, []
    for path in _outermost(visible | set(_needed())):
        mounts += ["--ro-bind" if path in visible else "--symlink", path.resolve(), path]
    covered = _outermost({path for path in _hidden(handed_in) if not visible.isdisjoint([path, *path.parents])})
    for path in covered:
        mounts += ["--tmpfs", path]
    mounts += ["--bind", scratch, scratch]
    for path in (*covered, Path("/")):
        mounts += ["--remount-ro", path]
    # A kernel that is told of its parent ends at once, since it cannot see that process.
    variables = ["--unsetenv", "JPY_PARENT_PID"]
    return [shutil.which("bwrap") or "bwrap", *ISOLATION, *EMPTY_SYSTEM, *map(str, mounts), *variables]


def problem(handed_in: Path = Path("/")) -> str:
    """Why there is no sandbox, or "" if there is one."""
    if not shutil.which("bwrap"):
        return "bubblewrap is not installed"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        if len(bytes(scratch)) > 100:
            return f"the name of {scratch.parent} is too long for the kernel's sockets: set TMPDIR to a shorter one"
        trial = [*command(scratch, handed_in), sys.executable, "-c", "import dcw_lib"]
        done = subprocess.run(trial, cwd=scratch, env=environment(scratch), capture_output=True, errors="replace")
    return f"bubblewrap cannot start Python ({done.stderr.strip()[-300:]})" if done.returncode else ""
