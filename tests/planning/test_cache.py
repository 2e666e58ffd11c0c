import pytest

from evacsel.planning.shortlist import _cached


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EVACSEL_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize(
    "content", [b"", b"\xff\xfe\xff", b"[" * 100_000, b'{"content": 2}', b"[]"], ids=len
)
def test_a_damaged_entry_is_found_and_written_again(cache, content):
    assert _cached("a town", lambda: 1) == 1
    (entry,) = cache.glob("shortlists/*")
    entry.write_bytes(content)
    assert _cached("a town", lambda: 3) == 3
    assert _cached("a town", lambda: 4) == 3


def test_a_cache_that_cannot_be_written_keeps_nothing(cache):
    cache.write_text("a file")
    assert [_cached("a town", lambda n=n: n) for n in (1, 2)] == [1, 2]
