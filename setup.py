"""The extension build and the list of packages. Everything else is in pyproject.toml."""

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
    ext_modules=cythonize(
        [
            extension("edgeaffect._native._core", sorted(set(CORE) - set(EVALUATOR))),
            extension("edgeaffect.model.builtin._evaluator", EVALUATOR),
        ],
        build_dir="build/cython",
    ),
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
