"""What recorders mean by the names of their columns, keys, channels and units."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    """What a column is for. `OTHER` is a channel if it holds numbers."""

    RAW = auto()
    TIME = auto()
    INDEX = auto()
    CONTACT = auto()
    SUMMARY = auto()
    """What a headset computes once a second."""
    MARKER = auto()
    LABEL = auto()
    """Like a marker, but 0 is a value too."""
    KIND = auto()
    """In long format, the column that says what each row's value is."""
    RATE = auto()
    SUBJECT = auto()
    HOUSEKEEPING = auto()
    OTHER = auto()


COLUMN_USES = {
    "signal": Role.OTHER,
    "time": Role.TIME,
    "counter": Role.INDEX,
    "label": Role.LABEL,
    "marker": Role.MARKER,
    "subject": Role.SUBJECT,
    "contact": Role.CONTACT,
    "attention": Role.SUMMARY,
    "meditation": Role.SUMMARY,
    "ignore": Role.HOUSEKEEPING,
}
"""What `--column` can say that a column is."""
RATE_NAME = r"(sampl(e|ing)[ _-]?(rate|freq(uency)?)|sampled ?at|fs|srate|sfreq|fsample|sps)"
"""What a column, a key or a remark calls the sampling rate."""
_BAND = r"(low|mid|high)?(delta|theta|alpha|beta|gamma).*"
_ROLES = {
    Role.RAW: r"(eeg)?raw(eeg)?(data|values?|wave|signal|samples?|counts|\d*hz)?|electrode",
    Role.TIME: r"(.*time(stamp)?s?|t|ts|date|(time)?elapsed|unix|utc|sec(ond)?s?|ms"
    r"|millis(econds)?)"
    r"(s|secs?|seconds|ms|millis(econds)?|us|ns|unix|utc|local|\d+hz)?",
    Role.INDEX: r"|unnamed\d+|index|idx|i|n|no|nr|id|row|seq(uence)?|count(er)?"
    r"|(sample|packet|package|frame|serial|eeg)(index|idx|number|num|no|id|count(er)?)",
    Role.CONTACT: r"poor(signal|quality).*|sig(nal)?qual(ity)?|signallevel",
    Role.SUMMARY: rf"(esense)?(att|med|attention|meditation)(level|value|esense)?"
    rf"|(eegpower)?{_BAND}|blink(strength)?|mentaleffort|familiarity",
    Role.MARKER: r"(markers?|events?|triggers?|stim(ulus)?|cue|tag|annotations?|elements)"
    r"(\d*|channel|event|name|type|id|code)",
    Role.LABEL: r"labels?|class|emotion|condition|state|trialtype",
    Role.KIND: r"(data|signal|value)?(type|kind)|name|key|channel|variable|metric|measure|sensor",
    Role.SUBJECT: r"(subj(ect)?|participant|person|user|patient|volunteer|wearer)"
    r"(id|no|nr|num(ber)?|name|code)?|sub|pid",
    Role.HOUSEKEEPING: r"epoch|session(id)?|trial(id)?"
    r"|battery.*|location|event(date|duration)|(other|notused)\d*|(digital|analog)channel.*",
    Role.RATE: rf"{RATE_NAME}(hz)?",
}
_THINKGEAR_WORDS = r"attention|meditation|poorsignal|esense|lowalpha|alphalow|blinkstrength"
_NOT_EEG = r"(ecg|ekg|emg|eda|gsr|ppg|bvp|rsp|resp|temp|acc|gyro|spo2|photo|status|stim|event)"
# The first pattern found in the lower-case name decides.
_KINDS = {
    "eog": r"eog|^(loc|roc)\b",
    "emg": r"emg|zygo|trapez|corrug",
    "ecg": r"ecg|ekg",
    "gsr": r"gsr|\beda(?![a-z])|skin.?(cond|resis)|electroderm",
    "bvp": r"bvp|ppg|plet|pulse|blood",
    "respiration": r"resp(?!onse)|\brsp|breath",
    "temperature": r"temp(?!oral)|\bskt",
    "other": r"status|trig|mark|stim|^sti\b|event|annot|time|count|index|^exg(?! channel)|^erg"
    r"|acc|gyr|photo|batt|qual|^aux|spo2|sao2|response|^(cq|eq|pow|hsi)\b",
}
_VALUE_NAMES = r"values?|data|val|reading|samples|amplitude|signal|eeg"
_THINKGEAR_CODES = {128: "raw", 2: "poor_signal", 4: "attention", 5: "meditation", 22: "blink"}
_FOREHEAD = ("fp1", "fpz", "fp2", "af7", "af8", "af3", "af4", "afz")
_SCALP_SITE = r"(fp|af|f|fc|ft|c|t|cp|tp|p|po|o)(z|[1-9]|10)"
_UNITS = {
    "counts": r"counts?",
    "uV": r"uv|μv|microvolts?",
    "mV": r"mv|millivolts?",
    "V": r"v|volts?",
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")


def plain(name: str) -> str:
    """Letters and digits only, in one case: "Poor_Signal " and "poorSignal" are one name."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role:
    """What a column of this name is for, judged by the name alone."""
    bare = plain(_BRACKETS.sub("", split_units(name)[0]))
    matches = (role for role, pattern in _ROLES.items() if re.fullmatch(pattern, bare))
    return next(matches, Role.OTHER)


def is_familiar(name: str) -> bool:
    """Whether the text is a name that recorders give to columns."""
    known = role_of(name) is not Role.OTHER or is_value_name(name) or _electrode(name) in _FOREHEAD
    return known and bool(plain(name))


def is_rate_key(key: str) -> bool:
    """Whether a setting is the sampling rate. Here a bare "rate" is, unlike in a header."""
    return re.fullmatch(rf"(device|eeg)?({RATE_NAME}|rate)(hz)?", plain(key)) is not None


def is_value_name(name: str) -> bool:
    """Whether the name is a general one for a measurement, such as "value" or "data"."""
    return re.fullmatch(_VALUE_NAMES, plain(split_units(name)[0])) is not None


def kind_name(cell: str) -> str:
    """What a row of long format holds; some recorders give ThinkGear's code for it."""
    code = re.fullmatch(r"(?i)0x([0-9a-f]{1,2})|([0-9]{1,3})", cell.strip())
    number = (int(code[1], 16) if code[1] else int(code[2])) if code else 0
    return _THINKGEAR_CODES.get(number, cell)


def is_signal_kind(name: str) -> bool:
    """Whether long format's rows of this kind are the EEG."""
    return role_of(name) is Role.RAW or plain(name) == "eeg"


def is_thinkgear_word(name: str) -> bool:
    """Whether only a NeuroSky headset's recorder would use this name."""
    return re.search(_THINKGEAR_WORDS, plain(name)) is not None


def esense_level(name: str) -> str:
    """ "attention" or "meditation" if the name is one of those values', and otherwise ""."""
    found = re.fullmatch(r"(?:esense)?(att|med)(ention|itation)?(level|value|esense)?", plain(name))
    return {"att": "attention", "med": "meditation"}[found[1]] if found else ""


def kind_of(channel: str) -> str:
    """ "eeg", "eog", "emg", "ecg", "gsr", "bvp", "respiration", "temperature" or "other"."""
    words = channel.lower().replace("_", " ")
    return next((kind for kind, marks in _KINDS.items() if re.search(marks, words)), "eeg")


def may_be_eeg(name: str) -> bool:
    """False only where the name is plainly another signal's, such as "ECG" or "Accel X"."""
    return re.match(_NOT_EEG, plain(name)) is None


def standard_units(word: str) -> str | None:
    """ "counts", "uV", "mV" or "V" for any spelling of them, and None for other words."""
    bare = plain(word) if "/" not in word else ""
    return next((units for units, pattern in _UNITS.items() if re.fullmatch(pattern, bare)), None)


def split_units(name: str) -> tuple[str, str]:
    """("Fp1", "uV") from "Fp1 (µV)" or "Fp1_uV"; the units are "" where none are named."""
    name = name.strip()
    found = _BRACKETS.search(name) or re.search(r"(?i)(?:[_ ]|^)([^_ ]+)$", name)
    found = re.search(r"(?i)((?:micro|milli)?volts)$", name) or found
    if found and (units := standard_units(found[1])):
        return name[: found.start()].strip("_ ") or name, units
    return name, ""


def seconds_per_time_unit(name: str) -> float | None:
    """What a time column's name says of its unit."""
    for pattern, seconds in (
        (r"ms|msec|millis(econds)?", 1e-3),
        (r"us|μs|micros(econds)?", 1e-6),
        (r"ns|nanos(econds)?", 1e-9),
        (r"s|secs?|seconds?", 1.0),
        (r"mins?|minutes", 60.0),
    ):
        unit = re.sub(r"^(unix|elapsed)?(time(stamps?)?|t(?!i))?", "", plain(name))
        if re.fullmatch(pattern, unit):
            return seconds
    return None


def is_unit(cell: str) -> bool:
    """Whether the cell could stand in a row of units under a header."""
    return bool(standard_units(cell) or seconds_per_time_unit(cell)) or not plain(cell)


def _electrode(name: str) -> str:
    """ "fpz" from "EEG Fpz-Cz", "Fpz." or "RAW_Fpz"."""
    return plain(re.sub(r"(?i)^(eeg|raw)[ _.:-]+", "", name.strip()).partition("-")[0])


def scalp_site(name: str) -> str:
    """The 10-20 site in a channel's name, in lower case: "af7" for "RAW_AF7". Otherwise ""."""
    return _electrode(name) if re.fullmatch(_SCALP_SITE, _electrode(name)) else ""


def find_channel(names: Sequence[str], wanted: str) -> int | None:
    """A channel's position, from its name in any spelling or its number counted from 1."""
    for spell in (str.strip, plain, lambda name: plain(split_units(name)[0]), _electrode):
        matches = [at for at, name in enumerate(names) if spell(name) == spell(wanted) != ""]
        if len(matches) == 1:
            return matches[0]
    if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    return None


def forehead_channel(names: Sequence[str]) -> int | None:
    """The channel most like a MindWave's, if the names show one."""
    electrodes = [_electrode(name) for name in names]
    for electrode in _FOREHEAD:
        if electrode in electrodes:
            return electrodes.index(electrode)
    eeg = [at for at, name in enumerate(names) if role_of(name) is Role.RAW or "eeg" in plain(name)]
    return eeg[0] if len(eeg) == 1 else None


def no_such_channel(names: Sequence[str], wanted: str) -> str:
    """The end of a message that says that `wanted` is not among the names."""
    return f"no single channel is named {wanted!r}. Give --channel one of: {listed(names)}."


def listed(names: Sequence[str]) -> str:
    """The first dozen names, for a message."""
    shown = ", ".join(name[:40] for name in names[:12])
    return shown + (f" and {len(names) - 12} more" if len(names) > 12 else "")
