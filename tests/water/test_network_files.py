import codecs
import re
import sys

import pytest

from harmonix.errors import NetworkError
from harmonix.water import PipeSizing
from tests.networks import HILLSIDE, LOOP, PRICES, prices, saved, wntr_results

ACCENTED = LOOP.replace(" B ", " Église ").replace(" 2  A", " Rué  A") + "; 5 € à m\n"


def rewritten(path, offer, diameters, **options):
    sizing = PipeSizing(path, offer, min_pressure=30, **options)
    sizing.write(sizing.design(diameters), path.with_name("sized.inp"))
    return path.with_name("sized.inp").read_bytes()


def test_only_the_diameters_of_sized_pipes_change(tmp_path):
    original = HILLSIDE.read_bytes()
    written = rewritten(saved(tmp_path, original), PRICES, {"P15": 65}, tags="quay")
    line = b" P15  Quay     Beach    540     "
    assert written == original.replace(line + b"150", line + b"65 ") != original


@pytest.mark.parametrize(
    ("mark", "encoding", "line_end"),
    [
        (b"", "cp1252", "\r\n"),
        (b"", "utf-8", "\r"),
        (codecs.BOM_UTF8, "utf-8", "\r\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n"),
        (b"", "utf-16-be", "\n"),
    ],
)
def test_encoding_and_line_ends_are_kept(tmp_path, mark, encoding, line_end):
    def stored(text):
        return mark + text.replace("\n", line_end).encode(encoding)

    folder = tmp_path / ("réseau d'eau " * 10) / ("水 " * 40 + "x")
    folder.mkdir(parents=True)
    text = ACCENTED.replace("0.0001", "200")
    path = saved(folder, stored(text), "mon réseau.inp")
    limits = [{"junction": "Église", "min_pressure": 35}]
    written = rewritten(path, prices(150, 200), {"Rué": 150}, pipes=["Rué"], limits=limits)
    assert written == stored(text.replace("600  200", "600  150"))


def test_another_code_page_can_be_named(tmp_path):
    path = saved(tmp_path, LOOP.replace(" 2  A", " Łódź  A").encode("cp1250"))
    sizing = PipeSizing(path, prices(200), min_pressure=30, encoding="cp1250")
    assert "Łódź" in sizing.largest
    with pytest.raises(NetworkError, match="cp9999"):
        PipeSizing(path, prices(200), min_pressure=30, encoding="cp9999")


@pytest.mark.parametrize(
    ("line", "diameter", "expected"),
    [
        ("4\tB\tC\t400\t1\t130\t;1 old", 150, "4\tB\tC\t400\t150\t130\t;1 old"),
        ("4 B C 400 1 130;note", 0, "4 B C 400 0.0001 130 0 Closed;note"),
        ("4 B C 400 1 130 2.5", 0, "4 B C 400 0.0001 130 2.5 Closed"),
        ("4 B C 400 1 130 open", 0, "4 B C 400 0.0001 130 Closed"),
        ("4 B C 400 1 130 0 CV", 0, "4 B C 400 0.0001 130 0 CV"),
        ("4 B C 400 1 130 0 CLOSED", 150, "4 B C 400 150 130 0 Open"),
        ("4 B C 400 1.5e2 130.0 0 OPEN", 150, "4 B C 400 1.5e2 130.0 0 OPEN"),
        ("4 B C 400 1 130", 200, "4 B C 400 200 140"),
        ("4 B C 400", 200, "4 B C 400 200 140"),
        (
            "4 B C 400 1 130\n[STATUS]\n4 Closed\n[pipes]",
            150,
            "4 B C 400 150 130\n[STATUS]\n4 Open\n[pipes]",
        ),
    ],
)
def test_each_form_of_a_pipe_s_line(tmp_path, line, diameter, expected):
    def network(line):
        return re.sub(" 4  B.*", line, LOOP).replace("0.0001  ", "200  ") + "[END]\n[PIPES]\n4 x"

    offer = [*prices(0, 150), {"diameter": 200, "price": 400, "roughness": 140}]
    path = saved(tmp_path, network(line))
    assert rewritten(path, offer, {"4": diameter}, pipes="4").decode() == network(expected)
    before, after = (
        PipeSizing(each, offer, min_pressure=30, pipes=pipes)
        for each, pipes in [(path, "4"), (tmp_path / "sized.inp", ["4", "5"])]
    )
    assert after.diameters(after.design())["4"] == diameter
    pressures = before.check(before.design({"4": diameter})).margins
    assert after.check(after.design({"5": 150})).margins["min_pressure"][0].value == pytest.approx(
        pressures["min_pressure"][0].value, abs=1e-3
    )


@pytest.mark.parametrize("extra", ["", "[CONTROLS]\n LINK 4 OPEN AT TIME 0\n"])
def test_a_pipe_that_is_not_built_costs_and_carries_nothing(tmp_path, extra):
    sizing = PipeSizing(saved(tmp_path, LOOP + extra), prices(0, 200), min_pressure=30)
    design = sizing.largest | {"4": sizing.design()["4"]}
    assert sizing.diameters(design)["4"] == 0
    assert sizing.check(design).cost == 2000 * 400
    sizing.write(design, tmp_path / "sized.inp")
    flows = wntr_results(tmp_path / "sized.inp").link["flowrate"]
    assert flows.loc[0, ["2", "4"]].tolist() == pytest.approx([0.015, 0], abs=1e-6)


@pytest.mark.parametrize(("status", "offer"), [("4 Closed", (200,)), ("4 4 Closed", (0, 200))])
def test_a_pipe_that_stays_closed_is_pointed_out_and_simulated_so(tmp_path, status, offer):
    path = saved(tmp_path, f"{LOOP}[STATUS]\n{status}")
    with pytest.warns(UserWarning, match="stay closed as in the file: 4"):
        sizing = PipeSizing(path, prices(*offer), max_velocity=3)
    velocities = {m.id: m.value for m in sizing.check(sizing.largest).margins["max_velocity"]}
    assert velocities["4"] == 0


def test_the_input_is_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = saved(tmp_path, LOOP)
    sizing = PipeSizing("network.inp", prices(200), min_pressure=30)
    (tmp_path / "link.inp").hardlink_to(path)
    monkeypatch.chdir(tmp_path.parent)
    for target in (path, tmp_path / "link.inp"):
        with pytest.raises(NetworkError, match="never overwritten"):
            sizing.write(sizing.largest, target)
    assert path.read_text() == LOOP


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (" 4  B", " 4  X", r"Error 203: undefined node X .*\n +line 12: 4 X C 400"),
        (" 4  B", " 3  B", r"Error 215: duplicate ID.*\n +line 12: 3 B C"),
        (" 4  B", f" {'x' * 32}  B", r"Error 252: invalid ID name x+ .*\n +line 12"),
        ("600", "6oo", r"Error 202: illegal numeric value 6oo .*\n +line 10"),
        ("600", "nan", r"line 10.*nan"),
        ("[OPTIONS]", "[OPTION]", r"Error 299.*\n +line 14"),
        (" D  45", " E  1  1\n D  45", r"Error 234: .*unconnected node.* E"),
        ("[RESERVOIRS]", "[JUNCTIONS]", "Error 224: no tanks or reservoirs"),
        (LOOP, "diameter,price\n", "not an EPANET input file"),
    ],
)
def test_a_rejected_file_gets_epanet_s_reason_and_the_line(tmp_path, old, new, words):
    with pytest.raises(NetworkError, match=words):
        PipeSizing(saved(tmp_path, LOOP.replace(old, new)), prices(200), min_pressure=30)


def test_without_the_toolkit_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "epanet", None)
    with pytest.raises(NetworkError, match="pip install owa-epanet"):
        PipeSizing(HILLSIDE, PRICES, min_pressure=30)
