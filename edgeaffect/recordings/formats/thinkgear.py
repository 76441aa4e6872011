"""ThinkGear captures: the wire's bytes, a hex log of them, or the vendor driver's decoded log."""

import re
from collections.abc import Iterator

import numpy as np

from edgeaffect.recording import Recording
from edgeaffect.recordings import journal
from edgeaffect.recordings.columns.stamps import parse_stamps
from edgeaffect.recordings.draft import Channel, Draft, wanted_channels
from edgeaffect.recordings.reports import Levels, contact_reports, samples_per_summary
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.recordings.text.encoding import open_text
from edgeaffect.recordings.text.lines import numbered_lines
from edgeaffect.thinkgear import decode_capture

_HEX_FRAME = re.compile(
    r"(?i)aa[\s,]*(0x|\\x)?aa[\s,]*(0x|\\x)?(04[\s,]*(0x|\\x)?80|20[\s,]*(0x|\\x)?02)"
)
_LINE_PREFIX = re.compile(r"^\s*(\[[^\]]{0,60}\]|.{0,60}(:|->)(?=\s)|\S{0,30}\d[.:]\d{1,9}[\s,;])")
# As xxd and hexdump -C print it: an offset, the bytes, and the bytes again as text.
_DUMP_LINE = re.compile(r"[0-9a-f]{8}(?:: ([0-9a-f ]{1,39})  |  ([0-9a-f ]+)\|)")
_DECODED_ROW = re.compile(r"^\s*(\d+[.,]\d+):\s*\[([0-9A-Fa-f]{2})\]\s*(-?\d{1,9})", re.MULTILINE)


def is_hex_log(head: str) -> bool:
    return _HEX_FRAME.search(head) is not None


def is_decoded_log(head: str) -> bool:
    return _DECODED_ROW.search(head) is not None


def read_capture(request: ReadRequest) -> Draft:
    with request.path.open("rb") as file:
        if b"\xaa\xaa" not in file.read(2**20):
            raise _not_a_capture(request)
    return _decode(request.path.read_bytes(), request)


def read_journal(request: ReadRequest) -> Draft:
    return _draft_of(journal.read_journal(request.path), request)


def read_hex_log(request: ReadRequest) -> Draft:
    return _decode(b"".join(_logged_bytes(request)), request)


def _logged_bytes(request: ReadRequest) -> Iterator[bytes]:
    skipped = []
    with open_text(request.path) as stream:
        for number, line in numbered_lines(stream, request):
            dumped = _DUMP_LINE.match(line)
            digits = (
                (dumped[1] or dumped[2] or "") if dumped else _LINE_PREFIX.sub("", line, count=1)
            )
            try:
                yield bytes.fromhex(re.sub(r"(?i)0x|\\x|[,;\"\s\ufeff]", " ", digits))
            except ValueError:
                skipped.append(number)
    if skipped:
        request.notify(
            f"skipped {len(skipped):,} line(s) that are not hex, first line {skipped[0]}."
        )


def _not_a_capture(request: ReadRequest) -> Exception:
    return request.error(
        "it is neither text nor ThinkGear frames, EDF, BDF, XDF, .npy or .xlsx. Export it as EDF "
        "or CSV; if it came from a headset, check the baud rate with `edgeaffect doctor`."
    )


def _decode(data: bytes, request: ReadRequest) -> Draft:
    recording = decode_capture(data)
    count = recording.samples.shape[1]
    if not count and recording.contact:
        raise request.no_raw_signal("ThinkGear summaries, as a module at 9600 baud sends")
    # A sample takes eight bytes; in any large file a few frames turn up by chance.
    if count * 8 < len(data) / 100 or not count:
        raise _not_a_capture(request)
    if recording.gaps:
        missing = sum(gap.missing or 0 for gap in recording.gaps)
        request.notify(
            f"the link lost data in {len(recording.gaps):,} place(s), at least {missing:,} "
            "samples in all. No window spans these gaps."
        )
    return _draft_of(recording, request)


def _draft_of(recording: Recording, request: ReadRequest) -> Draft:
    """Put a whole recording through the same checks against the flags as any other."""
    return Draft(
        [
            Channel(recording.channels[at], recording.samples[at], recording.units[at])
            for at in wanted_channels(recording.channels, request)
        ],
        recording.rate_hz,
        events=list(recording.events),
        contact=list(recording.contact),
        gaps=list(recording.gaps),
        simulated=recording.simulated,
        esense=list(recording.esense),
        clock=list(recording.clock),
        device=recording.device,
    )


def read_decoded_log(request: ReadRequest) -> Draft:
    """Lines such as "1721666642.148: [80] 138, 008A, -2.19"."""
    wanted_channels(["raw"], request)
    samples: list[int] = []
    stamps: list[str] = []
    reports: Levels = {"02": [], "04": [], "05": []}
    with open_text(request.path) as stream:
        for _, line in numbered_lines(stream, request):
            row = _DECODED_ROW.match(line)
            if row and row[2] == "80":
                samples.append(int(row[3]))
                stamps.append(row[1])
            elif row and row[2] in reports:
                reports[row[2]].append((len(samples), int(row[3])))
    if not samples:
        raise request.no_raw_signal("the headset's once-a-second summaries")
    return Draft(
        [Channel("raw", np.array(samples), "counts")],
        stamps=parse_stamps(np.arange(len(stamps)), stamps, "seconds"),
        from_mindwave=True,
        samples_per_summary=samples_per_summary([sample for sample, _ in reports["02"]]),
        contact=contact_reports(reports["02"]),
        levels={"attention": reports["04"], "meditation": reports["05"]},
    )
