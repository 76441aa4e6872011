"""The MindWave Mobile 2's packets over Bluetooth Low Energy. There is no I/O here.

All of this comes from reading two other clients, and none of it has been confirmed on a headset.
Packets have no checksum or counter, so only the clock can show that some were lost.
"""

import numpy as np

from edgeaffect.firmware_bridge.links.base import Block, HeadsetReport

SERVICE, COMMANDS, RAW, SUMMARIES = (
    f"039aff{part}-2c94-11e3-9e06-0002a5d5c51b" for part in ("f0", "a0", "f4", "f8")
)
START_SUMMARIES, START_RAW = 0x17, 0x15

PACKET_BYTES = 20
_CONTACT_TAG, _TAGS = 0xEA, (0xEA, 0xEB, 0xEC)


def command(operation: int) -> bytes:
    """The packet that asks for `operation`."""
    body = bytes([0x01, operation]).ljust(PACKET_BYTES - 2, b"\0")
    return b"\x77" + body + bytes([~sum(body) & 0xFF])


def decode(characteristic: str, packet: bytes) -> Block | None:
    """The samples or the report in a notification. None for anything else, such as band powers."""
    nothing = np.empty(0, np.float32)
    if characteristic == RAW:
        if len(packet) != PACKET_BYTES:
            return Block(nothing, after_gap=True)
        return Block(np.frombuffer(packet, ">i2").astype(np.float32))
    if len(packet) <= 10:
        return None
    # The two clients disagree on whether the tag is byte 2 or byte 0.
    tag = packet[2] if packet[2] in _TAGS else packet[0]
    return Block(nothing, HeadsetReport(*packet[6:11:2])) if tag == _CONTACT_TAG else None
