"""The cache of compiled templates, which can only ever save time."""

import pytest
from jinja2 import DictLoader, Environment

from evacsel.report.html.template_cache import TemplateCache


@pytest.fixture
def render(tmp_path, monkeypatch):
    """Give a template's result, and whether it had to be compiled, as in a new process."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def render(text="{{ 6 * 7 }}"):
        environment = Environment(loader=DictLoader({"page": text}), bytecode_cache=TemplateCache())
        compiled, compile_it = [], environment.compile
        environment.compile = lambda *given: compiled.append(given) or compile_it(*given)
        return environment.get_template("page").render(), bool(compiled)

    return render


def test_a_template_is_compiled_once_and_again_when_it_changes(render):
    assert [render(), render(), render("{{ 6 + 7 }}")] == [
        ("42", True),
        ("42", False),
        ("13", True),
    ]


@pytest.mark.parametrize("spoil", [lambda _: b"", lambda old: old.replace(b"42", b"41")])
def test_a_damaged_template_is_compiled_again_and_mended(render, tmp_path, spoil):
    render()
    (file,) = (path for path in tmp_path.rglob("*") if path.is_file())
    file.write_bytes(spoil(file.read_bytes()))
    assert [render(), render()] == [("42", True), ("42", False)]


def test_with_no_folder_to_write_in_it_is_compiled_each_time(render, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert [render(), render()] == [("42", True), ("42", True)]
