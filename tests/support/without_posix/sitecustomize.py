"""On PYTHONPATH, this hides from our code, in every process, what Windows does not have."""

import os
import select
import signal
import socket
import sys

WINDOWS_SIGNALS = {"SIGABRT", "SIGFPE", "SIGILL", "SIGINT", "SIGSEGV", "SIGTERM"}
MODULES = ("pty", "termios", "tty", "fcntl", "grp", "pwd", "resource")
MISSING = {
    signal: [
        *(each.name for each in signal.Signals if each.name not in WINDOWS_SIGNALS),
        *("pthread_sigmask", "pthread_kill", "setitimer", "alarm", "pause", "siginterrupt"),
    ],
    os: [
        "fork",
        "openpty",
        "killpg",
        "setsid",
        "getpgid",
        "getuid",
        "geteuid",
        "sync",
        "fdatasync",
        "O_NONBLOCK",
        "O_NOCTTY",
        "O_DIRECTORY",
        "sched_getaffinity",
        "nice",
        "uname",
        "pread",
    ],
    select: ["poll", "epoll"],
    socket: ["AF_UNIX", "MSG_DONTWAIT", "SO_REUSEPORT"],
}


def _is_ours(frame):
    return frame.f_globals.get("__name__", "").startswith("edgeaffect")


def _hide(module, names):
    """From our code alone. Libraries choose by the platform, which still is Linux."""

    class WithoutPosix(type(module)):
        def __getattribute__(self, name):
            if name in names and _is_ours(sys._getframe(1)):
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return super().__getattribute__(name)

    module.__class__ = WithoutPosix


def _import(name, *arguments, original=__import__, **keywords):
    if name in MODULES and _is_ours(sys._getframe(1)):
        raise ModuleNotFoundError(f"No module named {name!r}", name=name)
    return original(name, *arguments, **keywords)


for _module, _names in MISSING.items():
    _hide(_module, frozenset(_names))
sys.modules["builtins"].__import__ = _import
