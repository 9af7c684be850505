"""A result in each of its formats. formats/ has the code, since `load_result` and the plugin need it too."""

from sidbsim.formats import writers
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.records.reading import from_record
from sidbsim.formats.records.result_record import ResultRecord, result_of
from sidbsim.formats.storage import CsvRows, Storage
from sidbsim.formats.writers import Details


def _csv_rows(record: Record, details: Details) -> CsvRows:
    result = result_of(from_record(ResultRecord, record))
    temperature_k = details.temperature or record.get("temperature_k")
    rows = csv_table.result_rows(
        result, temperature_k, details.rows != "states", {"fingerprint": record.get("fingerprint")}
    )
    return CsvRows(csv_table.columns_of(result), rows)


STORAGE = Storage(
    (ResultRecord,),
    writers.render,
    lambda stored, _name: result_of(stored),
    tuple(writers.SUFFIXES),
    {ResultRecord.KIND: _csv_rows},
)
