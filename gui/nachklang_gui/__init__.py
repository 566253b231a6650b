"""Nachklang's windows. Nothing here is a public interface."""
