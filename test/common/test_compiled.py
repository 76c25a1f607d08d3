"""Kernels must start whatever lies in Numba's cache, and whatever `coverage` is installed."""

import os
import subprocess
import sys

import pytest

DAMAGES = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: bytes(reversed(content)),
    # Still a sound pickle, so only LLVM would notice, by aborting.
    "zeroed": lambda content: content.replace(b"\x7fELF", bytes(4)),
}
KERNEL = """
@kernel("f8")
def {name}(number):
    return 2 * number
"""


@pytest.fixture
def start(tmp_path):
    """Runs kernels of these names in a new process, and gives the names of those that it compiled."""

    def start(*names, before=""):
        program = tmp_path / "program.py"
        if not program.exists():  # Numba's cache holds only while the file is untouched
            program.write_text(
                f"from facetrack_ros.common.compiled import kernel\n{before}\n"
                + "".join(KERNEL.format(name=name) for name in names)
                + f"for name in {names}:\n"
                "    assert globals()[name](21.0) == 42\n"
                "    if globals()[name].stats.cache_misses: print(name)\n"
            )
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, program], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    return start


def test_a_damaged_cache_is_rebuilt_once(start, tmp_path):
    damaged = [f"{damage}_{suffix}" for damage in DAMAGES for suffix in ("nbi", "nbc", "crc")]
    damaged = [name for name in damaged if name not in ("zeroed_nbi", "zeroed_crc")]
    assert start(*damaged, "sound") == [*damaged, "sound"]
    for name in damaged:
        damage, suffix = name.split("_")
        (file,) = tmp_path.glob(f"cache/*/program.{name}*.{suffix}")
        file.write_bytes(DAMAGES[damage](file.read_bytes()))
    assert start() == damaged
    assert start() == []


def test_a_cache_that_cannot_be_mended_only_costs_time(start, tmp_path):
    start("double")
    (index,) = tmp_path.glob("cache/*/*.nbi")
    index.unlink()
    index.mkdir()
    assert start() == ["double"]


def test_numba_starts_beside_a_coverage_that_it_does_not_know_and_leaves_it_usable(start, tmp_path):
    (tmp_path / "coverage.py").write_text("")  # like 7.4.4, it has no `types.Tracer`
    check = "import atexit; atexit.register(lambda: print(__import__('coverage').__name__))"
    assert start("double", before=check) == ["double", "coverage"]
