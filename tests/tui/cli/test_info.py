VALVE = """
SETS PIPE CONSTANTS limit PROPERTIES limit : NAT
VARIABLES flow, shut INVARIANT flow : PIPE --> NAT & shut : BOOL
INITIALISATION flow := PIPE * {0} || shut := FALSE
OPERATIONS
  close = shut := TRUE;
  rate <-- read(p) = PRE p : PIPE THEN rate := flow(p) END;
  drain = IF shut = FALSE THEN flow := PIPE * {0} END
"""


def test_declarations_and_matrices_as_json(bscope, machine):
    result = bscope("info", machine(VALVE), "--json", "--card", "PIPE", "3").json
    assert result["sets"] == {"PIPE": ["PIPE1", "PIPE2", "PIPE3"]}
    assert result["constants"] == {"limit": "INTEGER"}
    assert result["variables"] == {"flow": "POW(PIPE*INTEGER)", "shut": "BOOL"}
    read = {"name": "read", "parameters": {"p": "PIPE"}, "results": {"rate": "INTEGER"}}
    assert result["operations"][1] == read
    assert result["read_matrix"] == [[0, 0], [1, 0], [1, 1]]
    assert result["write_matrix"] == [[0, 1], [0, 0], [1, 0]]


def test_a_matrix_has_the_names_of_its_columns_while_they_fit(bscope, machine):
    out = bscope("info", machine(VALVE)).out
    assert "  rate: INTEGER <-- read(p: PIPE)\n" in out
    rows = [line.split() for line in out.partition("Write matrix\n")[2].splitlines()]
    assert rows == [["flow", "shut"], ["close", "0", "1"], ["read", "0", "0"], ["drain", "1", "0"]]

    names = [f"a_long_name_{number}" for number in range(7)]
    typing, zeros = " & ".join(f"{name} : NAT" for name in names), ",".join("0" * 7)
    wide = machine(
        f"VARIABLES {','.join(names)} INVARIANT {typing} "
        f"INITIALISATION {','.join(names)} := {zeros} OPERATIONS op = a_long_name_5 := 1"
    )
    assert bscope("info", wide).out.endswith("  op  00000 10\n")
