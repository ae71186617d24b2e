"""A finished study: read from its folder, and gathered into tables, a workbook and a data tree."""
