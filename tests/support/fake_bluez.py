"""BlueZ's D-Bus interface with one headset, for the real bluetoothctl to talk to.

Run by the system's Python: fake_bluez.py BUS HEADSET SCANS_UNSEEN REFUSALS pin|confirm.
With `known` for SCANS_UNSEEN, the headset is listed from the start but answers no scan.
With `unbonded`, it is listed as paired, but no key was kept.
It prints what happens to it.
"""

import sys

import dbus
import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
PROPERTIES, OBJECTS = "org.freedesktop.DBus.Properties", "org.freedesktop.DBus.ObjectManager"

bus_address, address, scans_unseen, refusals, method = sys.argv[1:]
left = {
    "scans unseen": float(scans_unseen.replace("known", "inf").replace("unbonded", "0")),
    "refusals": int(refusals),
}
DBusGMainLoop(set_as_default=True)
bus = dbus.bus.BusConnection(bus_address)
objects = {}


def log(text):
    print(text, flush=True)


class Node(dbus.service.Object):
    def __init__(self, path, interface, **values):
        super().__init__(bus, path)
        self.path, self.interface = path, interface
        self.values = dbus.Dictionary(values, signature="sv")
        objects[path] = {interface: self.values}

    @dbus.service.method(PROPERTIES, "ssv")
    def Set(self, _interface, name, value):
        log(f"{name} {bool(value)}")
        self.values[name] = value
        self.PropertiesChanged(self.interface, {name: value}, [])

    @dbus.service.signal(PROPERTIES, "sa{sv}as")
    def PropertiesChanged(self, interface, changed, gone):
        pass


class Root(dbus.service.Object):
    @dbus.service.method(OBJECTS, "", "a{oa{sa{sv}}}")
    def GetManagedObjects(self):
        return objects

    @dbus.service.signal(OBJECTS, "oa{sa{sv}}")
    def InterfacesAdded(self, path, interfaces):
        pass


class Agents(Node):
    @dbus.service.method("org.bluez.AgentManager1", "os", sender_keyword="sender")
    def RegisterAgent(self, path, _capability, sender):
        self.agent = dbus.Interface(
            bus.get_object(sender, path, introspect=False), "org.bluez.Agent1"
        )


class Headset(Node):
    @dbus.service.method(DEVICE)
    def Pair(self):
        path = dbus.ObjectPath(self.path)
        if method == "pin":
            log(f"PIN {agents.agent.RequestPinCode(path)}")
        else:
            agents.agent.RequestConfirmation(path, dbus.UInt32(123456))
            log("confirmed")
        left["refusals"] -= 1
        if left["refusals"] >= 0:
            raise dbus.DBusException(name="org.bluez.Error.AuthenticationFailed")
        self.Set(DEVICE, "Paired", True)
        if adapter.values["Pairable"]:
            self.Set(DEVICE, "Bonded", True)


class Adapter(Node):
    headset = None

    @dbus.service.method(ADAPTER, "a{sv}")
    def SetDiscoveryFilter(self, wanted):
        log(f"transport {wanted.get('Transport')}")

    @dbus.service.method(ADAPTER, "o")
    def RemoveDevice(self, _path):
        log("removed")
        for name in ("Paired", "Bonded"):
            self.headset.Set(DEVICE, name, False)

    @dbus.service.method(ADAPTER)
    def StartDiscovery(self):
        log("scan")
        left["scans unseen"] -= 1
        if left["scans unseen"] < 0:
            GLib.timeout_add(50, self.see_headset)

    def see_headset(self):
        if self.headset is None:
            path = f"{self.path}/dev_{address.replace(':', '_')}"
            values = {"Address": address, "Alias": "MindWave Mobile"}
            values |= {"Paired": scans_unseen == "unbonded", "Bonded": False}
            self.headset = Headset(path, DEVICE, Adapter=dbus.ObjectPath(self.path), **values)
            root.InterfacesAdded(path, objects[path])
        self.headset.PropertiesChanged(DEVICE, {"RSSI": dbus.Int16(-60)}, [])


root = Root(bus, "/")
agents = Agents("/org/bluez", "org.bluez.AgentManager1")
adapter = Adapter(
    "/org/bluez/hci0",
    ADAPTER,
    Address="00:01:02:03:04:05",
    Alias="pi",
    Powered=False,
    Pairable=False,
)
name = dbus.service.BusName("org.bluez", bus)
if scans_unseen in ("known", "unbonded"):
    adapter.see_headset()
log("ready")
GLib.MainLoop().run()
