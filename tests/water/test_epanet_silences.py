"""What EPANET drops, cuts or excuses without a word."""

import locale

import pytest

import harmonix as hx
from harmonix.errors import NetworkError
from harmonix.water import PipeSizing
from tests.networks import HILLSIDE, LOOP, PRICES, prices, saved

PUMPED = LOOP.replace(" R  60", " W  40").replace(" D  45  0", " D  45  0\n R  5  0")


def check_of(folder, text, diameter=200, **options):
    sizing = PipeSizing(saved(folder, text), prices(diameter), **{"min_pressure": 10} | options)
    return sizing.check(sizing.largest)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[OPTIONS]", f"[PATTERNS]\n 1{' 1' * 40}\n[OPTIONS]", "line 15: 1 has 40 values"),
        (" A  10  20", f" A  10  20 ;{'x' * 1300}", "line 4: it has 1,312 bytes"),
        (" D  45", ' "D d"  45', "line 7: the id 'D d' has a space"),
        (" 5  C  D", ' "5"  "C"  D', "line 13: .*Remove those around '5'"),
        (" A  10  20", " A  10\u00a020", r"line 4: A has 10\\xa020 for a number"),
        (" A  10  20", " A  \u221210  20", r"line 4: A has \\u221210"),
        (" A  10  20", " A  10\0 20", "line 4: it holds a null byte"),
        (" R  60", " R  inf", "line 2: R has inf"),
        (" 4  B  C  400  0.0001  130  0  Open", " 4  B  C", "line 12: 4 needs .*a length"),
        (" 4  B  C  400  0.0001  130  0  Open", " 4  B", "line 12: 4 needs two nodes"),
        ("[JUNCTIONS]\n", "[JUNCTIONS]", r"line 3: EPANET ignores what follows \[JUNCTIONS\]"),
        ("[OPTIONS]", "[VALVES]\n V B C 100\n[OPTIONS]", "line 15: V needs"),
        ("[OPTIONS]", "[ROUGHNESS]\n 1 70\n[OPTIONS]", "line 15: .*Move its values"),
        ("[OPTIONS]", "[CURVES]\n H 0 60 45 50\n[OPTIONS]", "would ignore '45 50'"),
        ("[OPTIONS]", "[PUMPS]\n U R A POWER 5 0.8\n[OPTIONS]", "would ignore '0.8'"),
        (
            "[OPTIONS]",
            "[PUMPS]\n U R A 60 45\n[OPTIONS]",
            "'U R A HEAD U-curve', .*'U-curve 45 60'",
        ),
        ("[OPTIONS]", "[PUMPS]\n U R A 70 60 45 30 80\n[OPTIONS]", "0 70', .*45 60', .*80 30'"),
        ("[OPTIONS]", "[PUMPS]\n U R A 15\n[OPTIONS]", "'U R A POWER 15'"),
        ("[OPTIONS]", "[TIMES]\n Duration 2 days 6 hours\n[OPTIONS]", "would ignore '2'"),
        ("[OPTIONS]", "[OPTIONS]\n Demand Multiplier=2", "would ignore 'Multiplier=2'"),
        ("[OPTIONS]", "[OPTIONS]\n Demand 1.5", "would ignore '1.5'"),
        ("[OPTIONS]", "[CONTROLS]\nLINK 4 OPEN IF NODE A BELOW 5 AND X\n[OPTIONS]", "'AND X'"),
    ],
)
def test_a_line_that_would_be_misread_is_refused(tmp_path, old, new, words):
    with pytest.raises(NetworkError, match=words):
        check_of(tmp_path, LOOP.replace(old, new))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{LOOP}[END]\n[DEMANDS]\n A 90", r"line 18: .*after \[END\]"),
        (f"{LOOP}[DEMANDS]\n A 3", "line 4: EPANET drops a junction's demand"),
        (f"{LOOP}[DEMANDS]\n R 3", "line 17: .*at a tank or reservoir"),
        (f"{LOOP}[STATUS]\n 4 0", "line 17: .*a number as a pipe's status"),
        (f"{LOOP}[TAGS]\n JUNCTION A fire", "line 17: a tag is ignored"),
        (f"{PUMPED}[PUMPS]\n U W R POWER 5 SPEED 0.5\n[STATUS]\n U Open", "at full speed"),
        (
            f"{PUMPED}[PUMPS]\n U W R POWER 5 PATTERN 1\n[PATTERNS]\n 1 1\n[STATUS]\n U 0",
            "starts it",
        ),
        (f"{LOOP} Pattern Day", "no pattern 'Day'"),
        (f"{LOOP} Demand Multiplier 2\n Demand Multiplier 1", "line 16: a later line"),
        (f"{LOOP} Accuracy 0.1", "too loose"),
        (f"{LOOP} Headloss D-W", "roughness of 1, 2, 3, 4, 5 does not look like"),
        (f"{LOOP}[PATTERNS]\n 1 1 1 2", "demand reaches 90 LPS at 2:00, and only 45"),
        (f"{LOOP}[RULES]\nRULE 1\nIF SYSTEM TIME >= 0\nTHEN PIPE 4 STATUS IS CLOSED", "no effect"),
        (f"{LOOP}[CONTROLS]\nLINK 4 CLOSED IF NODE A ABOVE 1 DISABLED", "even if it is DISABLED"),
        (LOOP.replace(" Units  LPS", ""), "takes GPM"),
        (LOOP.replace("400  0.0001  130  0  Open", "400"), "line 12: a pipe has no roughness"),
        (LOOP.replace(" D  45  0", " D"), "line 7: a junction has no elevation"),
        (LOOP.replace("[RESERVOIRS]\n R  60", "[TANKS]\n R 60 1 0 5 0"), "never empties"),
    ],
)
def test_an_assumption_is_pointed_out(tmp_path, text, words):
    with pytest.warns(UserWarning, match=words) as caught:
        check = check_of(tmp_path, text)
    assert {str(each.message) for each in caught} <= set(check.warnings)


@pytest.mark.filterwarnings("error")
def test_a_sound_file_draws_no_warning(tmp_path):
    extra = (
        ' Pattern 1\n Unbalanced Continue 10\n Map "my map.map"\n[DEMANDS]\n A 15\n A 5 ;shops\n'
    )
    assert check_of(tmp_path, f"{LOOP}{extra}[TIMES]\n Start ClockTime 12 am\n").warnings == []
    sizing = PipeSizing(HILLSIDE, PRICES, min_pressure=30)
    assert sizing.check(sizing.largest).warnings == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{PUMPED}[PUMPS]\n U W R HEAD H\n[CURVES]\n H 20 5", "pump U exceeds the maximum flow"),
        (
            LOOP.replace(" R  60", " R  60\n W  0") + "[PUMPS]\n U W A HEAD H\n[CURVES]\n H 20 5",
            "cannot deliver the head",
        ),
        (f"{LOOP}[VALVES]\n V A B 100 FCV 900", "valve V is open, and cannot deliver its flow"),
        (LOOP.replace(" D  45", " D  55"), "below 0 at D, where no limit"),
        (LOOP.replace(" D  45", " D  75"), "below a full vacuum at D"),
        (f"{LOOP} Trials 1\n Unbalanced Continue 20", "may be unstable"),
    ],
)
def test_epanet_s_warnings_reach_the_check(tmp_path, text, words):
    check = check_of(tmp_path, text)
    assert check.feasible
    assert any(words in each for each in check.warnings)
    assert words in " ".join(str(check).split())


def test_full_demand_is_a_limit_unless_it_is_lowered(tmp_path):
    text = f"{LOOP} Demand Model PDA\n Required Pressure 40\n"
    check = check_of(tmp_path, text)
    worst, pressure = check.margins["min_delivery"][0], check.margins["min_pressure"][0].value
    assert not check.feasible
    assert worst.value == pytest.approx(100 * (pressure / 40) ** 0.5, abs=0.02)
    assert check_of(tmp_path, text, min_delivery=90).feasible
    assert check_of(tmp_path, text, diameter=300).feasible
    sizing = PipeSizing(saved(tmp_path, text), prices(200), min_pressure=10)
    assert not hx.minimize(sizing.objective, sizing.space, max_evals=1).feasible


def test_an_empty_tank_supplies_nothing(tmp_path):
    """It empties 0.3 s after a whole second, and EPANET would let it last the rest of the hour."""
    level = 1800.3 * 0.045 / (3.141592653589793 * 25)
    text = LOOP.replace("[RESERVOIRS]\n R  60", "").replace(
        "[PIPES]", f"[TANKS]\n R 60 {level} 0 9 10\n[PIPES]"
    )
    assert "at 0:30" in check_of(tmp_path, f"{text}[TIMES]\n Duration 1\n").fault


def test_a_decimal_comma_in_the_locale_is_set_aside_and_restored(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(locale, "localeconv", lambda: {"decimal_point": ","})
    monkeypatch.setattr(locale, "setlocale", lambda _, name=None: calls.append(name) or "de_DE")
    PipeSizing(saved(tmp_path, LOOP), prices(200), min_pressure=10)
    assert calls[:3] == [None, "C", "de_DE"]
