"""A model and the C core as a library for microcontrollers.

Start at `export.py`. `library/` holds the files that every export shares, the C API among them.
"""

from edgeaffect.firmware_bridge.mcu.export import ExportedLibrary, export_library

__all__ = ["ExportedLibrary", "export_library"]
