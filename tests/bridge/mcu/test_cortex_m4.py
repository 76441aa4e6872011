"""The exported examples on qemu's Cortex-M4, with the capture arriving on its UART."""

import shutil
import subprocess
import threading
from itertools import islice
from pathlib import Path

import pytest

from edgeaffect import Engine
from edgeaffect.firmware_bridge.mcu import export_library
from support.device_models import agreement, answers, simulated_capture, write_model

pytestmark = pytest.mark.slow

SECOND_BYTES = 512 * 8 + 36
PATIENCE_S = 600


def need(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"needs {', '.join(missing)}")


@pytest.fixture(scope="module")
def wire(request):
    """A minute of rest.bin after its bad contact; a simulated one where it is absent."""
    try:
        path = request.getfixturevalue("real_data") / "captures" / "rest.bin"
    except pytest.skip.Exception:
        return simulated_capture()
    return path.read_bytes()[10 * SECOND_BYTES : 74 * SECOND_BYTES]


@pytest.fixture(scope="module")
def model(wire, tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("model") / "linear.onnx", wire)


def uart_lines(firmware, wire, count):
    """The first `count` lines that the board prints, split at tabs. Firmware never exits."""
    capture = firmware.with_name("capture.bin")
    capture.write_bytes(wire)
    command = ["qemu-system-arm", "-M", "mps2-an386", "-display", "none", "-serial", "stdio"]
    with (
        capture.open("rb") as uart,
        subprocess.Popen(
            [*command, "-kernel", firmware], stdin=uart, stdout=subprocess.PIPE, text=True
        ) as board,
    ):
        deadline = threading.Timer(PATIENCE_S, board.kill)
        deadline.start()
        try:
            return [line.rstrip("\n").split("\t") for line in islice(board.stdout, count)]
        finally:
            deadline.cancel()
            board.kill()


def test_bare_metal_gives_the_same_labels_in_the_promised_room(tmp_path, wire, model):
    need("cmake", "arm-none-eabi-gcc", "qemu-system-arm")
    library = export_library(model, tmp_path)
    steps = [line.split() for line in (tmp_path / "README.md").read_text().splitlines()]
    for step in (words for words in steps if words[:1] == ["cmake"]):
        subprocess.run(step, cwd=tmp_path, check=True)
    firmware = tmp_path / "build" / "tgam_uart.elf"

    sizes = subprocess.check_output(["arm-none-eabi-size", firmware], text=True)
    code, data, zeroed_and_stack = map(int, sizes.splitlines()[1].split()[:3])
    flash, ram = code + data, data + zeroed_and_stack
    symbols = subprocess.check_output(["arm-none-eabi-nm", firmware], text=True)
    print(f"Cortex-M4: {flash} bytes of flash, {ram} of RAM")
    assert flash <= 128 * 1024
    assert ram <= 32 * 1024
    assert "malloc" not in symbols
    assert library.flash_bytes == pytest.approx(flash, rel=0.1)
    assert -1024 < library.ram_bytes - ram < 512  # The example adds a queue of its own.

    expected = Engine(model, backend="onnxruntime").feed(wire)
    verdict, *lines = uart_lines(firmware, wire, 1 + len(expected))
    assert verdict == [library.info.describe_verdict()]
    found = [
        (state, label or None, [int(share) / 10_000 for share in shares])
        for _, state, label, *shares in lines
    ]
    assert len(found) >= 480
    assert agreement(found, answers(each.to_dict() for each in expected)) == (1, 1)


def test_arduino_builds_the_sketch_and_it_runs(tmp_path, wire, model):
    need("arduino-builder", "arm-none-eabi-g++", "qemu-system-arm")
    library = tmp_path / "libraries" / "edgeaffect"
    export_library(model, library)
    platform = tmp_path / "hardware" / "test" / "mps2"
    shutil.copytree(Path(__file__).with_name("arduino_platform"), platform)
    for name in ("board.h", "mps2_an386.c", "mps2_an386.ld"):
        shutil.copy(library / "examples" / "bare_metal" / name, platform / "cores" / "mps2")
    (tmp_path / "build").mkdir()
    subprocess.run(
        [
            *("arduino-builder", "-compile", "-fqbn", "test:mps2:an386"),
            *("-hardware", "/usr/share/arduino-builder", "-hardware", tmp_path / "hardware"),
            *("-tools", tmp_path / "hardware", "-libraries", library.parent),
            *("-build-path", tmp_path / "build"),
            library / "examples" / "TgamSerial" / "TgamSerial.ino",
        ],
        check=True,
    )

    start = wire[: 15 * SECOND_BYTES] + wire[15 * SECOND_BYTES + 800 : 20 * SECOND_BYTES]
    expected = Engine(model).feed(start)
    _, *lines = uart_lines(tmp_path / "build" / "TgamSerial.ino.elf", start, 2 + len(expected))
    (loss,) = (line for line in lines if line[0].startswith("Bytes were lost"))
    lines.remove(loss)
    assert any(each.label for each in expected)
    for (state, *rest), each in zip(lines, expected, strict=True):
        assert state == each.state
        if each.withheld == "unfamiliar":
            assert "unlike the training signal" in rest[0]
        else:
            assert rest[:1] == [each.label] * bool(each.label)
