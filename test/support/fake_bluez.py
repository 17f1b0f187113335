"""A private D-Bus with a stand-in for bluetoothd, so that the real bleak runs with no radio."""

import asyncio
import contextlib
import shutil
import subprocess
import threading

import pytest

ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
PROPERTIES, OBJECTS = "org.freedesktop.DBus.Properties", "org.freedesktop.DBus.ObjectManager"
CONFIG = """<busconfig>
  <listen>{address}</listen>
  <policy context="default">
    <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
  </policy>
</busconfig>"""


class FakeBluez:
    """Like the real one, it forgets who was scanning when it stops or the adapter does."""

    def __init__(self, folder):
        self._dbus = pytest.importorskip("dbus_fast")
        if not shutil.which("dbus-daemon"):
            pytest.skip("dbus-daemon is not installed")
        self.address, self._config = f"unix:path={folder}/bus", folder / "bus.conf"
        self._config.write_text(CONFIG.format(address=self.address))
        self.refusal, self.is_hung = None, False
        self._powered, self._path, self._scanning, self._devices = True, "/org/bluez/hci0", {}, {}
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self.start_bus()
        self.start()

    @property
    def is_scanning(self):
        return bool(self._scanning)

    def start_bus(self):
        words = ["dbus-daemon", f"--config-file={self._config}", "--nofork", "--print-address"]
        self._daemon = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        with self._daemon.stdout as output:
            assert output.readline()

    def stop_bus(self):
        self.stop()
        self._daemon.terminate()
        self._daemon.wait()

    def start(self):
        async def connect():
            from dbus_fast.aio import MessageBus

            self._bus = await MessageBus(bus_address=self.address).connect()
            self._bus.add_message_handler(self._answer)
            await self._bus.request_name("org.bluez")

        asyncio.run_coroutine_threadsafe(connect(), self._loop).result()

    def stop(self):
        """As in a crash, with no last signal."""

        async def disconnect():
            self._bus.disconnect()
            with contextlib.suppress(EOFError):
                await self._bus.wait_for_disconnect()

        asyncio.run_coroutine_threadsafe(disconnect(), self._loop).result()
        self.forget_scans()
        self._devices = {}

    def close(self):
        self.stop_bus()
        self._loop.call_soon_threadsafe(self._loop.stop)

    def forget_scans(self):
        self._scanning = {}

    def power(self, is_on):
        self._powered = is_on
        self.forget_scans()
        self._changed(self._path, ADAPTER, Powered=("b", is_on), Discovering=("b", False))

    def replug(self):
        """The adapter comes back under another name."""
        self._signal("/", OBJECTS, "InterfacesRemoved", "oas", self._path, [ADAPTER])
        self._path, self._devices = "/org/bluez/hci1", {}
        self.forget_scans()
        self._added(self._path, self._objects()[self._path])

    def advertise(self, address, rssi, manufacturer_data=None):
        """Without a filter on RSSI, BlueZ signals only changes of 8 dB."""
        if not self._scanning:
            return
        data = {key: self._dbus.Variant("ay", v) for key, v in (manufacturer_data or {}).items()}
        news = {"RSSI": ("n", rssi)} | ({"ManufacturerData": ("a{qv}", data)} if data else {})
        path = self._device_path(address)
        if path not in self._devices:
            fixed = {"Address": ("s", address), "Alias": ("s", "tag"), "Adapter": ("o", self._path)}
            self._devices[path] = {DEVICE: self._variants(fixed | news)}
            self._added(path, self._devices[path])
        elif any("RSSI" in filters for filters in self._scanning.values()):
            self._changed(path, DEVICE, **news)

    def rename(self, address, name):
        """A change that comes with no advertisement."""
        self._changed(self._device_path(address), DEVICE, Alias=("s", name))

    def _device_path(self, address):
        return f"{self._path}/dev_{address.replace(':', '_')}"

    def _objects(self):
        adapter = {"Powered": ("b", self._powered), "Discovering": ("b", self.is_scanning)}
        adapter["Roles"] = "as", ["central"]
        return {self._path: {ADAPTER: self._variants(adapter)}} | self._devices

    def _answer(self, call):
        message = self._dbus.Message
        if call.message_type != self._dbus.MessageType.METHOD_CALL:
            return None
        if self.is_hung:
            return True
        if call.member == "GetManagedObjects":
            return message.new_method_return(call, "a{oa{sa{sv}}}", [self._objects()])
        if call.path != self._path:
            return None
        if not self._powered:
            return message.new_error(call, "org.bluez.Error.NotReady", "Resource Not Ready")
        if call.member == "SetDiscoveryFilter":
            self._filters = call.body[0]
        elif call.member == "StartDiscovery":
            if self.refusal or call.sender in self._scanning:
                return message.new_error(call, self.refusal or "org.bluez.Error.InProgress", "No")
            self._scanning[call.sender] = self._filters
        elif self._scanning.pop(call.sender, None) is None:
            return message.new_error(call, "org.bluez.Error.Failed", "No discovery started")
        return message.new_method_return(call)

    def _variants(self, values):
        return {name: self._dbus.Variant(*typed) for name, typed in values.items()}

    def _added(self, path, interfaces):
        self._signal("/", OBJECTS, "InterfacesAdded", "oa{sa{sv}}", path, interfaces)

    def _changed(self, path, interface, **values):
        body = interface, self._variants(values), []
        self._signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", *body)

    def _signal(self, path, interface, member, signature, *body):
        signal = self._dbus.Message.new_signal(path, interface, member, signature, list(body))
        self._loop.call_soon_threadsafe(self._bus.send, signal)
