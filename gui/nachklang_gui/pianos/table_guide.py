"""Adding a piano from a table of loudness, or from a profile that was exported."""

from dataclasses import replace
from pathlib import Path

from nachklang.pianos.files import load_profile
from nachklang.system.errors import NachklangError
from nachklang_gui.pianos.guide import Guide
from nachklang_gui.shell.hub import Hub
from nachklang_gui.widgets.controls import Picker, say
from nachklang_gui.widgets.panels import DropArea

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".json")
_KINDS = (("Loudness in sones", "sone"), ("Sones by ISO 532-3, uncorrected", "iso"), ("Decibels", "db"))


class TableGuide(Guide):
    def __init__(self, hub: Hub, path: Path | None = None) -> None:
        super().__init__(hub, "Add a piano from a file", None)
        self._path: Path | None = None
        self.kind = Picker("A table's numbers are")
        self.kind.offer(_KINDS, "sone")
        self.drop = DropArea("Drop the file here", "A piano exported by Nachklang, or a table", "Files", TABLE_SUFFIXES)
        self.drop.chosen.connect(lambda paths: self.use(paths[0]))
        hints = (
            "A table is a CSV file. Its first row lists velocities, and then each of the 88 keys has a row.",
            "Cells may be empty. To get an example, export one of the built-in pianos as a table.",
        )
        self.lay_out((self.kind,), hints, self.drop)
        self.bar.hide()
        self.heading.setText("Choose the file")
        self.go.setText("Add the piano")
        self.go.setEnabled(False)
        if path:
            self.use(path)

    def use(self, path: Path) -> None:
        self._path = path
        if not self.name.isModified():
            self.name.setText(path.stem)
        self.heading.setText(path.name)
        self.kind.setEnabled(path.suffix.lower() != ".json")
        self.go.setEnabled(True)
        self.go.setFocus()
        say(self.status, "")

    def proceed(self) -> None:
        from nachklang.pianos.tables import import_table

        if not self._path or not self.name_is_free():
            return
        kind, name = _KINDS[self.kind.currentIndex()][1], self.piano_name
        try:
            if self._path.suffix.lower() == ".json":
                self.save(replace(load_profile(self._path), name=name))
            else:
                self.save(
                    import_table(self._path, name, "db" if kind == "db" else "sone", correct_register=kind == "iso")
                )
        except NachklangError as error:
            self.complain(str(error).replace("add --unit db", "choose Decibels"))
