"""Reads time zones: names, offsets and abbreviations."""

import re
import zoneinfo
from datetime import datetime, timedelta, timezone, tzinfo

from dcrel.errors import InputError
from dcrel.formats.text import QUOTED_WORD

# Abbreviations that mean one offset wherever they are used, in hours.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "ut": 0, "wet": 0, "west": 1, "cet": 1, "mez": 1, "cest": 2}
_ZONES |= {"mesz": 2, "eet": 2, "eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9}
_ZONES |= {"aest": 10, "aedt": 11, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6}
_ZONES |= {"pst": -8, "pdt": -7}
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([-+])\s*(\d{1,2}):?(\d\d)?(?:\s+\(?[a-z ]+\)?)?")
# No time zone is further from UTC than this many minutes.
_LARGEST_OFFSET = 14 * 60


def zone_named(name: str) -> tzinfo:
    """Return the time zone of a name such as Europe/Berlin, UTC or +02:00."""
    if name.lower() in _ZONES:
        return timezone(timedelta(hours=_ZONES[name.lower()]))
    if offset := _OFFSET.fullmatch(name.lower()):
        minutes = 60 * int(offset[2]) + int(offset[3] or 0)
        if minutes <= _LARGEST_OFFSET:
            return timezone(timedelta(minutes=-minutes if offset[1] == "-" else minutes))
    try:
        if "/" in name:
            return zoneinfo.ZoneInfo(name.strip("[]()"))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        pass
    raise InputError(
        f"the time zone '{name[:QUOTED_WORD]}' is unknown or ambiguous",
        hint="give --zone, as in America/Chicago, or write it as +02:00",
    )


def as_used_in(zone: tzinfo, abbreviation: str, year: int) -> tzinfo | None:
    """Return what an abbreviation means in a zone, or None if the zone has no such abbreviation.

    CST and CDT are each one offset, and CT is whichever of the two is in force.
    """
    for month in (1, 7):
        moment = datetime(year, month, 1, tzinfo=zone)
        name = (moment.tzname() or "").lower()
        if abbreviation.lower() == name:
            return timezone(moment.utcoffset() or timedelta())
        if name[1:] == "st" and abbreviation.lower() == f"{name[0]}t":
            return zone
    return None
