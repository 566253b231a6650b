"""The process that the DAW plugin talks to. It analyses the plugin's sound and makes its transfer tables."""
