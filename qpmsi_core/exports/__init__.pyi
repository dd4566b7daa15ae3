from .cells import (
    short_number as short_number,
    text_parts as text_parts,
)
from .files import check_writable as check_writable, write_spare as write_spare, write_whole as write_whole
from .report import comparison_report_html as comparison_report_html, report_html as report_html
from .spreadsheets import csv_bytes as csv_bytes, table_workbook_bytes as table_workbook_bytes
from .workbook import (
    MOST_HYBRIDS as MOST_HYBRIDS,
    comparison_workbook_bytes as comparison_workbook_bytes,
    workbook_bytes as workbook_bytes,
)
