"""The cross-built wheels and the C tests under qemu. `.ci/arm/test` prepares and runs this."""

import json
import re
import subprocess
import zipfile
from pathlib import Path

import pytest

from edgeaffect import Engine, __version__
from support.device_models import agreement, answers, simulated_capture, write_model

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
REST = ROOT.parent / "shared/data/captures/rest.bin"


def output_of(*command):
    return subprocess.check_output(command, text=True, timeout=1200)


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    if REST.exists():
        return REST
    path = tmp_path_factory.mktemp("capture") / "simulated.bin"
    path.write_bytes(simulated_capture(120))
    return path


@pytest.mark.parametrize(
    ("cpu", "backend", "kind"),
    [
        ("aarch64", "onnxruntime", "forest"),
        ("aarch64", "builtin", "linear"),
        ("armv7l", "auto", "forest"),
        ("armv6l", "auto", "linear"),
    ],
)
def test_the_wheel_gives_this_machine_s_readings(capture, tmp_path, cpu, backend, kind):
    model = write_model(tmp_path / "model.onnx", capture.read_bytes(), kind)
    command = ("-m", "edgeaffect", "run", capture, "--model", model, "--backend", backend, "--json")
    found = map(json.loads, output_of(HERE / "python", cpu, *command).splitlines())
    expected = Engine(model, backend="onnxruntime").feed(capture.read_bytes())
    same, close = agreement(answers(found), answers(each.to_dict() for each in expected))
    print(
        f"{cpu}, {backend}, {kind}, {len(expected)} hops of {capture.name}: state and label the "
        f"same on {same:.2%}, probabilities within 1e-3 on {close:.2%}"
    )
    assert min(same, close) >= 0.995


@pytest.mark.parametrize(
    ("cpu", "expected"),
    [("aarch64", "neon 8 True"), ("armv7l", "neon 4 False"), ("armv6l", "portable 4 False")],
)
def test_vector_path_pointer_size_and_onnxruntime(cpu, expected):
    script = (
        "import struct; from importlib.util import find_spec; from edgeaffect import dsp; "
        "print(dsp.vector_path(), struct.calcsize('P'), bool(find_spec('onnxruntime')))"
    )
    assert output_of(HERE / "python", cpu, "-c", script).strip() == expected


@pytest.mark.parametrize(
    ("tag", "marks"),
    [
        ("manylinux2014_aarch64", [r"Machine: +AArch64"]),
        ("linux_armv7l", [r"Tag_CPU_arch: v7\n", "hard-float"]),
        ("linux_armv6l", [r"Tag_CPU_arch: v6\n", r"Tag_FP_arch: VFPv2\n", "hard-float"]),
    ],
)
def test_the_wheel_asks_no_more_of_a_board_than_its_name_says(tmp_path, tag, marks):
    with zipfile.ZipFile(ROOT / f"dist/edgeaffect-{__version__}-cp311-abi3-{tag}.whl") as wheel:
        wheel.extractall(tmp_path)
    # The 32-bit OS can report an aarch64 kernel, so a marker would not keep onnxruntime away.
    (metadata,) = tmp_path.glob("*.dist-info/METADATA")
    assert ("Requires-Dist: onnxruntime" in metadata.read_text()) == tag.endswith("aarch64")
    modules = list(tmp_path.rglob("*.so"))
    assert len(modules) == 2
    for module in modules:
        header = output_of("readelf", "--file-header", "--arch-specific", "-V", module)
        assert module.name.endswith(".abi3.so")
        assert all(re.search(mark, header) for mark in marks), header
        assert max(map(int, re.findall(r"GLIBC_2\.(\d+)", header))) <= 17


@pytest.mark.parametrize("cpu", ["aarch64", "armv7l", "armv6l"])
@pytest.mark.parametrize("name", [path.name for path in sorted(ROOT.glob("tests/csrc/test_*.c"))])
def test_the_core_passes_its_c_tests(tmp_path, name, cpu):
    output_of(HERE / "cc", cpu, tmp_path / "test", ROOT / "tests/csrc" / name)
    output_of(HERE / "qemu", cpu, tmp_path / "test")
