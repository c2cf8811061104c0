"""Finds cut-off files from their headers. GDAL reads zeros past the end of a classic NetCDF."""

from __future__ import annotations

import struct
from typing import Any, BinaryIO

from dikerisk.io.rasters.access import Member

#: Bytes per value, by NetCDF's type number.
_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
#: The same for TIFF: bytes, text, shorts, longs, doubles and the longs of BigTIFF.
_TIFF_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 12: 8, 16: 8}


def is_cut_off(member: Member, dataset: Any) -> bool:
    """Whether the file ends before its cells do. Other damage shows when the cells are read."""
    size = member.path.stat().st_size
    if member.driver == "GTiff":
        with member.path.open("rb") as file:
            return size < max(_end_of_tiff(dataset), _end_of_tiff_tags(file))
    if member.driver == "netCDF":
        with member.path.open("rb") as file:
            return file.read(3) == b"CDF" and size < _end_of_classic_netcdf(file)
    return False


def _end_of_tiff(dataset: Any) -> int:
    rows, columns = dataset.block_shapes[-1]
    last = f"{(dataset.width - 1) // columns}_{(dataset.height - 1) // rows}"
    return sum(
        int(dataset.get_tag_item(f"BLOCK_{item}_{last}", "TIFF", bidx=dataset.count) or 0)
        for item in ("OFFSET", "SIZE")
    )


def _end_of_tiff_tags(file: BinaryIO) -> int:
    """Tags may lie behind the cells. GDAL skips those that are cut off, such as the nodata."""
    start = file.read(16)
    order = "<" if start.startswith(b"II") else ">"
    # BigTIFF has wider counts and offsets.
    count, offset, at = ("Q", "Q", 8) if 43 in start[2:4] else ("H", "I", 4)
    entry = struct.Struct(f"{order}2H2{offset}")
    try:
        file.seek(struct.unpack_from(order + offset, start, at)[0])
        (number,) = struct.unpack(order + count, file.read(struct.calcsize(count)))
        entries = list(entry.iter_unpack(file.read(min(number, 65535) * entry.size)))
    except struct.error:
        return 0
    sizes = ((_TIFF_SIZES.get(kind, 0) * values, place) for _, kind, values, place in entries)
    return max((place + size for size, place in sizes if size > at), default=0)


def _end_of_classic_netcdf(file: BinaryIO) -> int:
    """Walk the header of a CDF-1, CDF-2 or CDF-5 file, from its version byte."""
    version = file.read(1)[0]

    def number(size: int = 8 if version == 5 else 4) -> int:
        return int.from_bytes(file.read(size), "big")

    def skip_values(size: int = 1) -> None:
        file.seek(-(-number() * size // 4) * 4, 1)

    def items() -> range:
        number(4)
        return range(number())

    def skip_attributes() -> None:
        for _ in items():
            skip_values()
            skip_values(_SIZES.get(number(4), 1))

    records = number()
    lengths = []
    for _ in items():
        skip_values()
        lengths.append(number())
    skip_attributes()
    end, record_size, first_record_end = 0, 0, 0
    for _ in items():
        skip_values()
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        size = _SIZES.get(number(4), 1)
        for length in shape:
            size *= length or 1
        number()
        begin = number(4 if version == 1 else 8)
        if shape and shape[0] == 0:
            record_size += size
            first_record_end = max(first_record_end, begin + size)
        else:
            end = max(end, begin + size)
    # All ones stands for a number of records that is not known.
    if 0 < records < 2**32 - 1:
        end = max(end, first_record_end + (records - 1) * record_size)
    return end
