import io
import json
import re
import zipfile
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import openpyxl
import pytest

import airlane

CLEAN = """\
flight,track,level,time,delay_cost,max_delay,mach,pbcs
UA1,A,350,08:05,1.5,20,0.84,true
Zoë,B,360,20:05,1200,30,0.8,false
"""
HEADER, ROWS = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def changed(*pairs):
    text = CLEAN
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def timed(first, second):
    return changed("08:05", first, "20:05", second)


def workbook(sheets, edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def cells(first=time(8, 5), second=time(20, 5)):
    return [
        HEADER.split(","),
        ["UA1", "A", 350.0, first, 1.5, timedelta(minutes=20), 0.84000000000000008, True],
        ["Zoë", "B", 360, second, 1200, time(0, 30), 0.8, False],
    ]


OBJECTS = [
    dict(zip(HEADER.split(","), row, strict=True))
    for row in (
        ["UA1", "A", 350, "08:05", 1.5, 20, 0.84, True],
        ["Zoë", "B", "360", "2005Z", 1200, 30, 0.8, False],
    )
]
SAME = {
    "json": json.dumps(OBJECTS),
    "json under a key": json.dumps(
        {"day": "Monday", "flights": [{**each, "note": None} for each in OBJECTS]}
    ),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "crlf": changed("\n", "\r\n"),
    "cr": changed("\n", "\r"),
    "spaces": changed(",", " ,\u00a0"),
    "quotes": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "curly quotes": changed("UA1", "“UA1”"),
    "tabs": changed(",", "\t"),
    "semicolons and decimal commas": SEMICOLONS,
    "grouped thousands": SEMICOLONS.replace("1200", "1.200"),
    "grouped thousands in quotes": changed("1200", '"1,200"'),
    "decimal commas in quotes": changed("1.5", '"1,5"', "0.84", '"0,84"', "0.8", '"0,8"', "1200", "1.200"),
    "sep line": "sep=|\n" + changed(",", "|"),
    "title": "Demand, by flight; Monday\n\n" + CLEAN,
    "title over semicolons": "Demand, by flight, track, level\n" + SEMICOLONS,
    "empty rows": changed("\n", "\n\n,,,\n"),
    "repeated header": changed("Zoë", HEADER + "\nZoë"),
    "index column": "," + changed("UA1", "0,UA1", "Zoë", "1,Zoë"),
    "pandas index": "Unnamed: 0," + changed("UA1", "0,UA1", "Zoë", "1,Zoë"),
    "headers": "Call Sign,TRACK,Level (FL),Time (UTC),Delay-Cost [EUR/min],maxDelay,Mach,PBCS\n" + ROWS,
    "name header": changed("flight", "Name"),
    "unit in header": changed("max_delay", "Max delay (s)", ",20,", ",1200,", ",30,", ",1800,"),
    "unit in cells": changed(",20,", ",0:20:00,", ",30,", ",0.5 h,"),
    "floats": changed("350", "350.0", "0.84", "0.8400000000000001", "1200", "1.2E+03"),
    "values in any case": changed(",A,", ",a,", "350", "fl350", "true", "Yes", "false", "FALSE"),
    "feet": changed("350", "35000", "360", "36000 ft"),
    "nat tracks": changed(",A,", ",NATA,", ",B,", ",NAT B,"),
    "short hours": timed("8:05", "20:05:00"),
    "padded": timed("0805", "2005"),
    "zulu": timed("0805Z", "2005z"),
    "am and pm": timed("8:05 AM", "8:05:00\u202fp.m."),
    "offsets": timed("09:05+01:00", "15:05 UTC-5"),
    "minutes": timed("485", "1205"),
    "unit of time in header": timed("805", "2005").replace("time", "time (hhmm)"),
    "iso": timed("2026-05-05T08:05:00.000Z", "2026-05-06 00:05+04:00"),
    "named months": timed("5 May 2026 08:05", '"Tue, May 5, 2026 8:05 PM"'),
    "short dates": timed("05-May-26 0805", "20260505T2005Z"),
    "day over 12": timed("13.05.2026 08:05", "13/05/2026 20:05"),
    "month first": timed("5/13/2026 8:05 AM", "5/13/26 8:05 PM"),
    "workbook": workbook({"Notes": [["Nothing here"]], "Demand": [["A title"], [], *cells()]}),
    "workbook with dates": workbook({"S": cells(datetime(2026, 5, 5, 8, 5), datetime(2026, 5, 5, 20, 5))}),
}
STATED = {
    "times as clock": (timed("805", "2005"), "could be minutes, or the clock time 08:05"),
    "dates day first": (timed("05/06/2026 08:05", "05/06/2026 20:05"), "either way round"),
    'column "ETO" as time': (changed("time", "ETO"), "no time column"),
    'column "time (local)" as time': (changed("time", "time (local)"), "cannot read time in 'local'"),
    'sheet "Tuesday"': (workbook({"Monday": cells(time(1), time(2)), "Tuesday": cells()}), "several sheets"),
}


@pytest.fixture
def flights(scenario):
    return lambda table, options="": [
        each.data for each in scenario(f'flights from "f" {options}', f=table).flights
    ]


def test_a_row_is_the_same_as_a_statement(scenario, flights):
    inline = scenario("flight UA1 track A, level 350, time 08:05, delay_cost 1.5, mach 0.84, pbcs true")
    assert flights(CLEAN)[0] == inline.flights[0].data


@pytest.mark.parametrize("form", SAME)
def test_a_table_as_people_save_it(form, flights):
    assert flights(SAME[form]) == flights(CLEAN)


@pytest.mark.parametrize("option", STATED)
def test_what_is_ambiguous_is_refused_until_it_is_stated(option, flights, refusal):
    table, doubt = STATED[option]
    assert doubt in refusal('flights from "f"', f=table)
    assert flights(table, option) == flights(CLEAN)


def test_each_reading_can_be_stated(flights):
    assert [each["time"] for each in flights(timed("805", "1130"), "times as minutes")] == [805, 1130]
    two_dates = timed("01/02/2026 00:00", "02/02/2026 00:00")
    assert flights(two_dates, "dates day first")[1]["time"] == 1440
    assert flights(two_dates, "dates month first")[1]["time"] == 31 * 1440
    doubtful = "flight;track;level;time;drop_cost\nX;A;350;08:00;1,250"
    assert flights(doubtful, "decimal comma")[0]["drop_cost"] == Fraction(5, 4)
    assert flights(doubtful, "decimal point")[0]["drop_cost"] == 1250
    assert flights(changed("0.84", "NO"), "text mach")[1]["mach"] == "0.8"


def test_a_legacy_code_page_gets_a_warning_until_it_is_stated(scenario):
    table = changed("Zoë", "Жук").encode("cp1251")
    assert "read as windows-1252" in str(scenario('flights from "f"', f=table).warnings[0])
    stated = scenario('flights from "f", encoding "cp1251"', f=table)
    assert (stated.flights[1].name, stated.warnings) == ("Жук", ())


def test_an_empty_cell_means_the_default(scenario):
    (flight,) = scenario(
        'costs delay 7\ndefault level 340\nflights from "f"', f=f"{HEADER}\nX,A,,08:00,,"
    ).flights
    assert (flight.level, flight.delay_cost, "mach" in flight.data) == (340, 7, False)


def test_a_date_column_tells_the_days_apart(flights):
    rows = [
        ["flight", "track", "level", "date", "time"],
        ["X", "A", 350, date(2026, 5, 31), "23:55"],
        ["Y", "A", 350, "01/06/2026", "00:03"],
    ]
    assert [each["time"] for each in flights(workbook({"S": rows}), "dates day first")] == [1435, 1443]


def test_workbook_cells_that_need_care(flights):
    def edit(book):
        book["S"].merge_cells("E2:E3")
        book["S"]["D2"].number_format = "0000"

    first, second = flights(workbook({"S": cells(805, timedelta(hours=25, minutes=10))}, edit))
    assert (first["time"], second["time"], second["delay_cost"]) == (485, 1510, Fraction(3, 2))


def with_entity():
    data = io.BytesIO(workbook({"S": cells()}))
    with zipfile.ZipFile(data, "a") as archive:
        archive.writestr("xl/more.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>')
    return data.getvalue()


REFUSED = {
    "this table is empty": "",
    "no header row": ROWS,
    "two columns give level": changed("mach", "Level (ft)"),
    "has 9 cells": changed("1.5", "1,5"),
    "quotation marks in this row": changed("UA1", '"UA1'),
    "count of days": timed("0.336805556", "0.836805556"),
    "a point for the colon": timed("8.05", "20.05"),
    "minutes and seconds go up to 59": timed("0805", "2075"),
    "date without a time": timed("2026-05-05", "2026-05-05"),
    "has no day 30": timed("2026-02-30 08:05", "08:05"),
    "hours and minutes, or minutes and seconds": changed(",20,", ",20:00,"),
    "cannot read delay_cost in 'per hour'": changed("delay_cost", "delay_cost (per hour)"),
    "cannot be negative": changed("1.5", "-1"),
    "must be a number": changed("1.5", "NaN"),
    "cell D2 has no saved result": workbook({"S": cells("=1+1")}),
    "not valid JSON": json.dumps(OBJECTS)[:-5],
    "not a list of objects": '[["flight", "track"], ["X", "A"]]',
    "several lists": json.dumps({"monday": OBJECTS, "tuesday": OBJECTS}),
    "damaged": workbook({"S": cells()})[:2000],
    "not an Excel workbook": with_entity(),
    "old or password-protected": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "not plain text": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_refused(cause, refusal):
    assert cause in refusal('flights from "f"', f=REFUSED[cause])


@pytest.mark.parametrize(
    "matrix",
    [
        ",H,M\nH,4,5.5\nM,3,3",
        "Gaps\n\nleader;h;m\nh;4,0;5,5\nm;3;3",
        workbook({"S": [[], [None, None, "H", "M"], [None, "H", 4, 5.5]]}),
    ],
    ids=["clean", "semicolons", "workbook"],
)
def test_matrices(matrix, scenario):
    assert scenario('table t from "t"\nseparation t["H", "M"]', t=matrix).separation.value == Fraction(11, 2)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ("H,M\nH,4,5", "no column label"),
        (",H,H\nH,4,5", "label H is in this table twice"),
        (",H,M\nH,4,some", "not of the same kind"),
        (",H,M\nH,4,n/a", 'no entry for "H", "M"'),
        (",H,M\nH,4,", 'no entry for "H", "M"'),
    ],
)
def test_bad_matrices(matrix, cause, refusal):
    assert cause in refusal('table t from "t"\nseparation t["H", "M"]', t=matrix)


@pytest.mark.parametrize("nothing", ["n/a", "N/A", "NA", "#N/A", "null", "-"])
def test_n_a_is_empty_where_a_number_is_wanted(nothing, scenario):
    table = (
        f"flight,track,level,time,drop_cost,seats,code\nX,A,{nothing},08:00,{nothing},{nothing},{nothing}\n"
    )
    loaded = scenario('default level 340, seats 9\nflights from "f"', f=table + "Y,A,350,09:00,5,200,EU")
    flight = loaded.flights[0]
    assert (flight.level, flight.drop_cost, flight.data["seats"], flight.data["code"]) == (
        340,
        None,
        9,
        nothing,
    )
    assert any("formula's failure" in each.cause for each in loaded.warnings) == (nothing == "#N/A")


def test_a_table_with_no_rows_gets_a_warning(scenario):
    assert "no rows of flights" in str(scenario('flights from "f"', f=HEADER).warnings[0])


def test_a_fault_in_json_names_the_object(refusal):
    objects = [OBJECTS[0], {**OBJECTS[1], "level": "high"}]
    assert "f:2:3: error: 'high' is not a level" in refusal('flights from "f"', f=json.dumps(objects))
    assert "no track column" in refusal('flights from "f"', f='[{"callsign": "X", "nat": "A"}]')


def rewritten(data, old, new):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    assert result.getvalue() != data
    return result.getvalue()


def test_a_formula_with_only_a_placeholder_is_not_read_as_zero(scenario, refusal, flights):
    def with_zero(rows):
        return rewritten(workbook({"S": rows}), rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")

    placeholder = with_zero(cells(second="=D2+TIME(0,5,0)"))
    assert "f[S]:3:4: error: the formula in this cell was never" in refusal('flights from "f"', f=placeholder)
    assert "never calculated" in refusal('table t from "f"\nseparation t["UA1", "time"]', f=placeholder)
    assert flights(rewritten(placeholder, b' fullCalcOnLoad="1"', b""))[1]["time"] == 0
    own_data = with_zero([[*row, extra] for row, extra in zip(cells(), ("seats", 1, "=1+1"), strict=True)])
    assert "never calculated" in str(scenario('flights from "f"', f=own_data).warnings[0])


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
def test_both_date_systems(epoch, scenario, flights):
    def edit(book):
        book.epoch = epoch
        for cell in ("D2", "D3"):
            book["S"][cell].number_format = "h:mm"

    assert [each["time"] for each in flights(workbook({"S": cells(0.5, 1.25)}, edit))] == [720, 1800]
    dated = workbook({"S": cells(datetime(2026, 5, 5, 8, 5), datetime(2026, 5, 6, 0, 5))}, edit)
    assert scenario('flights from "f"', f=dated).first_day == date(2026, 5, 5)


def test_clock_times_in_a_matrix(scenario):
    def load(options):
        rule = "rule latest: for f in flights: time(f) <= t[f.name]"
        text = f'table t from "t"{options}\nflight X track A, level 350, time 12:00\n{rule}\n'
        return scenario(text + 'separation t["X"] - t["Y"]', t="flight,latest\nX,1202\nY,1155")

    stated, unstated = load(", times as clock"), load("")
    assert (stated.separation.value, stated.warnings) == (7, ())
    assert (unstated.separation.value, "1202" in str(unstated.warnings[0])) == (47, True)
    assert load(", times as minutes").warnings == ()


@pytest.mark.parametrize(
    ("header", "rows", "names"),
    [
        (",type,time", ["7,B738", "8,A320"], ["7", "8"]),
        ("Unnamed: 0,type,time", ["0,B738", "1,A320"], ["0", "1"]),
        ("wake,type,time", ["H,B738", "M,A320"], ["1", "2"]),
    ],
)
def test_flights_without_names_are_numbered(scenario, header, rows, names):
    text = "\n".join([header, *(f"{row},11:00" for row in rows)])
    assert [each.name for each in scenario('flights from "f.csv"', airspace="", f_csv=text).flights] == names
    if header[0] == ",":
        loaded = scenario('flights from "f.csv", column "" as flight', airspace="", f_csv=text)
        assert [each.name for each in loaded.flights] == names


def test_a_table_with_other_headers_is_told_what_it_lacks(refusal):
    rows = "ECTRL ID,tas,Filed time,Requested FL\n1,480,12:00,370\n"
    said = refusal('lateral 50 NM\nflights from "f.csv"', airspace="levels west FL370\n", f_csv=rows)
    hints = ['"ECTRL ID" as flight', '"HEADER" as route', '"Requested FL" as level', '"Filed time" as time']
    assert all(each in said for each in hints)
    assert '"tas"' not in said


@pytest.mark.parametrize("test", ['f.type == "73H"', "f.type == 73H", "f.type not in [320, 32S]"])
def test_types_of_aircraft_are_text(scenario, refusal, test):
    rows = "flight,time,type\nA,12:00,73H\nB,13:00,32S\nC,14:00,320\n"
    text = f'flights from "f.csv"\nrule r: for f in flights where {test}: delay(f) >= 5'
    assert [each.delay for each in airlane.solve(scenario(text, airspace="", f_csv=rows)).flights] == [
        5,
        0,
        0,
    ]
    other = 'flights from "f.csv"\nrule r: A.kind == "73H"'
    assert "text kind" in refusal(other, airspace="", f_csv=rows.replace("type", "kind"))
