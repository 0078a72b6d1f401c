import io
import os
from typing import Literal

import pytest
from pydantic import BaseModel, ConfigDict, ValidationError

from transforms.files import (
    FileError,
    TextFile,
    atomic_output,
    explain_invalid,
    parse_json,
    printable,
    read_text,
    read_toml,
    spreadsheet_text,
)

TEXT = "navn;højde\nÆrø €;12,5\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


class Trickle(io.BytesIO):
    def read1(self, size):
        return super().read1(1)


def lines(data, stream=io.BytesIO):
    return list(TextFile(stream(data), "f"))


@pytest.mark.parametrize("stream", [io.BytesIO, Trickle])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings_and_line_ends_give_the_same_lines(encoding, newline, stream):
    assert lines(TEXT.replace("\n", newline).encode(encoding), stream) == TEXT.splitlines(True)


def test_windows_1252_is_recognised_however_late_it_shows():
    assert lines(b"plain\n" * 50_000 + b"K\xf8ge \xe5")[-1] == "Køge å\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("ø\n".encode() + b"\xf8\n", "f: line 2: byte 0xF8 does not fit"),
        (b"\xf8\n" + "ø\n".encode(), "f: line 2: the file mixes UTF-8 with Windows-1252"),
        (b"text\nmore\0\1", "f: line 2: binary data"),
        (b"PK\3\4....", "save it as CSV"),
        (b"a\n" + b"x" * 2_000_000, "f: line 2: the line is longer"),
    ],
    ids=["mixed", "mixed later", "binary", "workbook", "endless"],
)
def test_what_is_not_text_is_refused(data, message):
    with pytest.raises(FileError, match=message):
        lines(data)


def test_a_huge_document_is_refused(tmp_path):
    (tmp_path / "big").write_bytes((b"x" * 999 + b"\n") * 17_000)
    with pytest.raises(FileError, match="larger than 16 MB"):
        read_text(tmp_path / "big")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_toml_and_json_accept_marks_and_crlf(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('a = "ø"\r\nb = 1\r\n'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"a": "ø", "b": 1}
    assert parse_json('{"a":\r\n"ø"}'.encode(encoding), "f") == {"a": "ø"}


@pytest.mark.parametrize(
    ("line", "hint"),
    [("b = \u201csecret\u201d", "typographic"), ("b = 1,5", "decimal point"), ("a = 2", "TOML")],
)
def test_bad_toml_names_the_line_without_quoting_it(tmp_path, line, hint):
    (tmp_path / "a.toml").write_text(f"a = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(FileError, match=f"a.toml: line 2: .*{hint}") as caught:
        read_toml(tmp_path / "a.toml")
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{"a": 1, "a": 2}', "given twice"),
        (b"[NaN]", "NaN"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{\n"a" 1}', "line 2"),
        (b"", "is empty"),
    ],
    ids=["twice", "nan", "deep", "syntax", "empty"],
)
def test_bad_json(data, message):
    with pytest.raises(FileError, match=message):
        parse_json(data, "f")


class Mount(BaseModel):
    model_config = ConfigDict(extra="forbid")
    password: str = ""
    mode: Literal["relay", "upload"] = "relay"


class Settings(BaseModel):
    mounts: dict[str, Mount | None]


@pytest.mark.parametrize(
    ("mount", "expected"),
    [
        ({"pasword": "secret"}, "pasword: unknown key; did you mean password?"),
        ({"zzz": 1}, "zzz: unknown key; the keys here are mode, password"),
        ({"password": 1234}, "password: should be text in quotes"),
        ({"mode": "Relay"}, "mode: should be 'relay' or 'upload'; did you mean relay?"),
    ],
)
def test_validation_errors_name_the_key_and_the_fix(mount, expected):
    with pytest.raises(ValidationError) as caught:
        Settings.model_validate({"mounts": {"A": mount}})
    assert explain_invalid(caught.value, Settings, "c.toml") == f"c.toml: mounts.A.{expected}"


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    def fail():
        with atomic_output(tmp_path / "out") as stream:
            stream.write(b"half")
            raise KeyboardInterrupt

    (tmp_path / "out").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        fail()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_output_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    with atomic_output(tmp_path / "link") as stream:
        stream.write(b"new")
    assert (tmp_path / "real").read_bytes() == b"new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with atomic_output(tmp_path / "pipe") as stream:
        stream.write(b"data")
    assert os.read(reader, 10) == b"data"
    os.close(reader)


def test_a_missing_folder_is_reported_under_the_name_asked_for(tmp_path):
    with pytest.raises(FileNotFoundError) as caught, atomic_output(tmp_path / "no" / "out"):
        pass
    assert caught.value.filename == str(tmp_path / "no" / "out")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =x", "\tx", "-cmd|x"])
def test_formulas_become_text(text):
    assert spreadsheet_text(text) == "'" + text


@pytest.mark.parametrize("text", ["-1.5", "-1,5", "+3", "-1e-3", "-", "a=b", "", "-8°30'1\""])
def test_numbers_and_names_are_left_alone(text):
    assert spreadsheet_text(text) == text


def test_printable_escapes_control_characters():
    assert printable("ø\x1b[2J\n") == "ø\\x1b[2J\\n"
