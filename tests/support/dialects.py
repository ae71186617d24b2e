"""Writes clean tables again in the ways that people's programs save them."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd

from tanteo.inputs.tables.columns import CASE_TABLES
from tanteo.inputs.tables.declarations import Kind

SPECS = {spec.name: spec for spec in CASE_TABLES}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "cp850"]
FLAGS = [
    ("yes", "no"),
    ("TRUE", "FALSE"),
    ("VERDADERO", "FALSO"),
    ("Sí", "No"),
    ("1", "0"),
    ("x", ""),
]


class Dialect:
    def __init__(self, seed):
        self.rng = np.random.default_rng([seed, 2])
        self.separator = self.pick([",", ";", "\t", "|"])
        self.decimal = self.pick(".,")
        self.thousands = self.pick(["", "", " ", "\xa0", "," if self.decimal == "." else "."])
        self.flags = self.pick(FLAGS)

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def number(self, value):
        # With a thousands mark people also fix the decimals, which shows which mark is which.
        text = f"{value:,.8f}" if self.thousands else f"{value:.12g}"
        if not self.thousands and len(text.partition(".")[2]) == 3:
            text += "0"
        return text.translate({ord(","): self.thousands, ord("."): self.decimal})

    def heading(self, column):
        name = self.pick([str, str.upper, lambda n: n.replace("_", " ").title()])(column.name)
        if column.unit in ("MW", "MWh", "h", "money/MWh") and self.rng.random() < 0.3:
            return name + self.pick([" ({})", " [{}]"]).format(column.unit.replace("money", "EUR"))
        return name

    def cell(self, column, value, keep_numbers):
        if pd.isna(value):
            return ""
        if column.kind is Kind.FLAG:
            return self.flags[not value]
        if column.kind is Kind.NAME:
            return str(value)
        return float(value) if keep_numbers else self.number(value)

    def grid(self, name, table, keep_numbers=False):
        columns = [SPECS[name][heading] for heading in self.rng.permutation(table.columns)]
        rows = [[self.heading(column) for column in columns]]
        for _, row in table.astype(object).iterrows():
            rows.append([self.cell(column, row[column.name], keep_numbers) for column in columns])
            if self.rng.random() < 0.1:
                rows.append(self.pick([[], [""] * len(columns)]))
        if self.rng.random() < 0.3:
            at = self.rng.integers(len(columns) + 1)
            rows = [[*row[:at], "", *row[at:]] for row in rows]
        return self.pick([[], [], [["Study 2027, draft; 3"], []]]) + rows

    def write_folder(self, folder, tables):
        folder.mkdir()
        for name, table in tables.items():
            text, quoting = io.StringIO(), self.pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
            end, pad = self.pick(["\n", "\r\n", "\r"]), self.pick(["{}", "{}", " {} "])
            rows = [[pad.format(cell) for cell in row] for row in self.grid(name, table)]
            csv.writer(
                text, delimiter=self.separator, lineterminator=end, quoting=quoting
            ).writerows(rows)
            file = self.pick([str, str.title, str.upper])(name) + self.pick(
                [".csv", ".CSV", ".txt"]
            )
            encoding = self.pick(["utf-8", "mac_roman"] if end == "\r" else ENCODINGS)
            (folder / file).write_bytes(text.getvalue().encode(encoding))
        return folder

    def write_workbook(self, path, tables):
        book = openpyxl.Workbook()
        for name, table in tables.items():
            sheet = book.create_sheet(name.replace("_", " ").title())
            for row in self.grid(name, table, keep_numbers=self.rng.random() < 0.7):
                sheet.append(row)
        book.save(path)
        return path
