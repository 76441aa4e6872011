import pytest
from click.testing import CliRunner

from edgeaffect.cli.live.run import command
from edgeaffect.cli.live.running.config import read_config
from edgeaffect.errors import SettingsError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_count_from_the_file_in_any_editors_encoding(tmp_path, encoding):
    (tmp_path / "walk.csv").touch()
    text = 'source = "walk.csv"\r\nmodel = "mé.onnx"\r\nmin-confidence = 1\r\nrate = 250\r\nosc = 9'
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    assert read_config(tmp_path / "a.toml") == {
        "source": str(tmp_path / "walk.csv"),
        "model": str(tmp_path / "mé.onnx"),
        "min_confidence": 1,
        "rate_hz": 250,
        "osc": ["9"],
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('modle = "a"', "Did you mean model"),
        ('config = "a.toml"', "unknown setting"),
        ("model = me.onnx", "not TOML.*line 1"),
        ("model = 3", "file's name in quotes"),
        ('model = "C:\\new.onnx"', "single quotes"),
        ('json = "no"', "true or false"),
        ("seconds = true", "a number"),
        ("seconds = nan", "seconds: nan is not a finite"),
        ("min_confidence = 60", "min_confidence: 60"),
        ('backend = "gpu"', "backend: 'gpu'"),
        ("osc = [[1]]", "text in quotes"),
        ("[mqtt]\nhost = 1", "table"),
        ("# caf\xe9", "UTF-8"),
    ],
)
def test_a_mistake_names_the_file_and_the_setting(tmp_path, text, cause):
    (tmp_path / "a.toml").write_bytes(text.encode("latin-1"))
    with pytest.raises(SettingsError, match=rf"a\.toml.*{cause}"):
        read_config(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--json --csv -", "standard output"),
        ("--json --quiet", "standard output"),
        ("--csv a --jsonl a", "same file"),
        ("--mqtt-ca ca.pem", "needs --mqtt"),
        ("--config absent.toml", "Cannot read absent.toml"),
    ],
)
def test_flags_that_contradict_each_other(flags, cause):
    with pytest.raises(SettingsError, match=cause):
        CliRunner().invoke(command, ["absent.bin", *flags.split()], catch_exceptions=False)


@pytest.mark.parametrize(
    ("words", "advice"),
    [("port me.onnx", "--model me.onnx"), ("me.onnx port", "--model me.onnx"), ("a b", "2: a b")],
)
def test_a_second_argument_is_refused_with_advice(words, advice):
    done = CliRunner().invoke(command, words.split())
    assert done.exit_code == 2
    assert advice in done.output
