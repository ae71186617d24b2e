"""`tanteo convert` writes any case as tables that read back as that case."""

import pandas as pd
import xarray as xr

from tanteo import read_case
from tests.support.cases import REPOSITORY
from tests.support.commands import tanteo, tanteo_json

EXAMPLE = REPOSITORY / "config/examples/hogan"


def test_a_workbook_becomes_tables_and_nothing_is_overwritten(tmp_path):
    with pd.ExcelWriter(source := tmp_path / "case.xlsx") as book:
        for file in EXAMPLE.glob("*.csv"):
            pd.read_csv(file).to_excel(book, sheet_name=file.stem, index=False)
    folder = tmp_path / "tables"
    assert tanteo_json("convert", source, folder) == {"path": str(folder.resolve())}
    xr.testing.assert_allclose(read_case(folder).data, read_case(EXAMPLE).data)
    (folder / "units.csv").write_text("mine")
    assert "Nothing was written" in tanteo("convert", source, folder, succeeds=False).stderr
    assert (folder / "units.csv").read_text() == "mine"
