"""Every form of one table gives the same probabilities, or a message that names the cause."""

import datetime
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from input_files import dikes, given, notice, problem, problems, sections, write

from dikerisk.errors import InputError
from dikerisk.io.tables import rows

ROWS = [("A1", 0.001), ("A2", 0.00033), ("B1", 0.0005), ("B2", 0.00025)]
EXPECTED = {(section, "piping"): p for section, p in ROWS}
CLEAN = "section,mechanism,probability\n" + "".join(f"{s},piping,{p}\n" for s, p in ROWS)
DUTCH = """Vak;Faalmechanisme;Faalkans
A1;piping;0,001
A2;piping;3,3E-04
B1;piping;1/2000
B2;piping;1:4.000
"""


def load(tmp_path, content, name="p.csv", layer=None, **choices):
    if content is not None:
        write(tmp_path, name, content)
    return dikes(tmp_path, layer, failure={"probabilities": {"path": name, **choices}})


FORMS = {
    "clean": CLEAN,
    "dutch": DUTCH,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": DUTCH.replace(";", "\t").encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "windows-1252": ("Dijken langs de Maas, één jaar\n" + DUTCH).encode("cp1252"),
    "line ends": CLEAN.replace("\n", "\r"),
    "sep line": "sep=;\r\n" + DUTCH.replace("\n", "\r\n"),
    "title": "Faalkansen per vak, versie 2;;\nDatum;1-1-2024;\n;;\n" + DUTCH,
    "comments": '# made "by hand\n' + CLEAN + "# end\n",
    "empty rows and columns": "".join(
        f";{row.replace(';', ';;')};\n;;;;;;\n" for row in DUTCH.splitlines()
    ),
    "case and spaces": CLEAN.replace("section", " SECTION")
    .replace(",", " , ")
    .replace("A1", "a1\u00a0"),
    "quotes": "".join('"' + row.replace(",", '","') + '"\n' for row in CLEAN.splitlines()),
    "units in the header": DUTCH.replace("Faalkans", "Faalkans [1/jaar]"),
    "units under the header": DUTCH.replace("Faalkans\n", "Faalkans\n-;-;1/jaar\n"),
    "per cent": "vak;mechanisme;kans (%)\n"
    "A1;piping;0,1\nA2;piping;0,033\nB1;piping;0,05%\nB2;piping;0,025\n",
    "header repeated": CLEAN.replace("B1,", "section,mechanism,probability\nB1,"),
    "footnote": CLEAN + "\nSource: made up\n",
    "remarks": CLEAN.replace("probability", "probability,remark").replace(
        "0.001", '0.001,"two,\nlines"'
    ),
    "full-width letters": CLEAN.replace("A1,piping", "\uff21\uff11,\uff50iping"),
    "no last line end": CLEAN.rstrip(),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, form):
    assert given(load(tmp_path, FORMS[form])) == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    "content", ["Maasdijk één".encode("cp1252"), "Maasdijk é".encode() + b"\xe9n"]
)
def test_accents_survive_an_unmarked_encoding(tmp_path, content):
    layer = sections(id=["Maasdijk één", "A2", "B1", "B2"])
    loaded = load(tmp_path, CLEAN.encode().replace(b"A1", content), layer=layer)
    assert given(loaded)["Maasdijk één", "piping"] == 0.001
    assert "Windows-1252" in notice(loaded, "encoding-assumed")


def test_another_encoding_must_be_named(tmp_path):
    content = CLEAN.replace("piping", "суффозия").encode("cp1251")
    assert "line 2" in problem(load, tmp_path, content)
    assert load(tmp_path, content, encoding="cp1251").failures[0].mechanism == "суффозия"


def test_any_column_can_be_mapped(tmp_path):
    text = CLEAN.replace("section", "DV").replace("probability", "P 2050")
    loaded = load(tmp_path, text, columns={"section": "dv", "probability": "p_2050"})
    assert given(loaded) == EXPECTED


def test_a_mapping_does_not_settle_for_another_year(tmp_path):
    text = CLEAN.replace("probability", "kans (2023)")
    assert "no column" in problem(load, tmp_path, text, columns={"probability": "kans (2050)"})


def test_where_selects_rows(tmp_path):
    text = (
        "year,"
        + CLEAN.replace("\nA", "\n2023.0,A").replace("\nB", "\n2023,B")
        + "2050,A1,piping,0.1\n"
    )
    assert given(load(tmp_path, text, where={"Year": 2023})) == EXPECTED
    assert "given twice" in problem(load, tmp_path, text)
    assert "No row has '2024'" in problem(load, tmp_path, text, where={"year": [2023, 2024]})


REFUSALS = {
    "cut in a row": (CLEAN[:-12], "row 5: The file is cut off"),
    "cut in a number": (CLEAN[:-6], "row 5: The file is cut off"),
    "cut in a quote": (CLEAN + 'B2,"stab', "row 6: A quotation mark"),
    "cut in utf-16": (CLEAN.encode("utf-16")[:-1], "cut off"),
    "zeros": (CLEAN.encode() + bytes(50), "zero bytes"),
    "empty": ("", "empty"),
    "header only": ("section,mechanism,probability\n", "no rows"),
    "bare decimal comma": (CLEAN.replace("0.001", "0,001"), "row 2: The cells do not line up"),
    "above one": (
        CLEAN.replace("0.001", "1.5"),
        "row 2, column 'probability': '1.5' is not a prob",
    ),
    "negative": (CLEAN.replace("0.001", "-0.001"), "not a probability from 0 to 1"),
    "return period": (
        CLEAN.replace("0.001", "3000"),
        "return period. For once in 3000 years, write 1/3000",
    ),
    "dutch thousand": (DUTCH.replace("0,001", "1.000"), "two ways"),
    "blank": (CLEAN.replace("0.001", ""), "There is no number"),
    "date": (CLEAN.replace("A1", "14-jan"), "'14-jan' is a date"),
    "unknown id": (CLEAN.replace("A1", "A11"), "no section 'A11'. Did you mean 'A1'?"),
    "twice": (CLEAN + "A1,STPH,0.002\n", "row 6: A section and mechanism is given twice"),
    "no column": (CLEAN.replace("probability", "probabilty"), 'probability = "probabilty"'),
    "misspelt option": (
        CLEAN.replace("probability", "probability,alpha_laod"),
        "looks like alpha_load",
    ),
    "two columns": (CLEAN.replace("probability", "faalkans,kans"), "Several columns could hold"),
    "multiplier": (CLEAN.replace("probability", "probability (x 1e-3)"), "multiplier"),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as .xlsx"),
}


@pytest.mark.parametrize("fault", REFUSALS)
def test_refusals(tmp_path, fault):
    content, words = REFUSALS[fault]
    message = problem(load, tmp_path, content)
    assert message.startswith("p.csv")
    assert words in message


def test_a_last_number_that_may_be_cut_short_is_told(tmp_path):
    assert "'0.00'" in notice(load(tmp_path, CLEAN[:-4]), "maybe-cut-off")
    assert not notice(load(tmp_path, CLEAN.rstrip()), "maybe-cut-off")


def test_faults_in_several_rows_and_columns_come_together(tmp_path):
    text = CLEAN.replace("0.001", "x").replace("0.0005", "7") + "C9,piping,0.1\n"
    assert len(problems(load, tmp_path, text)) == 3


def test_the_row_limit_holds_before_parsing(tmp_path):
    assert "limit of 1,000,000 rows" in problem(
        load, tmp_path, CLEAN + '"\n' * (rows.MAX_ROWS + 999)
    )


@pytest.mark.parametrize(
    ("in_layer", "in_table", "told"),
    [
        ([7, 8, 9, 10], ["007", "8.0", "9", "010"], False),
        ([7.0, 8.0, 9.0, 10.0], ["7", "8,0", "9", "10"], False),
        (["14.01", "14.10", "14.11", "14.20"], ["14,01", "14,1", "14,11", "14,2"], True),
        (["01A", "2", "3", "10"], ["DV01A", "DV02", "DV03", "DV10"], True),
        (["vak 1", "vak 2", "vak 3", "vak 4"], ["1", "2", "3", "4"], True),
        (["7", "007", "07", "7.0"], ["7", "007", "07", "7.0"], False),
    ],
)
def test_ids_join_where_that_is_unambiguous(tmp_path, in_layer, in_table, told):
    text = "vak;kans\n" + "".join(f"{name};{i}e-4\n" for i, name in enumerate(in_table, 1))
    loaded = load(tmp_path, text, layer=sections(id=in_layer))
    assert list(given(loaded).values()) == [1e-4, 2e-4, 3e-4, 4e-4]
    assert bool(notice(loaded, "ids-joined")) == told


@pytest.mark.parametrize(
    ("in_layer", "in_table"),
    [
        (["07", "007", "8", "9"], ["7", "007", "8", "9"]),
        (["14.01", "2", "3", "4"], ["14.1", "2", "3", "4"]),
        (["A1", "A2", "A3", "A4"], ["B1", "B2", "B3", "B4"]),
        (["1", "2", "3", "4"], ["A1", "A2", "B3", "B4"]),
        (["1", "2", "3", "4"], ["DV1", "DV01", "DV3", "DV4"]),
    ],
)
def test_ids_do_not_join_on_a_guess(tmp_path, in_layer, in_table):
    text = "vak;kans\n" + "".join(f"{name};1e-4\n" for name in in_table)
    assert "There is no section" in problems(load, tmp_path, text, layer=sections(id=in_layer))[0]


def workbook(tmp_path, change=None):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Kansen")
    for row in (["Faalkansen"], [], [None, "Vak", "Mechanisme", "Faalkans"]):
        sheet.append(row)
    for section, p in ROWS:
        sheet.append([None, section, "piping", p])
    if change:
        change(sheet)
    book.save(tmp_path / "p.xlsx")
    return tmp_path


def test_a_workbook_with_a_title_and_merged_cells(tmp_path):
    folder = workbook(tmp_path, lambda sheet: sheet.merge_cells("C4:C7"))
    assert given(load(folder, None, "p.xlsx")) == EXPECTED


def test_cells_shown_as_percentages_are_not_divided_again(tmp_path):
    def change(sheet):
        sheet["D3"] = "Faalkans (%)"
        for row in range(4, 8):
            sheet[f"D{row}"].number_format = "0.000%"

    assert given(load(workbook(tmp_path, change), None, "p.xlsx")) == pytest.approx(EXPECTED)


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    workbook(tmp_path, lambda sheet: sheet.parent.copy_worksheet(sheet))
    assert "|sheet=Kansen" in problem(load, tmp_path, None, "p.xlsx")
    assert given(load(tmp_path, None, "p.xlsx|sheet=kansen")) == EXPECTED
    assert "Did you mean 'Kansen'" in problem(load, tmp_path, None, "p.xlsx|sheet=Kanse")


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("B4", datetime.date(2024, 1, 14), "row 4, column 'Vak': '2024-01-14 00:00:00' is a date"),
        ("D4", datetime.date(3000, 1, 1), "a date or a time"),
        ("D4", "=1/3000", "cell D4: The formula was saved without its result"),
    ],
)
def test_workbook_refusals(tmp_path, cell, value, words):
    workbook(tmp_path, lambda sheet: sheet.__setitem__(cell, value))
    assert words in problem(load, tmp_path, None, "p.xlsx")


def test_a_cut_off_workbook(tmp_path):
    content = (workbook(tmp_path) / "p.xlsx").read_bytes()
    assert "cut off" in problem(load, tmp_path, content[:-200], "p.xlsx")


@pytest.mark.parametrize("name", ["t.gpkg", "t.shp", "t.geojson"])
@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_a_layers_fields_are_a_table(tmp_path, name):
    sections(mechanism="piping", probability=[p for _, p in ROWS]).to_file(tmp_path / name)
    assert given(load(tmp_path, None, name.replace(".shp", ".dbf"))) == EXPECTED


def test_a_frame_with_the_ids_as_its_index():
    frame = pd.DataFrame(ROWS, columns=["vak", "piping"]).set_index("vak")
    assert given(dikes(failure={"probabilities": frame})) == EXPECTED


def test_an_old_excel_workbook(tmp_path):
    content = Path(__file__).with_name("made_up.xls").read_bytes()
    write(tmp_path, "p.xls", content)
    assert given(load(tmp_path, None, "p.xls")) == pytest.approx(EXPECTED)
    found = problems(load, tmp_path, None, "p.xls|sheet=Fouten", columns={"probability": "x"})
    assert "is a date" in found[0] and "row 2, column 'x': '#DIV/0!'" in found[1]
    assert "cut off" in problem(load, tmp_path, content[:2000], "p.xls")


def ods(*rows):
    """An OpenDocument workbook of rows of cells: text, a number, or (attributes, text)."""

    def cell(value):
        if isinstance(value, float):
            value = f'office:value-type="float" office:value="{value}"', value
        elif isinstance(value, str):
            value = 'office:value-type="string"', value
        if value is None:
            return "<table:covered-table-cell/>"
        return f"<table:table-cell {value[0]}><text:p>{value[1]}</text:p></table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    gap = '<table:table-row table:number-rows-repeated="{}"><table:table-cell/></table:table-row>'
    body = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Blad1">{gap.format(2)}{body}{gap.format(1048000)}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return data.getvalue()


def test_an_opendocument_workbook(tmp_path):
    merged = ('office:value-type="string" table:number-rows-spanned="4"', "piping")
    shown = ('office:value-type="percentage" office:value="0.001"', "0,1%")
    top = (["Vak", "Mechanisme", "Kans (%)"], ["A1", merged, shown], ["A2", None, 0.033])
    content = ods(*top, ["B1", None, 0.05], ["B2", None, 0.025])
    assert given(load(tmp_path, content, "p.ods")) == pytest.approx(EXPECTED)
    assert "cut off" in problem(load, tmp_path, content[:-99], "p.ods")
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    content = ods(*top, ["B1", None, (error, "#DIV/0!")], ["B2", None, 0.025])
    assert "row 6, column 'Kans (%)': '#DIV/0!'" in problem(load, tmp_path, content, "p.ods")
    wide = ('office:value-type="string" table:number-columns-repeated="9999999"', "x")
    assert "limit" in problem(load, tmp_path, ods([wide]), "p.ods")


def with_saved_zero(folder, formula):
    """As a script writes a formula: with 0 for its value, and a request to calculate."""
    workbook(folder, lambda sheet: sheet.__setitem__("D4", formula))
    with zipfile.ZipFile(folder / "p.xlsx") as old, zipfile.ZipFile(folder / "q.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", old.read(name)))
    return folder


def test_a_formula_that_was_never_calculated_is_not_zero(tmp_path):
    assert given(load(with_saved_zero(tmp_path, "=1/1000"), None, "q.xlsx")) == EXPECTED
    message = problem(load, with_saved_zero(tmp_path, "=D6*2"), None, "q.xlsx")
    assert "row 4" in message and "saved without its result: '=D6*2'" in message


@pytest.mark.parametrize(
    ("cells", "is_rounded"),
    [
        ("0,001 0,001 0,000 0,002", True),
        ("0,10% 0,03% 0,00% 0,02%", True),
        ("0,001 0,001 0,003 0,002", False),
        ("0,001 0,0003 0 0,002", False),
    ],
)
def test_a_column_that_a_spreadsheet_rounded(tmp_path, cells, is_rounded):
    text = "".join(f"{s};{p}\n" for (s, _), p in zip(ROWS, cells.split(), strict=True))
    assert bool(notice(load(tmp_path, "vak;kans\n" + text), "numbers-rounded")) == is_rounded


def test_a_file_cut_off_between_rows_shows_by_its_pattern(tmp_path):
    rows = [f"{s},{m},0.001" for s, _ in ROWS for m in ("piping", "overtopping")]
    text = "\n".join(["section,mechanism,probability", *rows[:-1]])
    assert "'B2' has its row for 'overtopping'" in notice(load(tmp_path, text), "maybe-cut-off")
    assert not notice(load(tmp_path, text + "\n\n"), "maybe-cut-off")
    assert not notice(load(tmp_path, text + "\n" + rows[-1]), "maybe-cut-off")


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("p.db", b"SQLite format 3\0\x10\0", "an SQLite database"),
        ("p.json", b'{"waterlevel": {"value": [2.4]}}', "JSON without features"),
        ("p.xls", b"<html><table></table></html>", "a web page"),
        ("p.tif", b"II*\0\x08\0", "a TIFF raster"),
    ],
)
def test_a_file_of_another_kind_is_called_by_its_name(tmp_path, name, content, kind):
    message = problem(load, tmp_path, content, name)
    assert kind in message and "as .csv" in message and "section" in message


@pytest.mark.parametrize("fault", REFUSALS)
def test_refusals_come_in_dutch_with_their_key(tmp_path, fault):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, REFUSALS[fault][0])
    for found in refusal.value.problems:
        assert found.key == "failure.probabilities"
        assert not re.search(r"\b(the|row|column|not|and)\b", found.text("nl"), re.IGNORECASE)
