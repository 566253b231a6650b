"""What every part needs from the computer: errors, storage, settings, text, processes and clocks."""
