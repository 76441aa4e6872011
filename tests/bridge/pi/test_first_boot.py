import json
import re
import subprocess
import sys

import pytest
import yaml

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.pi.first_boot import (
    STEP,
    check_boot_partition,
    first_boot_files,
    warnings_about,
)
from support.pi import CMDLINE, FIRSTRUN, RUN_SCRIPT, USER_DATA, make_card, unpack_debian_package

LAYOUTS = {
    "imager": USER_DATA,
    "windows": USER_DATA.replace("\n", "\r\n"),
    "only comments": "#cloud-config\n\n#bootcmd:\n#- ls",
    "no commands": "#cloud-config\nhostname: 'café' # note\n",
    "unindented": "#cloud-config\nbootcmd:\n# first\n- ls\n",
    "flow": "#cloud-config\nbootcmd: [ls, pwd] # note\n",
    "empty flow": "#cloud-config\nbootcmd: []\n",
    "null": "#cloud-config\nbootcmd:\nhostname: a\n",
    "block text": "#cloud-config\nfinal_message: |\n  bootcmd:\n  - no\n",
}
RARE_LAYOUTS = {
    "empty": "",
    "json": '#cloud-config\n{"hostname": "a"}',
    "anchor": "#cloud-config\nbootcmd: &same\n- ls\nbootcmd: *same\n",
    "ended": "#cloud-config\nhostname: a\n...\n",
    "unended text": "#cloud-config\nfinal_message: |\n  done",
}


def edited(tmp_path, text):
    boot = make_card(tmp_path / "boot", "trixie")
    (boot / "user-data").write_bytes(text.encode())
    ((name, content),) = first_boot_files(boot).items()
    (boot / name).write_bytes(content)
    assert first_boot_files(boot) == {"user-data": content}
    return content.decode()


@pytest.mark.parametrize("layout", LAYOUTS | RARE_LAYOUTS)
def test_user_data_gains_one_command_and_loses_nothing(tmp_path, layout):
    text = (LAYOUTS | RARE_LAYOUTS)[layout]
    after, before = edited(tmp_path, text), yaml.safe_load(text) or {}
    assert after.startswith("#cloud-config")
    assert yaml.safe_load(after) == before | {"bootcmd": [STEP, *(before.get("bootcmd") or [])]}
    if layout in LAYOUTS:
        characters = iter(after)
        assert all(character in characters for character in text)


@pytest.mark.parametrize(
    "text", ["passwd: 'hunter2\nb: [", "- hunter2", "bootcmd: hunter2", "a: 2026-13-45"]
)
def test_broken_user_data_is_refused_without_quoting_it(tmp_path, text):
    with pytest.raises(SettingsError, match="user-data") as caught:
        edited(tmp_path, f"#cloud-config\n{text}")
    assert "hunter2" not in str(caught.value)


def test_imagers_script_gains_a_line_above_the_part_that_the_pi_rewrites(tmp_path):
    boot = make_card(tmp_path / "boot", "bookworm")
    ((name, content),) = first_boot_files(boot).items()
    shebang, ours, *rest = content.decode().splitlines()
    assert (name, ours) == ("firstrun.sh", STEP)
    assert [shebang, *rest] == FIRSTRUN.splitlines()
    assert warnings_about(boot) == []


def test_an_older_imagers_script_on_trixie_is_not_relied_on(tmp_path):
    boot = make_card(tmp_path / "boot", "bookworm")
    (boot / "user-data").write_text("#cloud-config\n")
    files = first_boot_files(boot)
    assert yaml.safe_load(files["user-data"]) == {"bootcmd": [STEP]}
    assert STEP in files["firstrun.sh"].decode()
    assert "Imager 2" in warnings_about(boot)[0]


@pytest.mark.parametrize(
    ("text", "is_warned"),
    [("#users:\n#- name: pi\n", True), ("user:\n  name: a\n", False), (USER_DATA, False)],
)
def test_a_card_without_an_account_is_warned_of(tmp_path, text, is_warned):
    boot = make_card(tmp_path / "boot", "trixie")
    (boot / "user-data").write_text(f"#cloud-config\n{text}")
    assert ["no user account" in each for each in warnings_about(boot)] == [True] * is_warned


@pytest.mark.parametrize("case", ["bare", "booted", "script as user-data"])
def test_a_script_is_made_where_nothing_else_would_run_and_undoes_itself(tmp_path, case):
    boot = make_card(tmp_path / "boot", "bare" if case == "bare" else "trixie")
    if case == "script as user-data":
        (boot / "user-data").write_text("#!/bin/sh\nls\n")
    cmdline = f"{CMDLINE} systemd.restore_state=0"
    (boot / "cmdline.txt").write_text(f"{cmdline}\n")
    files = first_boot_files(boot, booted_before=case == "booted")
    assert list(files) == ["firstrun.sh", "cmdline.txt"]
    where_mounted = RUN_SCRIPT.replace("/boot/", "/boot/firmware/")
    assert files["cmdline.txt"].decode() == f"{cmdline}{where_mounted}\n"
    for name, content in files.items():
        (boot / name).write_bytes(content)
    assert first_boot_files(boot) == {"firstrun.sh": files["firstrun.sh"]}
    if sys.platform == "linux":
        (boot / "edgeaffect").mkdir()
        (boot / "edgeaffect/install.sh").write_text('echo "ran $1"; exit 1')
        moved = re.sub("/boot/(firmware/)?", f"{boot}/", files["firstrun.sh"].decode())
        done = subprocess.run(["sh", "-c", moved], capture_output=True)
        assert (done.returncode, done.stdout) == (0, b"ran --schedule\n")
        assert (boot / "cmdline.txt").read_text() == f"{cmdline}\n"
        assert not (boot / "firstrun.sh").exists()


@pytest.mark.parametrize(
    ("image", "name", "text", "cause"),
    [
        ("bare", "cmdline.txt", f"{CMDLINE} systemd.run=/boot/mine.sh", "command of its own"),
        ("bare", "firstrun.sh", FIRSTRUN, "does not run it"),
        ("bookworm", "firstrun.sh", FIRSTRUN.replace("\n", "\r\n"), "line ends"),
        ("bookworm", "firstrun.sh", "#!/usr/bin/python3\n", "not a shell script"),
    ],
)
def test_the_users_own_first_boot_is_not_guessed_at(tmp_path, image, name, text, cause):
    boot = make_card(tmp_path / "boot", image)
    (boot / name).write_bytes(text.encode())
    with pytest.raises(SettingsError, match=cause):
        first_boot_files(boot)


def test_wrong_folders_and_old_images_are_refused(tmp_path):
    with pytest.raises(SettingsError, match="not a Raspberry Pi's boot partition"):
        check_boot_partition(tmp_path)
    boot = make_card(tmp_path / "firmware", "bare")
    with pytest.raises(SettingsError, match="The boot partition is"):
        check_boot_partition(tmp_path)
    (boot / "issue.txt").write_text("Raspberry Pi reference 2023-05-03\n")
    with pytest.raises(SettingsError, match="bookworm or newer"):
        check_boot_partition(boot)


@pytest.mark.slow
def test_user_data_passes_cloud_inits_schema(tmp_path):
    import jsonschema

    (schema,) = unpack_debian_package("cloud-init", tmp_path).rglob("schema-cloud-config-v1.json")
    validator = jsonschema.Draft4Validator(json.loads(schema.read_text()))
    assert not validator.is_valid({"bootcmd": "not a list"})
    for name, text in (LAYOUTS | RARE_LAYOUTS).items():
        validator.validate(yaml.safe_load(edited(tmp_path / name, text)))
