"""A take is one performance as Nachklang keeps it: notes and pedal on the audio's clock."""
