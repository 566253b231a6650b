"""Borrow the Play page's microphone and MIDI input, which some systems let only one user open."""

from nachklang_gui.shell.hub import Hub


class InputLoan:
    def __init__(self, hub: Hub) -> None:
        self._listening, self._held = hub.listening, False

    def keep(self, wanted: bool) -> None:
        """Say whether they are needed now. Only what was borrowed here is given back."""
        if wanted and not self._listening.is_suspended:
            self._listening.suspend()
            self._held = True
        elif self._held and not wanted:
            self._listening.resume()
            self._held = False
