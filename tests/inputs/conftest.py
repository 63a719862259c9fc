import io
import zipfile

import openpyxl
import pytest


@pytest.fixture(scope="session")
def workbook():
    """An .xlsx file's bytes from {sheet name: rows}. `edit` may change the book before saving."""

    def build(sheets, edit=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book)
        saved = io.BytesIO()
        book.save(saved)
        return saved.getvalue()

    return build


@pytest.fixture(scope="session")
def zipped():
    def build(members):
        saved = io.BytesIO()
        with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return saved.getvalue()

    return build
