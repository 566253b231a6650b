"""From sound to a take: the networks, their trackers and refiners, and opening any file as a take."""
