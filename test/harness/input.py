"""Gives a headless sway, Mutter or KWin a keyboard and a pointer, and plays the lines of its input on them.

`key CODE STATE` and `button CODE STATE` take evdev codes; `move DX DY` is relative. It answers each line with a dot.
"""
import os
import socket
import struct
import sys
import time

KEYMAP = b"""xkb_keymap { xkb_keycodes { include "evdev" }; xkb_types { include "complete" };
xkb_compat { include "complete" }; xkb_symbols { include "pc+us" }; };\0"""


class Wayland:
    def __init__(self):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.connect(os.path.join(os.environ["XDG_RUNTIME_DIR"], os.environ["WAYLAND_DISPLAY"]))
        self.last_id, self.globals = 1, {}
        self.registry = self.make(1, 1)
        self.sync()

    def send(self, target, opcode, *args, fds=()):
        body = b"".join(arg if isinstance(arg, bytes) else struct.pack("I", arg % 2**32) for arg in args)
        socket.send_fds(self.socket, [struct.pack("IHH", target, opcode, 8 + len(body)) + body], fds)

    def make(self, target, opcode, *args):
        self.last_id += 1
        self.send(target, opcode, *args, self.last_id)
        return self.last_id

    def bind(self, interface, version):
        padded = interface.encode().ljust(len(interface) // 4 * 4 + 4, b"\0")
        return self.make(self.registry, 0, self.globals[interface], len(interface) + 1, padded, version)

    def sync(self):
        callback, target = self.make(1, 0), None
        while target != callback:
            target, opcode, size = struct.unpack("IHH", self.socket.recv(8, socket.MSG_WAITALL))
            body = self.socket.recv(size - 8, socket.MSG_WAITALL) if size > 8 else b""
            if (target, opcode) == (self.registry, 0):
                name, length = struct.unpack_from("II", body)
                self.globals[body[8 : 7 + length].decode()] = name


def sway():
    display = Wayland()
    seat = display.bind("wl_seat", 1)
    keyboard = display.make(display.bind("zwp_virtual_keyboard_manager_v1", 1), 0, seat)
    pointer = display.make(display.bind("zwlr_virtual_pointer_manager_v1", 1), 0, seat)
    keymap = os.memfd_create("keymap")
    display.send(keyboard, 0, 1, os.write(keymap, KEYMAP), fds=[keymap])
    display.sync()

    def play(what, a, b):
        now = int(time.monotonic() * 1000)
        if what == "key":
            display.send(keyboard, 1, now, a, b)
        elif what == "scroll":
            display.send(pointer, 7, now, a, b * 15 * 256, b)
            display.send(pointer, 4)
        else:
            display.send(pointer, *((2, now, a, b) if what == "button" else (0, now, a * 256, b * 256)))
            display.send(pointer, 4)
        display.sync()

    return play


def kwin():
    display = Wayland()
    device = display.bind("org_kde_kwin_fake_input", 4)
    display.send(device, 0, 1, 0, 1, 0)
    display.sync()

    def play(what, a, b):
        display.send(device, *{"key": (10, a, b), "button": (2, a, b), "move": (1, a * 256, b * 256), "scroll": (3, a, b * 15 * 256)}[what])
        display.sync()

    return play


def mutter():
    from gi.repository import Gio

    bus = Gio.bus_get_sync(Gio.BusType.SESSION)

    def remote(path, interface):
        name = "org.gnome.Mutter.RemoteDesktop"
        return Gio.DBusProxy.new_sync(bus, 0, None, name, path, name + interface, None)

    session = remote(remote("/org/gnome/Mutter/RemoteDesktop", "").CreateSession(), ".Session")
    session.Start()

    def play(what, a, b):
        if what == "key":
            session.NotifyKeyboardKeycode("(ub)", a, b)
        elif what == "scroll":
            session.NotifyPointerAxisDiscrete("(ui)", a, b)
        elif what == "button":
            session.NotifyPointerButton("(ib)", a, b)
        else:
            session.NotifyPointerMotionRelative("(dd)", a, b)

    # It makes each device when that is first used. 42 is Shift.
    for first in [("key", 42, 1), ("key", 42, 0), ("move", 0, 0)]:
        play(*first)
    return play


play = {"sway": sway, "kwin": kwin, "plasma": kwin, "mutter": mutter}[sys.argv[1]]()
print(end=".", flush=True)
for line in sys.stdin:
    what, a, b = line.split()
    play(what, int(a), int(b))
    print(end=".", flush=True)
