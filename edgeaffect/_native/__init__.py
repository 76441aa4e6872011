"""The compiled core, and what the rest of the package needs to drive it. All of it is private.

`_core.pyx` binds the C code in csrc/, and `_core.pyi` lists what it offers. `layout` turns
`Settings` into the core's struct and names its rows, `replay` feeds it a recording, and `sensor`
says what kind of device made one.
"""
