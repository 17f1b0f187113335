"""Network namespaces joined by a switch in user space, which can lose frames and split in two.

Not every kernel has netem. Use it only from a process that is in a namespace of its own.
"""

import ctypes
import fcntl
import os
import random
import select
import struct
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

CLONE_NEWNET, TUNSETIFF, TAP_WITHOUT_INFO = 0x40000000, 0x400454CA, 0x1002


def _plug_in(host):
    """Give this thread's namespace a port. Returns the port's and the namespace's descriptors."""
    if host and ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), "cannot make a network namespace")
    port = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(port, TUNSETIFF, struct.pack("16sH22x", b"wire", TAP_WITHOUT_INFO))
    steps = f"link set lo up\naddress add 10.77.0.{host + 1}/24 dev wire\nlink set wire up\n"
    subprocess.run(
        ["ip", "-batch", "-"], input=steps + "route add default dev wire\n", text=True, check=True
    )
    return port, os.open("/proc/thread-self/ns/net", os.O_RDONLY)


class LossyNetwork:
    """Host 0 is the caller. Its own frames are never lost, as if it were every robot's sensors."""

    def __init__(self, hosts, loss):
        self.cut_off, self.lost, self.carried = set(), 0, 0
        self._loss, self._ports, self._namespaces = loss, [], []
        for host in range(hosts + 1):
            with ThreadPoolExecutor(1) as fresh_thread:
                port, namespace = fresh_thread.submit(_plug_in, host).result()
            self._ports.append(port)
            self._namespaces.append(namespace)
        threading.Thread(target=self._switch, daemon=True).start()

    def on(self, host):
        """The words that run a command on that host."""
        return "nsenter", f"--net=/proc/{os.getpid()}/fd/{self._namespaces[host]}"

    def _switch(self):
        chance, owners = random.Random(0), {}
        while True:
            for port in select.select(self._ports, [], [])[0]:
                frame, sender = os.read(port, 2048), self._ports.index(port)
                owners[frame[6:12]] = sender
                everyone = set(range(len(self._ports))) - {sender}
                for receiver in [owners[frame[:6]]] if frame[:6] in owners else everyone:
                    if sender and receiver:
                        if (sender in self.cut_off) != (receiver in self.cut_off):
                            continue
                        if chance.random() < self._loss:
                            self.lost += 1
                            continue
                        self.carried += 1
                    os.write(self._ports[receiver], frame)
