import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def dcw():
    """Run the installed command, and check its exit status."""

    def run(*arguments, status=0, **how):
        command = [Path(sys.executable).with_name("dcw"), *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, **how)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def retail(root):
    folder = root.parent / "shared" / "data" / "online_retail"
    if not folder.is_dir():
        pytest.skip("the Online Retail data is not part of the project; docs/real-data.md says how to get it")
    return folder
