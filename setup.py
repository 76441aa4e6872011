"""The extension build, the packages and the base dependencies. The rest is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# The wheel installs one name, `edgeaffect`. Discovery cannot rename folders, so we list them.
FOLDERS = {
    "edgeaffect": "edgeaffect",
    "edgeaffect.csrc": "csrc",
    "edgeaffect.firmware_bridge": "firmware_bridge",
    "edgeaffect.training": "training",
}
SUBPACKAGES = {
    ".".join([package, *marker.parent.relative_to(folder).parts])
    for package, folder in FOLDERS.items()
    for marker in Path(folder).rglob("__init__.py")
}

DEPENDENCIES = ["numpy>=1.26.1", "pyserial>=3.5", "click>=8.2", "rich>=13"]
# 1.21.0 dies on import on a Pi 4; 1.26.0 and 1.27.0 mislabel two-class forests.
ONNXRUNTIME = (
    "onnxruntime>=1.19.2,!=1.21.0,!=1.26.0,!=1.27.0; "
    "platform_machine in 'x86_64 AMD64 aarch64 arm64 ARM64'"
)
# onnxruntime has no 32-bit wheels, yet the 32-bit Raspberry Pi OS reports its kernel's aarch64.
FOR_32_BITS = sys.maxsize < 2**32 or "-armv" in os.environ.get("_PYTHON_HOST_PLATFORM", "")

CORE = sorted(path.as_posix() for path in Path("csrc").rglob("*.c"))
HEADERS = sorted(path.as_posix() for path in Path("csrc").rglob("*.h"))
EVALUATOR = [source for source in CORE if "ea_model" in source]

# No -march and no -ffast-math: the build must run, and agree, on any CPU of its kind.
GNU_FLAGS = ["-std=gnu11", "-O3", "-g0", "-fno-math-errno", "-fno-wrapv", "-fvisibility=hidden"]
WINDOWS = sys.platform == "win32"


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        name,
        [name.replace(".", "/") + ".pyx", *sources],
        depends=HEADERS,
        include_dirs=["csrc", "edgeaffect/_native"],
        libraries=[] if WINDOWS else ["m"],
        extra_compile_args=["/std:c11"] if WINDOWS else GNU_FLAGS,
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
    )


setup(
    packages=sorted({*FOLDERS, *SUBPACKAGES}),
    package_dir=FOLDERS,
    install_requires=DEPENDENCIES if FOR_32_BITS else [*DEPENDENCIES, ONNXRUNTIME],
    ext_modules=cythonize(
        [
            extension("edgeaffect._native._core", sorted(set(CORE) - set(EVALUATOR))),
            extension("edgeaffect.model.builtin._evaluator", EVALUATOR),
        ],
        build_dir="build/cython",
    ),
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
