"""Files that Armlet does not read, known by name so that a refusal can say what to export."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from armlet.readers.text import is_binary
from armlet_export.errors import ArmletError


@dataclass(frozen=True)
class _Format:
    name: str
    remedy: str
    suffixes: str = ""
    start: bytes = b""
    """A pattern of its first bytes, which no table of samples has."""

    def refusal(self) -> ArmletError:
        return ArmletError(f"it is {self.name}, which Armlet does not read; {self.remedy}")


_GT3X = _Format(
    "an ActiGraph .gt3x file", "export it from ActiLife as a raw CSV, and not as epochs", ".gt3x"
)
_ODS = _Format("an OpenDocument spreadsheet", "save it as .xlsx or CSV", ".ods")
_FORMATS = (
    _GT3X,
    _ODS,
    _Format(
        "an ActiGraph .agd file of activity counts",
        "export the recording's .gt3x file from ActiLife as a raw CSV",
        ".agd",
    ),
    _Format(
        "an Axivity .cwa file", "export it from OmGui as a raw CSV", ".cwa .omx", rb"MD\xfc[\3\xff]"
    ),
    _Format(
        "a GENEActiv .bin file",
        "convert it to a raw CSV in the GENEActiv software",
        start=rb"Device Identity\s+Device Unique Serial Code:",
    ),
    _Format("an activPAL file", "export its raw acceleration as CSV", ".datx"),
    _Format("a Movesense .sbem log", "convert it to JSON or CSV", ".sbem", rb"SBEM\d{4}"),
    _Format(
        "a .fit file",
        "if it holds raw acceleration, export that as CSV",
        ".fit",
        rb"[\x0c\x0e].{7}\.FIT",
    ),
    _Format(
        "a MATLAB .mat file", "save it as CSV, with writematrix", ".mat", rb"MATLAB \d\.\d MAT"
    ),
    _Format("an HDF5 file", "export the acceleration as CSV or .npy", ".h5 .hdf5", rb"\x89HDF"),
    _Format(
        "an EDF or BDF file",
        "export the acceleration as CSV",
        ".edf .bdf",
        rb"(0 {7}|\xffBIOSEMI).{160}\d\d\.\d\d\.\d{4}\.",
    ),
    _Format("an Avro file", "export the acceleration as CSV", ".avro", rb"Obj\x01"),
    _Format("a Parquet file", "save it as CSV", ".parquet", rb"PAR1\x15"),
    _Format("a CBOR file", "export it as JSON or CSV", ".cbor"),
    _Format("a pickle", "save it as CSV or .npy", ".pkl .pickle"),
    _Format("an SQLite database", "export its table as CSV", "", rb"SQLite format 3\0"),
    _Format("an old or locked Excel workbook", "save it as .xlsx or CSV", "", rb"\xd0\xcf\x11\xe0"),
    _Format("a Numbers spreadsheet", "export it as .xlsx or CSV", ".numbers"),
    _Format(
        "an archive other than zip or gzip",
        "unpack it, and give one recording",
        ".7z .rar .xz .bz2 .zst",
        rb".{257}ustar[\0 ]",
    ),
    _Format("a device's binary .bin file", "export it as CSV with the maker's software", ".bin"),
)


def refuse_foreign(name: str, start: bytes, text: str) -> None:
    """A suffix counts only if the file is binary: text is read whatever it is called."""
    for known in _FORMATS:
        if known.start and re.match(known.start, start, re.DOTALL) and not _named(name, ".agd"):
            raise known.refusal()
    for known in _FORMATS:
        if _named(name, known.suffixes) and is_binary(text):
            raise known.refusal()


def refuse_foreign_archive(name: str, members: list[str]) -> None:
    """Some formats are zips, in which a text file of settings would pass for the table."""
    if "info.txt" in members and {"log.bin", "activity.bin"} & set(members):
        raise _GT3X.refusal()
    if {"mimetype", "content.xml"} <= set(members):
        raise _ODS.refusal()
    for known in _FORMATS:
        if _named(name, known.suffixes) and not any(_named(m, ".csv") for m in members):
            raise known.refusal()


def refuse_foreign_members(members: list[str]) -> None:
    """For a zip in which no table was found."""
    for known in _FORMATS:
        if any(_named(member, known.suffixes) for member in members):
            raise ArmletError(f"it holds {known.name}, which Armlet does not read; {known.remedy}")


def _named(name: str, suffixes: str) -> bool:
    return PurePath(name.lower().removesuffix(".gz")).suffix in suffixes.split()
