"""A column that states a rule is used or warned of, and each flag on offer does as it says."""

from datetime import date

import pytest

import mmssso
from mmssso import Rule
from tests.cases import DATA
from tests.formats.offers import offers, read, refusal, said, totals, written

FAULTS = DATA / "sheets" / "faults"
UNCLEAR = ["together", "never", "after", "before", "note"]
FLEET = "Flight,Payload (kg),Model\nHerc-Nov,900,C130\nHerc-Dec,900,C130\nOtter,900,DHC6\n"
MARCH = date(2031, 3, 31)


def naming(header, cell="FUEL"):
    return f"id,Weight (kg),{header}\nOX,500,{cell}\nFUEL,400,\nFOOD,450,\n"


@pytest.mark.parametrize(
    ("roles", "headers"),
    [
        (["never"], "Do not ship with,Incompatible with,Never with,Not with,Conflicts,Keep apart"),
        (["never"], "Nicht zusammen mit,Ne pas expédier avec,Incompatible con,Segregate from"),
        (["together"], "Ship with,Must fly with,Zusammen mit,Avec,Same flight as"),
        (["after"], "After,Not before item,Not before,Depends on,Predecessors,Vorgänger"),
        (["before"], "Before,Must fly before,Precedes"),
        (UNCLEAR[:-1], "Ei yhdessä,禁止同运,Related,Avoid shipping with,Compatible with,Niet met"),
        (
            UNCLEAR[:-1],
            "Do not split with,No conflict with,Needed by",
        ),
    ],
)
def test_a_header_shows_the_sense_or_every_role_is_offered(tmp_path, roles, headers):
    for header in headers.split(","):
        assert list(offers(said(written(tmp_path, naming(header))))) == [*roles, "note"], header


@pytest.mark.parametrize(
    ("role", "plan", "is_valid"),
    [
        ("never", ("early", "early"), False),
        ("never", ("early", "late"), True),
        ("together", ("early", "early"), True),
        ("together", ("early", "late"), False),
        ("after", ("late", "early"), True),
        ("after", ("early", "late"), False),
        ("before", ("early", "late"), True),
        ("before", ("late", "early"), False),
        ("note", ("late", "early"), True),
        ("note", ("late", "late"), True),
    ],
)
def test_each_role_means_what_the_message_says(tmp_path, role, plan, is_valid):
    path = written(tmp_path, naming("Liittyy"), "Flight,Date\nearly,1\nlate,9\n")
    problem = read(path, columns=offers(said(path))[role])
    assert not problem.reading_warnings
    assignment = dict(zip(("OX", "FUEL", "FOOD"), (*plan, "early"), strict=True))
    assert mmssso.check(problem, assignment).valid == is_valid


def allowed(problem):
    return [module.flights for module in problem.modules]


def ends(problem):
    return problem.modules[0].earliest, problem.modules[0].latest


# A cargo list, its fleet, what to look at, and what that is under each role on offer.
CASES = {
    "a type": (
        "Item,Type,Mass,Hors de\nOx,gas,1,fuel\nJet,Fuel,1,\n",
        None,
        lambda p: (p.interference, p.together, p.before),
        {
            "together": ((), (("Jet", "Ox"),), ()),
            "never": ((Rule(("Fuel", "Ox"), "never"),), (), ()),
            "after": ((), (), (("Fuel", "Ox"),)),
            "before": ((), (), (("Ox", "Fuel"),)),
            "note": ((), (), ()),
        },
    ),
    "a reference": (
        "Ref,Item,Mass,Needs first\nR1,Crane,1,\nR2,Lab,1,R1\n",
        None,
        lambda p: (len(p.interference), p.together, p.before),
        {
            "together": (0, (("Crane", "Lab"),), ()),
            "never": (1, (), ()),
            "after": (0, (), (("Crane", "Lab"),)),
            "before": (0, (), (("Lab", "Crane"),)),
            "note": (0, (), ()),
        },
    ),
    "a class that is carried along": (
        "Item,Mass,Hazard class,Not with\nOx,1,oxidiser,flammable\nJet,1,flammable,\nTea,1,,\n",
        None,
        lambda p: p.interference,
        {"never": (Rule(("Jet", "Ox"), "never"),), "note": ()},
    ),
    "numbers for ids": (
        "id,Mass,Predecessor\n1,5,\n2,5,1\n",
        None,
        lambda p: (p.before, p.size_names),
        {"after": ((("1", "2"),), ("weight",)), "note": ((), ("weight",))},
    ),
    "groups": (
        "Item,Mass,Sarja\na,1,pora\nb,1,pora\nc,1,\n",
        None,
        lambda p: p.together,
        {"together": (("a", "b"),), "note": ()},
    ),
    "a second column for one rule": (
        "Item,Mass,never,Not with\na,1,b,c\nb,1,,\nc,1,,\n",
        None,
        lambda p: [rule.between for rule in p.interference],
        {"never": [("a", "b"), ("a", "c")], "note": [("a", "b")]},
    ),
    "the start of flights' names": (
        "Item,Mass,Kone\na,1,Herc\nb,1,\n",
        FLEET,
        allowed,
        {
            "flights": [("Herc-Nov", "Herc-Dec"), None],
            "never": [("Otter",), None],
            "note": [None, None],
        },
    ),
    "a column of the fleet, beside the allowed flights": (
        "Item,Mass,Flights,Model\na,1,Herc-Dec; Otter,c130\nb,1,,DHC6\n",
        FLEET,
        allowed,
        {
            "flights": [("Herc-Dec",), ("Otter",)],
            "never": [("Otter",), ("Herc-Nov", "Herc-Dec")],
            "note": [("Herc-Dec", "Otter"), None],
        },
    ),
    "a type that the fleet has too": (
        "Item,Mass,Type\na,1,cold\n",
        "Flight,Payload,Type\nA,9,dry\nB,9,cold\n",
        lambda p: (allowed(p), p.modules[0].type),
        {"flights": ([("B",)], None), "type": ([None], "cold"), "note": ([None], None)},
    ),
    "cargo that a flight names": (
        "Item,Type,Mass\na,fuel,1\nb,food,1\n",
        "Flight,Payload,Interdit\nA,9,fuel\nB,9,\n",
        allowed,
        {"never": [("B",), None], "only": [None, ("B",)], "note": [None, None]},
    ),
    "places that a flight serves": (
        "Item,Mass,Site\na,1,South\n",
        "Flight,Payload,Serves\nA,9,North; South\nB,9,North\n",
        allowed,
        {"flights": [("A",)], "never": [("B",)], "note": [None]},
    ),
    "zones by number": (
        "Item,Mass,Zone\na,1,2\n",
        "Flight,Payload,Zone\nA,9,1\n",
        lambda p: (p.modules[0].destination, p.flights[0].destination),
        {"destination": ("2", "1"), "note": (None, None)},
    ),
    "a word for any flight": (
        "Item,Mass,Avion\na,1,Otter\nb,1,any\nc,1,any\nd,1,any\n",
        FLEET,
        lambda p: allowed(p)[0],
        {"flights": ("Otter",), "never": ("Herc-Nov", "Herc-Dec"), "note": None},
    ),
    "a unit that does not convert": (
        "Item,Mass (kg)\na,1\n",
        "Flight,Mass (ton)\nA,2\n",
        lambda p: p.flights[0].capacity,
        {"note": {}},
    ),
    "too many pieces in all": ("id,Mass,Qty\na,1,999999\nb,1,9\n", None, totals, {"note": (2, 2)}),
    "a door": (
        "Item,Length,Width,Height\na,1,1,1\n",
        "Flight,Door width\nA,2\n",
        lambda p: p.flights[0].max_piece,
        {"count": {}, "max_piece:width": {"width": 2}, "note": {}},
    ),
    "a destination": (
        "Item,Mass,Destination\na,1,North\n",
        None,
        lambda p: p.modules[0].destination,
        {"destination": "North", "note": None},
    ),
    "a leave cost": (
        "Item,Mass,Cost if left\na,1,7\n",
        None,
        lambda p: p.modules[0].leave_cost,
        {"leave_cost": 7, "note": None},
    ),
    "dates": (
        "Item,Mass,When\na,1,2031-03-31\n",
        None,
        ends,
        {"latest": (None, MARCH), "earliest": (MARCH, None), "note": (None, None)},
    ),
    "a fleet's dates, under a header that the cargo has too": (
        "Item,Mass,note: When\na,1,soon\n",
        "Flight,When\nA,2031-03-31\n",
        lambda p: (p.flights[0].earliest, p.flights[0].latest, p.modules[0].notes),
        {"date": (MARCH, MARCH, {"When": "soon"}), "note": (None, None, {"When": "soon"})},
    ),
    "a time or a size": (
        "Item,Mass,Time required\na,1,4\n",
        None,
        lambda p: (len(p.modules), ends(p)[1], len(p.size_names)),
        {
            "latest": (1, 4, 1),
            "quantity": (4, None, 1),
            "size:time required": (1, None, 2),
            "note": (1, None, 1),
        },
    ),
    "a second quantity": (
        "Item,Mass,Qty,Qty shipped\na,9,3,2\n",
        None,
        totals,
        {"quantity": (2, 18), "note": (3, 27)},
    ),
    "a wrong product": (
        "Item,Qty,Mass,Total mass\na,2,4,10\n",
        None,
        totals,
        {"size:weight": (2, 10)},
    ),
    "a cancelled row": ("Item,Mass,Status\na,9,cancelled\n", None, totals, {"note": (1, 9)}),
    "two columns for one size": ("id,Mass,Mass\na,1,2\n", None, totals, {"note": (1, 1)}),
    "no header": ("a,9\nb,5\n", None, totals, {"size:weight": (2, 14)}),
    "a repeated id": ("id,Mass\na,1\na,2\n", None, totals, {"name": (2, 3)}),
    "a bad date": ("id,Mass,Due\na,1,ASAP\nb,1,2031-03-31\n", None, totals, {"note": (2, 2)}),
    "mixed units": ("id,Unit,Mass\na,kg,1\nb,lb,2\n", None, totals, {"note": (2, 3)}),
    "too many copies": ("id,Mass,Qty\na,1,99999999\n", None, totals, {"note": (1, 1)}),
    "a bare split": (
        "id,Mass,Split\na,9,3\n",
        None,
        totals,
        {"split": (3, 9), "quantity": (3, 27), "size:split": (1, 9), "note": (1, 9)},
    ),
    "a fleet's numbers, with no header": (
        "Item,Mass\na,1\n",
        "Flight,Runs,Runs\nA,3,\n",
        lambda p: (len(p.flight_ids), p.flights[0].capacity),
        {"count": (3, {}), "size:weight": (1, {"weight": 3}), "note": (1, {})},
    ),
    "a fleet's price by weight": (
        "Item,Mass (kg)\na,1\n",
        "Flight,Handling fee per kg\nA,3\n",
        lambda p: p.flights[0].rate,
        {"rate": {"weight": 3}, "note": {}},
    ),
    "a rate for one of two sizes": (
        "Item,Mass,Volume\na,1,1\n",
        "Flight,Max piece\nA,3\n",
        lambda p: p.flights[0].max_piece,
        {"max_piece:weight": {"weight": 3}, "max_piece:volume": {"volume": 3}, "note": {}},
    ),
    "three sides": (
        "Item,Length (m),Width (m),Height (m)\na,1,2,3\n",
        "Flight,Length (m),Width (m),Height (m)\nA,4,5,6\n",
        lambda p: (p.flights[0].capacity, p.flights[0].max_piece),
        {"size:height": ({"length": 4, "width": 5, "height": 6}, {})},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_every_offer_does_what_it_says_and_ends_the_matter(tmp_path, name):
    cargo, fleet, look, expected = CASES[name]
    path = written(tmp_path, cargo, fleet)
    found = {role: read(path, columns=columns) for role, columns in offers(said(path)).items()}
    assert {role: look(problem) for role, problem in found.items()} == expected
    assert not any("--column" in "".join(p.reading_warnings) for p in found.values())


def test_a_launch_that_no_gap_fits_can_be_made_a_window():
    path = DATA / "sheets" / "gap.toml"
    assert read(path, columns=offers(said(path))["earliest"]).flights[0].latest is None


@pytest.mark.parametrize(
    "cargo",
    [
        "Item,Mass,Owner,Notes\na,1,Ops,fragile\nb,1,Ops,fragile\nc,1,,\n",
        "Item,Type,Mass,Family\na,gas,1,gas\nb,gas,1,gas\n",
        "id,Mass,Crew hours (h)\n1,5,2.5\n2,5,1\n",
        "Item,Mass,Fragile,Cold\na,1,yes,\nb,1,yes,x\nc,1,,x\n",
        "Item,Mass,From,Via\na,1,Hobart,Perth\nb,1,Perth,Hobart\nc,1,Perth,Hobart\n",
    ],
)
def test_other_columns_are_carried_along_in_silence(tmp_path, cargo):
    assert not said(written(tmp_path, cargo))


def test_the_oxygen_stays_off_the_fuels_flight():
    for name in ("do_not_ship.csv", "incompatible.csv"):
        choices = offers(said(FAULTS / name))
        assert list(choices) == ["never", "note"]
        problem = mmssso.read(FAULTS / name, capacity={"weight": 1000}, columns=choices["never"])
        assert problem.interference == (Rule(("FUEL", "OX"), "never"),)
        plan = mmssso.solve(problem, solver="enumerate").assignment
        assert plan["OX"] != plan["FUEL"]


def test_kits_order_and_aircraft():
    assert len(read(FAULTS / "kit.toml").reading_warnings) == 3
    choices = offers(said(FAULTS / "kit.toml"))
    problem = read(
        FAULTS / "kit.toml", columns=choices["together"] | choices["after"] | choices["flights"]
    )
    assert problem.together == (("Drill mast", "Drill winch"),)
    assert (problem.before, allowed(problem)[2]) == ((("Crane", "Lab"),), ("Feb",))


def test_a_planners_own_workbook():
    path = FAULTS / "natural.xlsx"
    choices = offers(said(path))
    roles = ("leave_cost", "together", "after", "flights")
    problem = read(path, columns={k: v for role in roles for k, v in choices[role].items()})
    assert (len(problem.flight_ids), len(problem.interference)) == (27, 4)
    assert allowed(problem)[0] == ("Herc-Nov", "Herc-Dec", "Herc-Jan")
    assert (len(problem.together), problem.reading_warnings) == (2, ())


def test_never_with_copies_lists_and_slips(tmp_path):
    text = "Item,Qty,Mass,never\nOx,2,1,Jet & Tea\nJet,1,1,Ox\nTea,1,1,-\nCap,2,1,Cap\n"
    pairs = {rule.between for rule in read(written(tmp_path, text)).interference}
    oxygen = {pair for n in "12" for pair in (("Jet", f"Ox-{n}"), (f"Ox-{n}", "Tea"))}
    assert pairs == {*oxygen, ("Cap-1", "Cap-2")}
    assert "did you mean 'FUEL'" in refusal(written(tmp_path, naming("never", "FEUL")))
    bad = written(tmp_path, naming("never").replace("400", "TBD"))
    assert read(bad, skip_bad_rows=True).interference == ()


def test_a_class_is_not_taken_for_a_flights_position(tmp_path):
    text = "Item,Mass,Hazard class,never\nFuel,2,3,5.1; 1\nOxygen,5,5.1,\n"
    assert "there is no module '1'" in refusal(written(tmp_path, text))


def test_ticks_under_a_flights_name_are_warned_of(tmp_path):
    path = written(tmp_path, "Item,Mass,Otter\na,1,x\nb,1,\n", FLEET)
    assert "'Otter' is headed by a flight" in said(path)


def test_a_quantity_that_the_fleet_has_too_is_no_size(tmp_path):
    path = written(
        tmp_path, "Artículo,Cantidad,Peso\nCaja,12,10\n", "Vuelo,Cantidad,Peso\nO,4,99\n"
    )
    assert (totals(read(path)), len(read(path).flight_ids)) == ((12, 120), 4)


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("Item,Qty,Weight per carton,Code\nCups,12,4,2", {}, (2, 8)),
        ("Item,Code\nCups,7", {}, (1, 7)),
        ("Item,Code\nCups,7", {"capacity": {"weight": 9}}, (1, 7)),
    ],
)
def test_an_offer_that_leaves_the_header_to_the_user(tmp_path, text, flags, expected):
    path = written(tmp_path, text)
    (role,) = (r for r, columns in offers(said(path, **flags)).items() if "HEADER" in columns)
    assert totals(read(path, **flags, columns={"Code": role})) == expected
