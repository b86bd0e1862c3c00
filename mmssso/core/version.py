"""The package's version, where the command can read it without importing anything."""

VERSION = "1.1.0"
