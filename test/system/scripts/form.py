"""form.py gtk3|gtk4|qt: the same form, menu and dialog in each toolkit. SLOW_KEY_MS delays each typed character,
and CRASH_WHEN_SCALED plants a crash behind GTK's menu."""
import os
import sys
import time


def slow_key(*_):
    time.sleep(int(os.environ.get("SLOW_KEY_MS", 0)) / 1000)


def freeze(*_):
    time.sleep(1000)


def gtk(version):
    import gi

    gi.require_version("Gtk", f"{version}.0")
    from gi.repository import Gio, GLib, Gtk

    def add(box, *widgets):
        for widget in widgets:
            (box.append if version == 4 else box.add)(widget)
        return box

    def show(window, child):
        (window.set_child if version == 4 else window.add)(child)
        (window.present if version == 4 else window.show_all)()

    def button(label, action):
        made = Gtk.Button(label=label)
        made.connect("clicked", action)
        return made

    def activate(app):
        window = Gtk.ApplicationWindow(application=app, title="Form", show_menubar=True)
        name, status, label = Gtk.Entry(), Gtk.Label(label="New"), Gtk.Label.new_with_mnemonic("_Name")
        label.set_mnemonic_widget(name)
        name.connect("changed", slow_key)
        urgent = Gtk.CheckButton(label="Urgent")

        def ask(_):
            dialog = Gtk.Window(title="Question", transient_for=window, modal=True)
            show(dialog, button("Confirm", lambda _: (status.set_label("Confirmed"), dialog.destroy())))

        def save(_):
            status.set_label(f"Saved {name.get_text()} {urgent.get_active()}")

        export = Gio.SimpleAction(name="export")
        fails = lambda: "CRASH_WHEN_SCALED" in os.environ and window.get_scale_factor() > 1
        export.connect("activate", lambda *_: os.abort() if fails() else status.set_label("Exported"))
        app.add_action(export)
        actions = [("Save", save), ("Delete", ask), ("Freeze", freeze), ("Crash", lambda _: os.abort())]
        box = Gtk.Box(orientation=Gtk.Orientation.VERTICAL)
        show(window, add(box, label, name, urgent, *(button(*one) for one in actions), status))

    def startup(app):
        bar, file, more = Gio.Menu(), Gio.Menu(), Gio.Menu()
        file.append("Print", "app.print")
        more.append("Export", "app.export")
        file.append_submenu("More", more)
        bar.append_submenu("File", file)
        app.set_menubar(bar)

    GLib.set_prgname("form")
    app = Gtk.Application(application_id="org.example.Form")
    app.connect("startup", startup)
    app.connect("activate", activate)
    app.run([])


def qt():
    from PyQt6 import QtWidgets as widgets

    app = widgets.QApplication(["form", "-platform", "wayland"])
    window, centre = widgets.QMainWindow(windowTitle="Form"), widgets.QWidget()
    name, urgent, status = widgets.QLineEdit(textChanged=slow_key), widgets.QCheckBox("Urgent"), widgets.QLabel("New")
    layout = widgets.QFormLayout(centre)
    layout.addRow("&Name", name)

    def ask():
        dialog = widgets.QDialog(window, windowTitle="Question", modal=True, minimumHeight=100)
        confirm = widgets.QPushButton("Confirm", clicked=lambda: (status.setText("Confirmed"), dialog.accept()))
        widgets.QVBoxLayout(dialog).addWidget(confirm)
        dialog.show()

    def save():
        status.setText(f"Saved {name.text()} {urgent.isChecked()}")

    actions = [("Save", save), ("Delete", ask), ("Freeze", freeze), ("Crash", lambda: os.abort())]
    for widget in [urgent, *(widgets.QPushButton(text, clicked=action) for text, action in actions), status]:
        layout.addRow(widget)
    file = window.menuBar().addMenu("File")
    file.addAction("Print").setEnabled(False)
    file.addMenu("More").addAction("Export").triggered.connect(lambda: status.setText("Exported"))
    window.setCentralWidget(centre)
    window.show()
    app.exec()


qt() if sys.argv[1] == "qt" else gtk(int(sys.argv[1][-1]))
