import doctest

import symbolic


def test_the_manual_names_the_whole_api_and_its_example_holds(request, monkeypatch):
    monkeypatch.chdir(request.config.rootpath)
    page = request.config.rootpath / "docs/remote.md"
    for name in symbolic.__all__:
        assert getattr(symbolic, name).__name__ == name
        assert f"| `{name}" in page.read_text("utf-8")
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert tried > failed == 0
