import json

import pytest

from receivers.rover._cache import Cache


def test_no_damage_to_a_cache_gives_other_content(tmp_path):
    said = []
    cache = Cache(tmp_path / "new", "key", said.append)
    assert (cache.load(), said) == (None, [])
    cache.save(b"\xd3frames", 1234.5)
    (path,) = (tmp_path / "new").iterdir()
    good = path.read_bytes()
    assert cache.load() == (b"\xd3frames", 1234.5)
    flipped = (good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in range(14, len(good)))
    for damaged in (*flipped, good[:-9], b"", b"[]", b"\0" * 99, b"[" * 99_999):
        path.write_bytes(damaged)
        assert cache.load() is None
        assert "damaged" in said.pop()


def test_a_cache_under_another_name_is_not_believed(tmp_path):
    Cache(tmp_path, "a", pytest.fail).save(b"a", 1)
    (first,) = tmp_path.iterdir()
    other = Cache(tmp_path, "b", lambda text: None)
    other.save(b"b", 1)
    first.replace(next(path for path in tmp_path.iterdir() if path != first))
    assert other.load() is None


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    said = []
    cache = Cache(tmp_path, "key", said.append)
    cache.save(b"", 1)
    (path,) = tmp_path.iterdir()
    path.write_text('{"format": 2}')
    assert cache.load() is None
    cache.save(b"", 2)
    assert json.loads(path.read_text()) == {"format": 2}
    assert "newer datumcast" in said[0]


def test_a_folder_that_cannot_be_made_is_only_a_notice(tmp_path):
    said = []
    (tmp_path / "file").touch()
    Cache(tmp_path / "file" / "cache", "key", said.append).save(b"", 1)
    assert "cannot keep a cache" in said[0]
