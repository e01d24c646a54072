"""Formats that are not read, recognised so that the message can say what to do."""

import zipfile
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from tomoghost._support.errors import InputError

HEAD_BYTES = 1024  # every signature below is within these
_HDF5 = b"\x89HDF\r\n\x1a\n"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def _is_zipped_workbook(stream: BinaryIO) -> bool:
    with suppress(Exception), zipfile.ZipFile(stream) as archive:  # a damaged one is not named
        names = archive.namelist()
        return "content.xml" in names or any(name.startswith("xl/") for name in names)
    return False


def _description(stream: BinaryIO, head: bytes, suffix: str) -> str | None:
    if head.startswith(b"MATLAB 7.3"):
        return "a MATLAB 7.3 file, which is HDF5. In MATLAB, save it again with the option '-v7'"
    if head.startswith(_HDF5) or head[512:].startswith(_HDF5):
        return "an HDF5 file. Read its array with h5py, and save that with numpy.save"
    if b"\0" in head and (head[208:212] == b"MAP " or suffix in (".mrc", ".mrcs", ".rec")):
        return "an MRC file. Read a slice with mrcfile, and save that with numpy.save"
    if b"\0" in head and head[128:132] == b"DICM":
        return "a DICOM file. Read its pixel_array with pydicom, and save that with numpy.save"
    if head.startswith(_OLD_OFFICE) or (head.startswith(b"PK") and _is_zipped_workbook(stream)):
        return "a workbook. Open it in the spreadsheet program, and save the sheet as CSV"
    return None


def head_of(stream: BinaryIO, name: str) -> bytes:
    """The first bytes of a stream, which is left at its start, unless they show such a format."""
    head = stream.read(HEAD_BYTES)
    if description := _description(stream, head, Path(name).suffix.lower()):
        raise InputError(f"{name} is {description}.")
    stream.seek(0)
    return head
