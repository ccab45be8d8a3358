"""Small table files with invented rates, and a short way to read them."""

import openpyxl
import pytest

from lifeclose.errors import InputError
from lifeclose.intake.files import published_tables_folder
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables import read_improvement, read_table


def published(number):
    return published_tables_folder() / f"t{number}.xml"


def read(path, *, mortality=True, **settings):
    return read_table(path, path.name, TableSettings(source=path.name, **settings), mortality=mortality)


def read_scale(path, **settings):
    return read_improvement(path, path.name, TableSettings(source=path.name, **settings))


def refusal(path, reader=read, **settings):
    with pytest.raises(InputError) as caught:
        reader(path, **settings)
    return str(caught.value)


def rates(path, **settings):
    table = read(path, **settings).table
    return dict(enumerate(table.ultimate.tolist(), table.first_age))


def path_of(table, entry_age, years):
    """The rates that a life meets in its first policy years."""
    return table.by_entry_age(years)[:, entry_age].tolist()


def text_file(folder, text, encoding="utf-8", name="table.csv"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def xtbml(values, content="Population Mortality", scaling=0):
    return (
        '<?xml version="1.0" encoding="utf-8"?><XTbML><ContentClassification>'
        f"<ContentType>{content}</ContentType><TableName>Invented</TableName></ContentClassification>"
        f"<Table><MetaData><ScalingFactor>{scaling}</ScalingFactor>"
        '<AxisDef id="Age"><AxisName>Age</AxisName></AxisDef></MetaData><Values><Axis>'
        + "".join(f'<Y t="{age}">{value}</Y>' for age, value in values)
        + "</Axis></Values></Table></XTbML>"
    )


SOA_EXPORT = """Table Name:,"Invented – Select, ANB"
Table Identity:,99999
Content Type:,Insured Lives Mortality
Comments:,"Two lines,
of comment"

Table # ,1
Table Description:,Invented. Minimum Select Age: 40
Scaling Factor:,0
"Row, Column (if applicable)->id:",Age,Duration
"Row, Column (if applicable)->AxisName:",Age,Duration
"Row, Column (if applicable)->MaxScaleValue:",41,2

Row\\Column,1,2
40,0.001,0.002
41,0.0011,0.0022

Table # ,2
Table Description:,Invented. Minimum Ultimate Age: 42
Scaling Factor:,0
"Row, Column (if applicable)->id:",Age
"Row, Column (if applicable)->AxisName:",Age
"Row, Column (if applicable)->MaxScaleValue:",44

Row\\Column,1
42,0.003
43,0.004
44,0.005
"""
