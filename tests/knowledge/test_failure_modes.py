import pytest

PACK = '[failure_modes]\nrecords = "m.csv"\n[nodes]\ntop.children = ["a"]\na = {}\n'


@pytest.mark.parametrize("shares", [("20", "80"), ("20%", "80 %"), ("0.2", "0.8")])
def test_a_table_gives_what_toml_would(load, shares):
    model = load(PACK, {"m.csv": f"部件,故障模式,频数比/%\na,短路,{shares[0]}\na,open,{shares[1]}\n"})
    assert dict(model.hierarchy.parts["a"].failure_modes) == {"短路": 20, "open": 80}


def test_a_node_can_name_its_own_table(load):
    model = load('[nodes.a]\nfailure_modes.records = "m.csv"', {"m.csv": "mode,percent\nx,100\n"})
    assert dict(model.hierarchy.parts["a"].failure_modes) == {"x": 100}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a,x,20\na,y,70\n", "m.csv:2: nodes.a.failure_modes: the failure modes add up to 90%"),
        ("a,x,20\n,y,80\n", "m.csv:3: the row names no node"),
        ("a,x,50\na,x,50\n", "m.csv:3: 'x' is listed twice"),
        ("b,x,100\n", "m.csv:2: there is no node 'b'"),
    ],
)
def test_a_faulty_table_names_its_row(problems, rows, expected):
    [problem] = problems(PACK, {"m.csv": "node,mode,percent\n" + rows})
    assert problem.startswith(expected)
