from bcore.source import Diagnostic, Source, Span, file_error, render, suggestion


def shown(text, part, hint=""):
    start = text.index(part)
    span = Span(Source("M.mch", text), start, start + len(part))
    return render([Diagnostic("wrong", span, hint)]).splitlines()


def test_an_error_shows_its_place_its_line_carets_and_its_hint():
    assert shown("MACHINE M\n\tx := yy\nEND", "yy", "try y") == [
        "M.mch:2:7: error: wrong",
        "  2 |  x := yy",
        "    |       ^^",
        "  hint: try y",
    ]


def test_carets_end_with_the_first_line():
    assert shown("a & b\n& c", "b\n& c")[1:] == ["  1 | a & b", "    |     ^"]


def test_a_long_line_is_cut_around_the_error():
    _, line, carets = shown("a" * 5000 + "HERE" + "b" * 5000, "HERE")
    assert len(line) < 120
    assert line.startswith("  1 | ...a") and line.endswith("b...")
    assert line.index("HERE") == carets.index("^^^^")


def test_control_characters_never_reach_the_terminal():
    text = "x \x1b[2J\x9b\u202e y"
    span = Source("a\x07.mch", text).span
    output = render([Diagnostic(text, span, text)])
    assert output.replace("\n", "").isprintable()
    assert span.text == "x ?[2J?? y"


def test_an_error_about_a_whole_file_has_no_line():
    assert render(file_error("M.mch", "missing").diagnostics) == "M.mch: error: missing"


def test_only_a_close_name_is_suggested():
    assert suggestion("cuont", ["count", "total"]) == "did you mean count?"
    assert suggestion("true", ["TRUE"]) == "did you mean TRUE?"
    assert suggestion("speed", ["count", "total"]) == ""
