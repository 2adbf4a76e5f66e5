"""Runs the tests of the kernel and the strategies under AddressSanitizer and UBSan.

usage: python tests/symbolic/ldd/sanitize.py [PYTEST ARGUMENTS]

It needs Linux, GCC, CMake and nanobind. The instrumented kernel goes to build/sanitized.
"""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
BUILD = ROOT / "build" / "sanitized"
TESTS = [str(ROOT / "tests" / "symbolic" / name) for name in ("ldd", "search")]


def build_and_restart():
    options = ["-DSANITIZE=ON", "-DCMAKE_BUILD_TYPE=Debug", f"-DPython_EXECUTABLE={sys.executable}"]
    subprocess.run(["cmake", "-S", ROOT / "symbolic" / "ldd", "-B", BUILD, *options], check=True)
    subprocess.run(["cmake", "--build", BUILD, "--parallel", "2"], check=True)
    # Python is not instrumented, so the runtime has to come first, and C++'s before any throw.
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    settings = {"LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "detect_leaks=0"}
    os.execve(sys.executable, [sys.executable, *sys.argv], os.environ | settings)


def run_tests():
    [library] = BUILD.glob("_kernel*.so")
    spec = importlib.util.spec_from_file_location("symbolic.ldd._kernel", library)
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])
    return pytest.main(["--capture=sys", *TESTS, *sys.argv[1:]])


if __name__ == "__main__":
    if "libasan" not in os.environ.get("LD_PRELOAD", ""):
        build_and_restart()
    sys.exit(run_tests())
